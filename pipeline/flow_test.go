package pipeline_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// startStalled starts a run whose consumer waits until resume is called.
func startStalled(ctx context.Context, config pipeline.Config) (r *run, resume func()) {
	r, gate := &run{Pipeline: must(pipeline.New(config)), done: make(chan error, 1)}, make(chan struct{})
	go func() {
		r.done <- r.Run(ctx, func(ctx context.Context, records []pipeline.Record) (int, error) {
			select {
			case <-gate:
				return r.keep(ctx, records)
			case <-ctx.Done():
				return 0, ctx.Err()
			}
		})
	}()
	return r, func() { close(gate) }
}

// quick returns a receiver that gets through many frames in little time.
func quick(framing pipeline.Framing, overflow pipeline.Overflow) pipeline.Config {
	return pipeline.Config{Link: framed(framing), Decoder: sscl.Config{List: 1}, Workers: 2, Overflow: overflow}
}

// expectNumbered fails unless each record's Seq is the index of its frame.
func expectNumbered(t *testing.T, a *air, records []pipeline.Record) {
	t.Helper()
	size := int64(a.syncSize + a.wordSize)
	for i, r := range records {
		index := r.Offset / size
		if r.Seq != uint64(index) || i > 0 && r.Seq <= records[i-1].Seq || !slices.Equal(r.Payload, a.sent[index%int64(len(a.sent))].payload) {
			t.Fatalf("record %d is %+v, for frame %d", i, r, index)
		}
	}
}

func TestAStalledConsumerHoldsTheSourceBackAndLosesNothing(t *testing.T) {
	const rounds = 60
	config := quick(pipeline.Sync, pipeline.Block)
	a := newAir(config.Link, clean, 30).frames(100)
	r, resume := startStalled(t.Context(), config)
	written := make(chan error)
	go func() {
		var err error
		for range rounds {
			err = errors.Join(err, r.Write(t.Context(), pipeline.Chunk{Values: a.values}))
		}
		written <- err
	}()
	waitFor(t, r.Pipeline, "the source to be held back", func(s pipeline.Stats) bool { return s.HeldBack > 50*time.Millisecond && s.Found > 0 })
	if s := r.Stats(); s.Symbols >= uint64(rounds*len(a.values)) {
		t.Errorf("the queue took everything: %+v", s)
	}
	resume()
	if err := <-written; err != nil {
		t.Fatal(err)
	}
	records, _ := r.finish(t)
	if expectNumbered(t, a, records); len(records) != rounds*len(a.sent) {
		t.Errorf("got %d records", len(records))
	}
}

func TestDropShedsForAStalledConsumer(t *testing.T) {
	for _, framing := range []pipeline.Framing{pipeline.Sync, pipeline.Aligned} {
		synctest.Test(t, func(t *testing.T) {
			config, rounds := quick(framing, pipeline.Drop), max(4, scaled(40))
			a := newAir(config.Link, clean, 31).frames(500)
			r, resume := startStalled(t.Context(), config)
			for range rounds {
				r.write(t, pipeline.Chunk{Values: a.values})
				synctest.Wait()
			}
			if s := r.Stats(); s.Elapsed > 0 || s.QueuedRecords > 17_000 || s.QueuedRecords < 2000 {
				t.Errorf("%s: want no time to have passed, and a bounded backlog: %+v", framing, s)
			}
			time.Sleep(1200 * time.Millisecond)
			if s := r.Stats(); s.QueuedRecords > 32 {
				t.Errorf("%s: want old records shed while the consumer is stalled: %+v", framing, s)
			}
			resume()
			records, stats := r.finish(t)
			if expectNumbered(t, a, records); int(stats.Found) != rounds*len(a.sent) || len(records) > 32 {
				t.Errorf("%s: want all frames found, and only the batch that the consumer held delivered: %+v", framing, stats)
			}
		})
	}
}

// Until Run starts, the decoders are as slow as can be.
func TestDropShedsForSlowDecoders(t *testing.T) {
	for _, name := range []string{"default", "aligned", "qpsk", "packets"} {
		synctest.Test(t, func(t *testing.T) {
			config := quick(pipeline.Sync, pipeline.Drop)
			config.Link = variety()[name]
			a, r := newAir(config.Link, clean, 32).frames(500), &run{Pipeline: must(pipeline.New(config)), done: make(chan error, 1)}
			sent := 0
			for ; r.Stats().Shed < 1000; sent += len(a.sent) {
				r.write(t, pipeline.Chunk{Values: a.values})
				synctest.Wait()
				if s := r.Stats(); s.QueuedSymbols > 5<<20 {
					t.Fatalf("%s: %+v", name, s)
				}
			}
			go func() { r.done <- r.Run(t.Context(), r.keep) }()
			synctest.Wait()
			r.write(t, pipeline.Chunk{Values: a.values})
			records, stats := r.finish(t)
			// Frames that are shed undecoded are counted by their sync words.
			if sent += len(a.sent); math.Abs(float64(stats.Found)-float64(sent)) > 3 || len(records) == 0 {
				t.Fatalf("%s: sent %d frames: %+v", name, sent, stats)
			}
			if name == "default" || name == "aligned" {
				expectNumbered(t, a, records)
			}
		})
	}
}

func TestDropShedsWhatWaitedInItsQueueWhateverTheArrival(t *testing.T) {
	for _, skew := range []time.Duration{-time.Hour, 0, time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			config := quick(pipeline.Sync, pipeline.Drop)
			a, r := newAir(config.Link, clean, 33).frames(10), &run{Pipeline: must(pipeline.New(config)), done: make(chan error, 1)}
			r.write(t, pipeline.Chunk{Values: a.values, Arrival: time.Now().Add(skew)})
			time.Sleep(1100 * time.Millisecond)
			go func() { r.done <- r.Run(t.Context(), r.keep) }()
			synctest.Wait()
			r.write(t, pipeline.Chunk{Values: a.values, Arrival: time.Now().Add(skew)})
			records, stats := r.finish(t)
			if expectNumbered(t, a, records); len(records) != 10 || stats.Shed != 10 {
				t.Errorf("arrivals %v off: want the first 10 frames shed and the fresh 10 delivered: %+v", skew, stats)
			}
		})
	}
}

func TestStoppingEarlyAccountsForEveryFrame(t *testing.T) {
	for _, overflow := range []pipeline.Overflow{pipeline.Block, pipeline.Drop} {
		for _, framing := range []pipeline.Framing{pipeline.Sync, pipeline.Aligned} {
			ctx, cancel := context.WithCancel(t.Context())
			config := quick(framing, overflow)
			a := newAir(config.Link, clean, 34).frames(700)
			r, _ := startStalled(ctx, config)
			r.write(t, pipeline.Chunk{Values: a.values})
			waitFor(t, r.Pipeline, "a record", func(s pipeline.Stats) bool { return s.Found > 0 })
			cancel()
			err, s := <-r.done, r.Stats()
			if !errors.Is(err, context.Canceled) || s.Found != 700 || s.Undelivered+s.Shed != 700 || s.QueuedRecords != 0 {
				t.Errorf("%s, %s: %v, %+v", overflow, framing, err, s)
			}
			if err := r.Write(t.Context(), pipeline.Chunk{Values: a.values}); !errors.Is(err, pipeline.ErrClosed) {
				t.Errorf("Write after the stop returned %v", err)
			}
		}
	}
}

func TestAConsumersErrorEndsTheRun(t *testing.T) {
	broken := errors.New("broken pipe")
	for _, overflow := range []pipeline.Overflow{pipeline.Block, pipeline.Drop} {
		for _, failure := range []error{broken, nil} {
			p := must(pipeline.New(quick(pipeline.Sync, overflow)))
			chunk := pipeline.Chunk{Values: newAir(link256(), clean, 35).frames(20).values}
			if err := p.Write(t.Context(), chunk); err != nil {
				t.Fatal(err)
			}
			err := p.Run(t.Context(), func(context.Context, []pipeline.Record) (int, error) { return 3, failure })
			if s := p.Stats(); err == nil || failure != nil && !errors.Is(err, failure) || s.Delivered != 3 || s.Undelivered != 17 {
				t.Errorf("%s: %v, %+v", overflow, err, s)
			}
			if p.Run(t.Context(), discard) == nil {
				t.Error("a second Run gave no error")
			}
		}
	}
}

func TestAConsumerThatNeverReturnsEndsTheRunWithAnError(t *testing.T) {
	for _, overflow := range []pipeline.Overflow{pipeline.Block, pipeline.Drop} {
		for want, escape := range map[string]func(){"panicked: boom": func() { panic("boom") }, "ended its goroutine": runtime.Goexit} {
			synctest.Test(t, func(t *testing.T) {
				p := must(pipeline.New(quick(pipeline.Sync, overflow)))
				if err := p.Write(t.Context(), pipeline.Chunk{Values: newAir(link256(), clean, 35).frames(300).values}); err != nil {
					t.Fatal(err)
				}
				err := p.Run(t.Context(), func(context.Context, []pipeline.Record) (int, error) { escape(); return 0, nil })
				if s := p.Stats(); err == nil || !strings.Contains(err.Error(), want) || s.Undelivered != 300 {
					t.Errorf("%s: want %q and every frame undelivered: %v, %+v", overflow, want, err, s)
				}
			})
		}
	}
}

func TestAWaitingWriteEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	p := must(pipeline.New(quick(pipeline.Sync, pipeline.Block)))
	if err := p.Write(ctx, pipeline.Chunk{Values: make([]float32, 2<<20)}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("Write returned %v", err)
	}
}

func liveBytes() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func TestMemoryDoesNotGrowWithTheStream(t *testing.T) {
	for _, name := range []string{"default", "aligned", "packets"} {
		config := quick(pipeline.Sync, pipeline.Block)
		config.Link, config.SymbolRate = variety()[name], 1
		chunk := pipeline.Chunk{Values: newAir(config.Link, 5, 36).frames(100).values, Times: []pipeline.TimeMark{{}}}
		r := &run{Pipeline: must(pipeline.New(config)), done: make(chan error, 1)}
		go func() { r.done <- r.Run(t.Context(), discard) }()
		feed := func(rounds int) int64 {
			for range rounds {
				r.write(t, chunk)
				waitFor(t, r.Pipeline, "the decoders", func(s pipeline.Stats) bool { return s.QueuedSymbols == 0 })
			}
			return liveBytes()
		}
		early := feed(20)
		if grown := feed(scaled(1000)) - early; grown > 1<<20 {
			t.Errorf("%s: the heap grew by %d bytes", name, grown)
		}
		r.finish(t)
	}
}

func TestBottleneck(t *testing.T) {
	earlier := pipeline.Stats{Elapsed: 100, Decoding: 99, Shed: 5}
	for want, s := range map[pipeline.Stage]pipeline.Stats{
		pipeline.StageSource:   {Elapsed: 200, Decoding: 120, Shed: 5},
		pipeline.StageDecoder:  {Elapsed: 200, Decoding: 170, Delivering: 10, Shed: 6},
		pipeline.StageConsumer: {Elapsed: 200, Decoding: 110, Delivering: 80, HeldBack: 70, Shed: 5},
	} {
		if got := s.Bottleneck(earlier); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestMistakesNameTheirRemedy(t *testing.T) {
	type config = pipeline.Config
	for remedy, spoil := range map[string]func(*config){
		"set Code":              func(c *config) { c.Link.Code = nil },
		"sync, aligned or tags": func(c *config) { c.Link.Framing = "slotted" },
		"bpsk or qpsk":          func(c *config) { c.Link.Modulation = "8psk" },
		"not hex":               func(c *config) { c.Link.SyncWord = "1ACFFC1G" },
		"16 to 128 bits":        func(c *config) { c.Link.SyncWord = "1AC" },
		"4 to 32 hex digits":    func(c *config) { c.Link.SyncWord = strings.Repeat("1A", 17) },
		"use sync framing":      func(c *config) { c.Link.Packets, c.Link.Framing = true, pipeline.Aligned },
		"larger code":           func(c *config) { c.Link.Packets, c.Link.Code = true, customCode(32, 16, "none") },
		"give 1 to 1024":        func(c *config) { c.Workers = -1 },
		"block or drop":         func(c *config) { c.Overflow = "spill" },
		"symbols a second":      func(c *config) { c.SymbolRate = math.NaN() },
		"power of two":          func(c *config) { c.Decoder.List = 48 },
	} {
		c := receiver(link256())
		spoil(&c)
		if _, err := pipeline.New(c); err == nil || !strings.Contains(err.Error(), remedy) {
			t.Errorf("want %q in the error, got %v", remedy, err)
		}
	}
	p := must(pipeline.New(receiver(variety()["qpsk"])))
	for _, chunk := range []pipeline.Chunk{{Values: make([]float32, 3)}, {Offset: -1, HasOffset: true}, {Offset: math.MaxInt64, HasOffset: true}} {
		if p.Write(t.Context(), chunk) == nil || p.Stats().Symbols > 0 {
			t.Errorf("%+v was accepted", chunk)
		}
	}
}
