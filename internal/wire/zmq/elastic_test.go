//go:build cgo

package zmq

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const usualQueue, small, large = 8, 100, 200 << 10

// A line carries numbered messages to a socket with an elastic queue.
type line struct {
	t              *testing.T
	from, to       *Socket
	sent, received uint32
}

func newLine(t *testing.T) *line {
	open := func(options Options) *Socket {
		options.MaxFrame = large
		socket, err := Open(options)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(socket.Close)
		return socket
	}
	from := open(Options{Kind: Push, Endpoint: "tcp://127.0.0.1:*", Bind: true}) // its queue has no limit
	return &line{t: t, from: from, to: open(Options{Kind: Pull, Endpoint: from.Endpoint(), ReceiveQueue: usualQueue, ReceiveBytes: 1 << 20})}
}

func (l *line) await(s *Socket) {
	l.t.Helper()
	select {
	case <-s.Ready():
	case <-time.After(time.Minute):
		l.t.Fatalf("stuck after %d of %d messages, with a queue of %d", l.received, l.sent, l.length())
	}
}

func (l *line) send(count, parts, size int) {
	for range count {
		part := make([]byte, size/parts)
		binary.BigEndian.PutUint32(part, l.sent)
		for errors.Is(l.from.SendMessage(slices.Repeat([][]byte{part}, parts)...), ErrFull) {
			l.await(l.from)
		}
		l.sent++
	}
}

func (l *line) receiveAllBut(left uint32) {
	l.t.Helper()
	for l.received+left < l.sent {
		if message := l.to.ReceiveMessage(); message == nil {
			l.await(l.to)
		} else if l.received++; binary.BigEndian.Uint32(message[0]) != l.received-1 {
			l.t.Fatalf("message %d is out of order", l.received-1)
		}
	}
}

func (l *line) length() int {
	l.to.mutex.Lock()
	defer l.to.mutex.Unlock()
	return l.to.queue.length
}

// lengthen leaves the queue long and empty.
func (l *line) lengthen() {
	l.t.Helper()
	for round := 0; l.length() < 8*usualQueue; round++ {
		if round == 1000 {
			l.t.Fatalf("small messages leave the queue at %d", l.length())
		}
		l.send(1001, 1, small)
		l.receiveAllBut(0)
	}
}

func TestLargeMessagesShortenTheQueue(t *testing.T) {
	l := newLine(t)
	for _, parts := range []int{1, 1000} {
		l.lengthen()
		// It can be shortened only while a message waits, which is also the only time that it matters.
		for round := 0; l.length() > usualQueue; round++ {
			if round == 100 {
				t.Fatalf("messages in %d parts leave the queue at %d", parts, l.length())
			}
			l.send(20, parts, large)
			l.receiveAllBut(0)
		}
	}
}

func TestTheQueueShortensWhileItsReaderIsAway(t *testing.T) {
	l := newLine(t)
	l.lengthen()
	time.Sleep(3 * longestAbsence) // with nothing waiting
	l.send(1, 1, large)
	for began := time.Now(); l.length() > usualQueue; time.Sleep(time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatalf("the queue stays at %d", l.length())
		}
	}
	l.send(50, 1, large)
	l.receiveAllBut(0)
}

func TestNoChangeOfLengthStopsTheConnection(t *testing.T) {
	l, random := newLine(t), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		l.send(random.IntN(1500), 1+random.IntN(2), small)
		l.send(random.IntN(3), 1+random.IntN(2), large)
		if l.receiveAllBut(uint32(random.IntN(2) * random.IntN(300))); random.IntN(20) == 0 {
			time.Sleep(2 * longestAbsence)
		}
	}
	l.receiveAllBut(0)
}
