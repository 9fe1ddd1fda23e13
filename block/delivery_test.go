//go:build cgo

package block_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/internal/wire/port"
)

func TestNothingIsDeliveredToAConsumerThatRefuses(t *testing.T) {
	station, collector, other := keygen(t), keygen(t), keygen(t)
	for i, kind := range patterns {
		for fault, test := range map[string]struct {
			flags    []string
			consumer port.Socket
		}{
			"an unlisted key": {
				[]string{"--curve-key", station.secret, "--out-curve-server", collector.public},
				port.Socket{Type: kind.reader, SecretKeyFile: collector.secret, AllowedFiles: []string{other.public}},
			},
			"no key":       {nil, port.Socket{Type: kind.reader, SecretKeyFile: collector.secret, AllowedFiles: []string{station.public}}},
			"another type": {nil, port.Socket{Type: patterns[(i+1)%len(patterns)].reader}},
		} {
			t.Run(kind.sender+" with "+fault, func(t *testing.T) {
				t.Parallel()
				test.consumer.Endpoint, test.consumer.Bind = anyPort, true
				c := openConsumer(t, test.consumer, 64)
				p := serve(t, "run", append(test.flags, "--out", c.Endpoint(), "--out-connect", "--out-socket", kind.sender,
					fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"), "--drain-timeout", "100ms")...)
				newSource(t, "push", p.in, false).send(frames(0, 10))
				p.awaitMetric("found_total", 10)
				p.awaitMetric(`refused_total{side="out"}`, 2)
				expect(t, p.stop(1), map[string]int{"delivered": 0, "undelivered": 10})
			})
		}
	}
}

func TestRecordsWaitForAConsumerThatAccepts(t *testing.T) {
	wrong := openConsumer(t, port.Socket{Type: "sub", Endpoint: testenv.Endpoint(t), Bind: true}, 64)
	p := serve(t, "run", "--out", wrong.Endpoint(), "--out-connect")
	newSource(t, "push", p.in, false).send(frames(0, 10))
	p.awaitMetric("found_total", 10)
	p.awaitMetric(`refused_total{side="out"}`, 2)
	wrong.Close()
	time.Sleep(200 * time.Millisecond) // ZeroMQ frees the port a little later
	openConsumer(t, port.Socket{Type: "pull", Endpoint: wrong.Endpoint(), Bind: true}, 64).expectFrames(0, 10)
	expect(t, p.stop(0), map[string]int{"delivered": 10})
}

func TestTheQueueOfAConsumerThatLeftIsNotDelivered(t *testing.T) {
	for _, connects := range []bool{false, true} {
		t.Run(fmt.Sprint("connects=", connects), func(t *testing.T) {
			t.Parallel()
			socket := port.Socket{Type: "pull", Endpoint: testenv.Endpoint(t), Bind: connects}
			p := serve(t, "run", "--out", socket.Endpoint, fmt.Sprint("--out-connect=", connects), "--drain-timeout", "100ms")
			c := openConsumer(t, socket, 64)
			newSource(t, "push", p.in, false).pump(flood)
			c.expectFrames(0, 1)
			p.awaitStall()
			written := int(p.metric("delivered_total"))
			c.Close()
			p.awaitMetric("missed_total", 1)
			// libzmq lets go of the message that it was writing when the connection ends.
			if figures := p.stop(1); figures["delivered"] > written+1 || figures["shed"] == 0 || figures["shed"] != figures["missed"] {
				t.Errorf("%d had been written: %v", written, figures)
			}
		})
	}
}

func TestSubscribersThatWaitedGetTheBacklogAfterARestart(t *testing.T) {
	s, out := newSource(t, "push", anyPort, true), testenv.Endpoint(t)
	tails := []*process{pacblock(t, "tail", out), pacblock(t, "tail", out)}
	for _, tail := range tails {
		tail.awaitLog(`"ready"`)
	}
	for run := range 2 {
		stop := s.pump(func(index int) []byte { return map[int][]byte{0: flood(run)}[index] })
		p := runFrom(t, s.address(), "--out", out, "--out-socket", "pub")
		for _, tail := range tails {
			eventually(t, func() bool { return strings.Count(tail.output.String(), "\n") == (run+1)*floodFrames }, tail.output.String)
		}
		stop()
		expect(t, p.stop(0), map[string]int{"delivered": floodFrames})
		eventually(t, func() bool { s.Tend(); now, _ := s.Peers(); return now == 0 }, func() string { return "the block to have left" })
	}
}
