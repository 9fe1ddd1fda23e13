//go:build cgo

package block_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pipeline"
)

// A station is a source, a block and a consumer on fixed ports, which are started and killed one by one.
type station struct {
	t           *testing.T
	kind        pattern
	in, out     string
	made        atomic.Int64
	block, tail *process
	killSource  func()
}

func newStation(t *testing.T, kind pattern) *station {
	return &station{t: t, kind: kind, in: testenv.Endpoint(t), out: testenv.Endpoint(t)}
}

func (s *station) start(part rune) {
	switch part {
	case 's':
		socket := newSource(s.t, s.kind.sender, s.in, true)
		stop := socket.pump(func(index int) []byte {
			time.Sleep(5 * time.Millisecond)
			return withHeader(index*frameSymbols, frames(int(s.made.Add(1)), 1))
		})
		s.killSource = func() { stop(); socket.Close() }
	case 'b':
		s.block = runFrom(s.t, s.in, "--in-socket", s.kind.reader, "--out", s.out, "--out-socket", s.kind.sender)
	case 'c':
		s.tail = pacblock(s.t, "tail", s.out, "--socket", s.kind.reader)
		s.tail.awaitLog(`"ready"`)
	}
}

// awaitFlow waits for the consumer to print frames that have yet to be made.
func (s *station) awaitFlow() {
	s.t.Helper()
	fresh := s.made.Load() + 5
	eventually(s.t, func() bool {
		var number int64
		output := s.tail.output.String()
		_, err := fmt.Sscanf(output[max(0, strings.LastIndex(output, `"payload"`)):], `"payload":"%16x`, &number)
		return err == nil && number > fresh
	}, func() string { return "fresh frames to arrive" })
}

func TestPeersStartInAnyOrder(t *testing.T) {
	for _, kind := range patterns {
		for _, order := range []string{"sbc", "scb", "bsc", "bcs", "csb", "cbs"} {
			t.Run(kind.sender+" "+order, func(t *testing.T) {
				t.Parallel()
				s := newStation(t, kind)
				for _, part := range order {
					s.start(part)
				}
				s.awaitFlow()
			})
		}
	}
}

func TestEachPeerMayBeKilledAndRestarted(t *testing.T) {
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			s := newStation(t, kind)
			for _, part := range "sbc" {
				s.start(part)
			}
			s.awaitFlow()
			for _, part := range "scbscb" {
				map[rune]func(){'s': s.killSource, 'b': s.block.kill, 'c': s.tail.kill}[part]()
				s.start(part)
				if s.awaitFlow(); part == 's' {
					s.block.awaitLog("the source restarted")
					s.block.awaitMetric("restarts_total", 1)
				}
			}
			s.killSource()
			s.block.stop(0)
		})
	}
}

func TestARequestThatDiesWithItsSourceIsMadeAgain(t *testing.T) {
	first := newSource(t, "rep", testenv.Endpoint(t), true)
	p := runFrom(t, first.address(), "--in-socket", "req")
	eventually(t, func() bool { return first.ReceiveMessage() != nil }, func() string { return "a request" })
	first.Close()
	newSource(t, "rep", first.address(), true).send(frames(0, 1))
	newConsumer(t, "pull", p.out).expectFrames(0, 1)
}

func TestTheRequestOfADeadConsumerCostsNoRecord(t *testing.T) {
	p := serve(t, "run", "--out-socket", "rep")
	s, first := newSource(t, "push", p.in, false), newConsumer(t, "req", p.out)
	s.send(frames(0, 1))
	first.expectFrames(0, 1)
	first.expectSilence()
	first.Close()
	p.awaitLog("consumer disconnected")
	second := newConsumer(t, "req", p.out)
	p.awaitMetric(`peers{side="out"}`, 1)
	s.send(frames(1, 3))
	second.expectFrames(1, 3)
}

func TestARestartWithoutHeadersBeginsANewCodeword(t *testing.T) {
	r := newRig(t, "run", "--framing", "aligned")
	r.send(f32(symbols(pipeline.Aligned, 0, 2)[:wordSymbols+100]))
	r.expectFrames(0, 1)
	r.source.Close()
	r.awaitLog("source disconnected")
	newSource(t, "push", r.address(), true).send(f32(symbols(pipeline.Aligned, 2, 3)))
	r.expectFrames(2, 3)
	r.awaitLog("the source restarted")
}

func TestALostSubscriberDoesNotStallTheBlock(t *testing.T) {
	p := serve(t, "run", "--out-socket", "pub", "--wait-for-subscriber")
	c := newConsumer(t, "sub", p.out)
	stop := newSource(t, "push", p.in, false).pump(flood)
	c.expectFrames(0, 1)
	p.awaitStall()
	c.Close()
	p.awaitMetric(`shed_total{reason="no_subscriber"}`, 1000)
	sent := stop() * floodFrames
	p.awaitMetric("found_total", float64(sent))
	p.awaitLog("publishing to nobody")
	if figures := p.stop(0); figures["frames"] != sent || figures["unheard"] != figures["shed"] {
		t.Errorf("%d were sent: %v", sent, figures)
	}
}

func TestEverySubscriberGetsEveryRecord(t *testing.T) {
	p := serve(t, "run", "--out-socket", "pub")
	s := newSource(t, "push", p.in, false)
	s.send(frames(0, 3))
	p.awaitMetric(`shed_total{reason="no_subscriber"}`, 3)
	tails := []*process{pacblock(t, "tail", p.out), pacblock(t, "tail", p.out)}
	eventually(t, func() bool {
		s.send(frames(3, 1))
		return tails[0].output.String() != "" && tails[1].output.String() != ""
	}, func() string { return "both to subscribe" })
	s.send(frames(1000, 100))
	for _, tail := range tails {
		eventually(t, func() bool { return strings.Contains(tail.output.String(), fmt.Sprintf("%x", payload(1099))) }, func() string { return "the last record" })
		for number := 1000; number < 1100; number++ {
			if strings.Count(tail.output.String(), fmt.Sprintf("%x", payload(number))) != 1 {
				t.Fatalf("frame %d did not come once", number)
			}
		}
	}
}
