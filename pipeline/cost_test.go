//go:build unix

package pipeline_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// A cost is the least time, in nanoseconds a value, of the passes so far.
type cost struct{ cpu, wall float64 }

func newCost() cost { return cost{math.Inf(1), math.Inf(1)} }

func (c *cost) pass(b *testing.B, config pipeline.Config, values []float32) {
	r := &run{Pipeline: must(pipeline.New(config)), done: make(chan error, 1)}
	cpu, wall := testenv.ProcessTime(), time.Now()
	go func() { r.done <- r.Run(context.Background(), discard) }()
	for piece := range slices.Chunk(values, 16<<10) {
		r.write(b, pipeline.Chunk{Values: piece})
	}
	r.finish(b)
	c.cpu = min(c.cpu, float64(testenv.ProcessTime()-cpu)/float64(len(values)))
	c.wall = min(c.wall, float64(time.Since(wall))/float64(len(values)))
}

func fixedList(link pipeline.Link, workers int) pipeline.Config {
	return pipeline.Config{Link: link, Decoder: sscl.Config{List: 32}, Workers: workers}
}

// BenchmarkSearchingNoise reports the CPU time for a symbol of noise, as a multiple
// of that for a symbol of back-to-back frames at a fixed list of 32.
func BenchmarkSearchingNoise(b *testing.B) {
	for _, modulation := range []pipeline.Modulation{pipeline.Real, pipeline.BPSK, pipeline.QPSK} {
		link := link256()
		link.Modulation = modulation
		frames, noise := newAir(link, 2.5, 1).frames(10_000).values, newAir(link, 2.5, 2).noise(10_000_000)
		for _, decoder := range []sscl.Config{{List: 32}, {List: 32, Adaptive: true}, {List: 1024}, {List: 1024, Adaptive: true}} {
			b.Run(fmt.Sprintf("%s/L=%d/adaptive=%t", modulation, decoder.List, decoder.Adaptive), func(b *testing.B) {
				decoding, searching := newCost(), newCost()
				for b.Loop() {
					decoding.pass(b, fixedList(link, 1), frames)
					searching.pass(b, pipeline.Config{Link: link, Decoder: decoder, Workers: 1}, noise)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(searching.cpu/decoding.cpu, "x-frames")
			})
		}
	}
}

// BenchmarkTwoWorkers reports how many times as fast as one worker two of them are.
func BenchmarkTwoWorkers(b *testing.B) {
	for _, name := range []string{"default", "aligned", "packets"} {
		b.Run(name, func(b *testing.B) {
			link := variety()[name]
			values, one, two := newAir(link, 2.5, 1).frames(40_000).values, newCost(), newCost()
			for b.Loop() {
				one.pass(b, fixedList(link, 1), values)
				two.pass(b, fixedList(link, 2), values)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(one.wall/two.wall, "x-one-worker")
		})
	}
}
