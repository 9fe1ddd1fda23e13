//go:build cgo

package zmq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"testing"
	"time"
)

// libzmq sends an event as two frames, and goes on if a signal interrupts either send.
func TestMonitorFollowsEventsBehindATornOne(t *testing.T) {
	event := func(number uint16) []byte {
		return binary.NativeEndian.AppendUint32(binary.NativeEndian.AppendUint16(nil, number), 7)
	}
	const eventListening = 0x0008
	address, joined := []byte("tcp://127.0.0.1:1"), event(eventHandshaken)
	for name, messages := range map[string][][][]byte{
		"an empty address alone":   {{{}}, {joined, address}},
		"an address alone":         {{address}, {joined, address}},
		"an event without address": {{event(eventListening), joined, address}},
	} {
		t.Run(name, func(t *testing.T) {
			events, source := connectedPair(t)
			reported := make(chan Event, 1)
			source.options.OnEvent = func(e Event) { reported <- e }
			defer spawn(newMonitor(source, events).run)()
			for _, frames := range messages {
				if err := source.SendMessage(frames...); err != nil {
					t.Fatal(err)
				}
			}
			select {
			case got := <-reported:
				if got != Joined {
					t.Errorf("got event %d, want Joined", got)
				}
			case <-time.After(10 * time.Second):
				t.Error("the whole event was lost")
			}
		})
	}
}

func connectedPair(t *testing.T) (a, b *Socket) {
	a, errA := newSocket(pair)
	b, errB := newSocket(pair)
	if err := errors.Join(errA, errB); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(a.Close)
	t.Cleanup(b.Close)
	address := fmt.Sprint("inproc://pair-", monitorSerial.Add(1))
	if err := errors.Join(a.handle.bind(address), b.handle.connect(address)); err != nil {
		t.Fatal(err)
	}
	return a, b
}
