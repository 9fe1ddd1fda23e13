//go:build cgo

package block_test

import (
	"fmt"
	"net/http"
	"syscall"
	"testing"
	"time"
)

// stalled returns a block whose consumer has taken one record and no more, and whose source has had to stop.
func stalled(t *testing.T, kind pattern, args ...string) (p *process, c *consumer, sent int) {
	t.Helper()
	p = serve(t, "run", append(args, "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"))...)
	c = newConsumer(t, kind.reader, p.out)
	stop := newSource(t, "push", p.in, false).pump(flood)
	c.expectFrames(0, 1)
	p.awaitStall()
	return p, c, stop() * floodFrames
}

func TestAStalledConsumerLosesNothingAndCostsNoMemory(t *testing.T) {
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			p, c, sent := stalled(t, kind, "--status-interval", "100ms")
			p.awaitLog(`"bottleneck":"consumer"`)
			p.awaitLog("the consumer is slow or absent")
			before, cpu := p.megabytes("VmRSS"), p.series("process_cpu_seconds_total")
			time.Sleep(2 * time.Second)
			if after := p.megabytes("VmRSS"); after > before+4 {
				t.Errorf("memory grew from %d to %d MB", before, after)
			}
			if spent := p.series("process_cpu_seconds_total") - cpu; spent > 0.5 {
				t.Errorf("it spins: waiting took %v s of CPU", spent)
			}
			c.expectFrames(1, sent-1)
			expect(t, p.stop(0), map[string]int{"frames": sent, "delivered": sent})
		})
	}
}

func TestASignalDrainsWhatWasAccepted(t *testing.T) {
	for i, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			p, c, sent := stalled(t, kind, "--drain-timeout", "5m")
			p.signal([]syscall.Signal{syscall.SIGINT, syscall.SIGTERM}[i%2])
			p.awaitLog(`"draining"`)
			if status, _ := p.get("/healthz"); status != http.StatusServiceUnavailable {
				t.Errorf("/healthz gives %d during the drain", status)
			}
			c.expectFrames(1, sent-1)
			expect(t, p.summary(0), map[string]int{"frames": sent, "delivered": sent})
		})
	}
}

func TestASourceThatNeverStopsDoesNotPreventTheExit(t *testing.T) {
	r := newRig(t, "run", "--drain-timeout", "10s")
	r.pump(func(index int) []byte {
		time.Sleep(20 * time.Millisecond)
		return frames(index, 1)
	})
	r.expectFrames(0, 3)
	r.expectFrames(3, r.stop(0)["delivered"]-3)
	r.expectSilence()
}

func TestTheDrainGivesUpOnAStalledConsumer(t *testing.T) {
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			p, c, _ := stalled(t, kind, "--drain-timeout", "500ms")
			figures := p.stop(1)
			p.failsInOneLine(1, fmt.Sprintf("could not deliver %d records", figures["undelivered"]))
			if figures["undelivered"] == 0 || figures["shed"] != 0 {
				t.Error(figures)
			}
			c.expectFrames(1, figures["delivered"]-1)
		})
	}
}

func TestRecordsForAnAbsentConsumerAreUndelivered(t *testing.T) {
	for _, args := range [][]string{{"--out-socket", "push"}, {"--out-socket", "rep"}, {"--out-socket", "pub", "--wait-for-subscriber"}} {
		p := serve(t, "run", append(args, "--drain-timeout", "200ms")...)
		newSource(t, "push", p.in, false).send(frames(0, 7))
		p.awaitMetric("found_total", 7)
		expect(t, p.stop(1), map[string]int{"frames": 7, "undelivered": 7})
	}
}

func TestASecondSignalExitsAtOnce(t *testing.T) {
	p, _, _ := stalled(t, patterns[0], "--drain-timeout", "1h")
	p.signal(syscall.SIGTERM)
	p.awaitLog(`"draining"`)
	p.signal(syscall.SIGINT)
	p.failsInOneLine(1, "second signal")
}

// expectShedding takes the records of a block that has shed some of the frames that were sent, and checks its books.
func expectShedding(t *testing.T, p *process, c *consumer, sent int) (received int) {
	t.Helper()
	if heldBack := p.metric("held_back"); heldBack != 0 {
		t.Errorf("the source was held back for %v s", heldBack)
	}
	p.signal(syscall.SIGTERM)
	previous := -1
	take := func() {
		r := c.record()
		number := numberOf(t, r)
		if number <= previous || r.Seq != uint64(number) || r.Offset != int64(number*frameSymbols+syncSymbols) {
			t.Fatalf("after frame %d comes %d, as %+v", previous, number, r)
		}
		previous, received = number, received+1
	}
	for deadline := time.Now().Add(patience); p.running() && time.Now().Before(deadline); {
		if c.waiting(10 * time.Millisecond) {
			take()
		}
	}
	figures := p.summary(0)
	for received < figures["delivered"] {
		take()
	}
	c.expectSilence()
	expect(t, figures, map[string]int{"frames": sent, "shed": sent - received})
	return received
}

func TestDropShedsForASlowConsumer(t *testing.T) {
	const messages = 800
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			p := serve(t, "run", "--overflow", "drop", "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"))
			s, c := newSource(t, "push", p.in, false), newConsumer(t, kind.reader, p.out)
			for index := range messages {
				s.send(flood(index))
			}
			p.awaitMetric("found_total", messages*floodFrames)
			time.Sleep(1100 * time.Millisecond) // what has waited a second is too old
			if stale := expectShedding(t, p, c, messages*floodFrames); stale > 5000 {
				t.Errorf("%d old records came: no more than the sockets hold should", stale)
			}
		})
	}
}

func TestDropShedsOldRecordsWhileTheOutputIsStalled(t *testing.T) {
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			p := serve(t, "run", "--overflow", "drop", "--status-interval", "200ms",
				"--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"))
			s, sent := newSource(t, "push", p.in, false), 0
			for _, count := range []int{3, 1000} { // fewer than the output holds, and more
				s.send(frames(sent, count))
				sent += count
				p.awaitMetric(`shed_total{reason="overflow"}`, float64(sent))
				p.awaitLog("shedding frames: the consumer is too slow")
			}
			c := newConsumer(t, kind.reader, p.out)
			p.awaitMetric(`peers{side="out"}`, 1)
			c.expectSilence()
			s.send(frames(sent, 1))
			c.expectFrames(sent, 1)
			expect(t, p.stop(0), map[string]int{"shed": sent, "delivered": 1})
		})
	}
}

func TestDropShedsForASlowDecoder(t *testing.T) {
	const messages = 400
	r := newRig(t, "run", "--overflow", "drop", "--list", "1024", "--adaptive=false", "--workers", "1", "--status-interval", "100ms")
	for index := range messages {
		r.send(flood(index))
	}
	r.awaitMetric("symbols_total", messages*floodFrames*frameSymbols)
	r.awaitLog(`"bottleneck":"decoder"`)
	r.awaitLog("shedding frames: the decoder is too slow")
	if received := expectShedding(t, r.process, r.consumer, messages*floodFrames); received == 0 || received > messages*floodFrames/2 {
		t.Errorf("%d records came", received)
	}
}
