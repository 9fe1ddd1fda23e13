package pipeline

import (
	"context"
	"math"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// The tests in this file steer jobs, which only the inside can do.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// noisyFrames returns frames of link-256 at 2.5 dB, or packets of the given length.
func noisyFrames(l Link, count, length int) (values []float32) {
	sender, source, payload := must(NewTransmitter(l)), channel.New(1), make([]byte, length)
	for range count {
		source.Payload(payload, 8*length)
		values = must(sender.AppendFrame(values, payload))
	}
	source.AddNoise(values, channel.Sigma(2.5, 128, 256))
	return values
}

func TestAFloodOfTagsMakesSmallJobs(t *testing.T) {
	chunk := Chunk{Values: make([]float32, 50_000)}
	for i := range chunk.Values {
		chunk.Starts = append(chunk.Starts, i)
	}
	p, starts := must(New(Config{Link: Link{Code: must(pac.Preset("link-256")), Framing: Tags}})), 0
	p.maxJobs = 1 << 30
	if err := p.Write(t.Context(), chunk); err != nil {
		t.Fatal(err)
	}
	p.Close()
	for _, j := range p.queue {
		if starts += len(j.span.Starts); len(j.span.Starts) > 2*maxStarts {
			t.Fatalf("a job has %d codewords", len(j.span.Starts))
		}
	}
	if want := len(chunk.Values) - 255; starts != want {
		t.Errorf("the jobs have %d codewords, want %d", starts, want)
	}
}

// A stuckWorker waits in the stream's first job.
type stuckWorker struct {
	link.Worker
	gate chan struct{}
}

func (w stuckWorker) Prepare(ctx context.Context, span *link.Span, hint link.Hint) (link.Hint, error) {
	if span.Fresh == 0 {
		<-w.gate
	}
	return w.Worker.Prepare(ctx, span, hint)
}

func TestASlowFrameDoesNotStopTheOtherWorkers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const frames = 600
		config, gate := Config{Link: Link{Code: must(pac.Preset("link-256"))}, Workers: 2}, make(chan struct{})
		p := must(New(config))
		for i, w := range p.workers {
			p.workers[i] = stuckWorker{w, gate}
		}
		if err := p.Write(t.Context(), Chunk{Values: noisyFrames(config.Link, frames, 16)}); err != nil {
			t.Fatal(err)
		}
		p.Close()
		done := make(chan error)
		go func() { done <- p.Run(t.Context(), deliverAll) }()
		synctest.Wait()
		if len(p.queue) < 4 || !p.queue[len(p.queue)-1].prepared || p.Stats().Delivered > 0 {
			t.Errorf("want the %d later jobs decoded, and their records held back", len(p.queue)-1)
		}
		close(gate)
		if err := <-done; err != nil || p.Stats().OK < frames-5 {
			t.Errorf("error %v, stats %+v", err, p.Stats())
		}
	})
}

func deliverAll(_ context.Context, records []Record) (int, error) { return len(records), nil }

// A stuckCounter waits before each count.
type stuckCounter struct {
	link.Counter
	gate chan struct{}
}

func (c stuckCounter) Count(span *link.Span) uint64 {
	<-c.gate
	return c.Counter.Count(span)
}

// If Write or Stats waited for the count, the test would deadlock.
func TestSheddingDelaysNobodyAndHoldsLittle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const frames, rounds = 500, 24
		config := Config{Link: Link{Code: must(pac.Preset("link-256"))}, Decoder: sscl.Config{List: 1}, Workers: 1, Overflow: Drop}
		p, gate, values := must(New(config)), make(chan struct{}), noisyFrames(config.Link, frames, 16)
		p.tally.counter = stuckCounter{p.tally.counter, gate}
		for range rounds {
			if err := p.Write(t.Context(), Chunk{Values: values}); err != nil {
				t.Fatal(err)
			}
		}
		if s := p.Stats(); s.QueuedSymbols > rounds*len(values)*2/3 || s.Shed > 0 {
			t.Errorf("while nothing can be counted: %+v", s)
		}
		close(gate)
		p.Close()
		if err, s := p.Run(t.Context(), deliverAll), p.Stats(); err != nil || s.Found != s.Shed+s.Delivered ||
			s.Found < frames*rounds*97/100 || s.Found > frames*rounds*103/100 {
			t.Errorf("sent %d frames: error %v, stats %+v", frames*rounds, err, s)
		}
	})
}

func TestEachGapGetsTheFramesThatWereShedInIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const frames = 500
		config := Config{Link: Link{Code: must(pac.Preset("link-256"))}, Decoder: sscl.Config{List: 1}, Workers: 1, Overflow: Drop}
		p, gate, values := must(New(config)), make(chan struct{}), noisyFrames(config.Link, frames, 16)
		p.tally.counter = stuckCounter{p.tally.counter, gate}
		var taken []*job
		for _, rounds := range []int{12, 1, 20, 3} {
			for range rounds {
				if err := p.Write(t.Context(), Chunk{Values: values}); err != nil {
					t.Fatal(err)
				}
			}
			p.mu.Lock()
			taken = append(taken, p.take())
			p.mu.Unlock()
		}
		close(gate)
		p.mu.Lock()
		defer p.mu.Unlock()
		end := int64(0)
		for _, j := range taken {
			shed := float64(j.span.Fresh-end) * frames / float64(len(values))
			if got := float64(p.framesLostBefore(j)); shed == 0 || math.Abs(got-shed) > 1+0.03*shed {
				t.Errorf("the gap before position %d counts %v frames, and held %v", j.span.Fresh, got, shed)
			}
			end = j.span.End
		}
	})
}

func TestMoreWorkersThanMemoryAllowsAreRefused(t *testing.T) {
	p := must(New(Config{Link: Link{Code: must(pac.Preset("link-1024"))}, Decoder: sscl.Config{List: 1024}, Workers: 1}))
	p.config.Workers, p.workers = 1000, nil
	if err := p.hireWorkers(1 << 30); err == nil || !strings.Contains(err.Error(), "set Workers to") || len(p.workers) > 3 {
		t.Errorf("made %d workers, and the error is %v", len(p.workers), err)
	}
	p.config.Workers, p.workers = 4, nil
	if err := p.hireWorkers(1 << 30); err != nil {
		t.Error(err)
	}
}
