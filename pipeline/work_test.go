package pipeline

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// The tests in this file count work and steer jobs, which only the inside can do.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// noisyFrames returns frames of link-256 at 2.5 dB, or packets of the given length.
func noisyFrames(link Link, count, length int) (values []float32) {
	sender, source, payload := must(NewTransmitter(link)), channel.New(1), make([]byte, length)
	for range count {
		source.Payload(payload, 8*length)
		values = must(sender.AppendFrame(values, payload))
	}
	source.AddNoise(values, channel.Sigma(2.5, 128, 256))
	return values
}

// jobsOf returns the jobs that chunks make, with no worker running.
func jobsOf(t *testing.T, p *Pipeline, sealEach bool, chunks ...Chunk) []*job {
	t.Helper()
	p.maxJobs = 1 << 30
	p.workers[0].ctx = t.Context()
	for _, chunk := range chunks {
		if err := p.Write(t.Context(), chunk); err != nil {
			t.Fatal(err)
		}
		if sealEach {
			p.seal()
		}
	}
	p.Close()
	return p.queue
}

// work counts decodings: all of them, those with a long list, and those that were
// left to the tracker, which no other worker can share.
type work struct{ all, long, serial int }

// countWork prepares each job with a hint that is two jobs old, as two workers do.
func countWork(t *testing.T, config Config, values []float32) (count work) {
	p := must(New(config))
	w, hints := p.workers[0], [2]lookout{}
	for i, j := range jobsOf(t, p, false, Chunk{Values: values}) {
		hints[i%2] = w.prepare(j, hints[i%2])
		prepared := j.attempts.used
		p.tracker.walk(w, j)
		count.all += j.attempts.used
		count.serial += j.attempts.used - prepared
		for _, a := range j.attempts.all[:j.attempts.used] {
			if a.long {
				count.long++
			}
		}
	}
	return count
}

func TestNoiseTakesFewDecodings(t *testing.T) {
	slots := 10_000 // the frames that would fit
	if testing.Short() {
		slots = 300
	}
	for modulation, each := range map[Modulation]int{Real: 12, BPSK: 15, QPSK: 23} {
		link := Link{Code: must(pac.Preset("link-256")), Modulation: modulation}
		f := must(newFormat(link))
		noise := make([]float32, slots*int(f.frameSymbols)*f.width)
		channel.New(1).Noise(noise, 1)
		count := countWork(t, Config{Link: link, Decoder: sscl.Config{List: 1024, Adaptive: true}}, noise)
		t.Logf("%s: %+v in %d slots", modulation, count, slots)
		if count.all > slots*each/10 || count.long > 2+slots/600 {
			t.Errorf("%s: want at most %d decodings in ten slots, and hardly a long list", modulation, each)
		}
	}
}

func TestFramesAreDecodedOnceAndInParallel(t *testing.T) {
	words := 4000
	if testing.Short() {
		words = 500
	}
	for _, c := range []struct{ length, words int }{{0, 1}, {9, 1}, {100, 7}, {1000, 63}} {
		t.Run(fmt.Sprint("packets of ", c.length), func(t *testing.T) {
			link, length := Link{Code: must(pac.Preset("link-256")), Packets: c.length > 0}, c.length
			if !link.Packets {
				length = link.Code.PayloadBytes()
			}
			count := countWork(t, Config{Link: link}, noisyFrames(link, words/c.words, length))
			if t.Logf("%+v for %d codewords", count, words); count.all > words*5/4 || count.serial > words/10 {
				t.Error("want little more than one decoding a codeword, and few of them serial")
			}
		})
	}
}

// A hint may come from any earlier job, even from before a gap or a restart.
func TestAnyHintIsHarmless(t *testing.T) {
	link := Link{Code: must(pac.Preset("link-256")), Packets: true}
	values, random := noisyFrames(link, 6, 150), rand.New(rand.NewPCG(1, 1))
	var chunks []Chunk
	for at := 0; at < len(values); {
		size := min(1+random.IntN([]int{20, 1500}[random.IntN(2)]), len(values)-at)
		chunks = append(chunks, Chunk{Values: values[at : at+size], Offset: int64(at), HasOffset: true})
		at += size + []int{0, 0, 30, -min(at, 30)}[random.IntN(4)]
	}
	p := must(New(Config{Link: link, Decoder: sscl.Config{List: 8}}))
	w, hints, open := p.workers[0], []lookout{{}}, 0
	for _, j := range jobsOf(t, p, true, chunks...) {
		for _, hint := range hints {
			w.prepare(j, hint)
		}
		hint := w.prepare(j, hints[len(hints)-1])
		hints, open = append(hints, hint), open+min(hint.packet.words, 1)
	}
	if open == 0 || w.err != nil {
		t.Errorf("%d hints held an open packet; error %v", open, w.err)
	}
}

func TestAFloodOfTagsMakesSmallJobs(t *testing.T) {
	chunk := Chunk{Values: make([]float32, 50_000)}
	for i := range chunk.Values {
		chunk.Starts = append(chunk.Starts, i)
	}
	p, starts := must(New(Config{Link: Link{Code: must(pac.Preset("link-256")), Framing: Tags}})), 0
	for _, j := range jobsOf(t, p, false, chunk) {
		if starts += len(j.starts); len(j.starts) > 2*maxStarts {
			t.Fatalf("a job has %d codewords", len(j.starts))
		}
	}
	if want := len(chunk.Values) - 255; starts != want {
		t.Errorf("the jobs have %d codewords, want %d", starts, want)
	}
}

// The test plays a worker that is stuck in the first job.
func TestASlowFrameDoesNotStopTheOtherWorkers(t *testing.T) {
	const frames = 600
	link := Link{Code: must(pac.Preset("link-256"))}
	p := must(New(Config{Link: link, Decoder: sscl.Config{List: 1024, Adaptive: true}, Workers: 2}))
	if err := p.Write(t.Context(), Chunk{Values: noisyFrames(link, frames, 16)}); err != nil {
		t.Fatal(err)
	}
	p.Close()
	stuck, slow := p.take(), p.workers[1]
	p.workers, slow.ctx = p.workers[:1], t.Context()
	consume := func(_ context.Context, records []Record) (int, error) { return len(records), nil }
	done := make(chan error)
	go func() { done <- p.Run(t.Context(), consume) }()

	p.mu.Lock()
	for deadline := time.Now().Add(2 * time.Minute); !p.queue[len(p.queue)-1].done && time.Now().Before(deadline); {
		p.mu.Unlock()
		time.Sleep(time.Millisecond)
		p.mu.Lock()
	}
	if len(p.queue) < 4 || !p.queue[len(p.queue)-1].done || p.stats.Delivered > 0 {
		t.Errorf("want the %d later jobs decoded, and their records held back", len(p.queue)-1)
	}
	slow.prepare(stuck, lookout{})
	stuck.done = true
	if err := p.retireFinished(t.Context(), slow, consume); err != nil {
		t.Error(err)
	}
	p.wakeAll()
	p.mu.Unlock()
	if err := <-done; err != nil || p.Stats().OK < frames-5 {
		t.Errorf("error %v, stats %+v", err, p.Stats())
	}
}
