//go:build cgo

package block_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/port"
	"github.com/pacblock/pacblock/internal/speed"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// BenchmarkBlockCPU reports the CPU time of the whole process for each frame, from f32 over TCP to msgpack over TCP
// at a fixed L = 32, as a multiple of the decoder's alone. The target is at most 2.
func BenchmarkBlockCPU(b *testing.B) {
	const distinct, rounds, ebn0, messageSymbols = 8192, 12, 2.5, 8192 // a usual message of GNU Radio's
	traffic := must(speed.NewTraffic(code, distinct, ebn0, 1))
	for _, framing := range []pipeline.Framing{pipeline.Sync, pipeline.Aligned} {
		b.Run(string(framing), func(b *testing.B) {
			messages := slices.Collect(slices.Chunk(f32(noisy(symbols(framing, 0, distinct), ebn0)), 4*messageSymbols))
			whole, alone := math.Inf(1), math.Inf(1)
			for b.Loop() {
				alone = min(alone, must(traffic.Measure(b.Context(), sscl.Config{List: 32}, 500*time.Millisecond)).Microseconds)
				s := newSource(b, "push", anyPort, true)
				p := runFrom(b, s.address(), "--framing", string(framing), "--list", "32", "--adaptive=false",
					"--metrics", "off", "--out-socket", "pub", "--wait-for-subscriber")
				c := openConsumer(b, port.Socket{Type: "sub", Endpoint: p.out}, 1000)
				s.pump(func(index int) []byte {
					if index == rounds*len(messages) {
						return nil
					}
					return messages[index%len(messages)]
				})
				for range rounds * distinct * 99 / 100 { // the noise may hide a few
					c.next()
				}
				for c.waiting(200 * time.Millisecond) {
					c.next()
				}
				frames, state := p.stop(0)["delivered"], p.command.ProcessState
				whole = min(whole, (state.UserTime()+state.SystemTime()).Seconds()*1e6/float64(frames))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(whole, "µs/frame")
			b.ReportMetric(alone, "decoder-µs/frame")
			b.ReportMetric(whole/alone, "x-decoder")
		})
	}
}

// BenchmarkLatency reports the time from sending a frame to receiving its record, at under 500 frames a second.
// That includes both TCP hops, so a bare hop is timed beside it. The target is a 99th percentile under 1 ms.
func BenchmarkLatency(b *testing.B) {
	const count = 2000
	messages := slices.Collect(slices.Chunk(f32(noisy(symbols(pipeline.Sync, 0, count), 4)), 4*frameSymbols))
	timed := func(s *source, c *consumer, message []byte) float64 {
		time.Sleep(time.Millisecond)
		sent := time.Now()
		s.send(message)
		c.next()
		return time.Since(sent).Seconds() * 1e6
	}
	for _, adaptive := range []bool{false, true} {
		b.Run(fmt.Sprint("adaptive=", adaptive), func(b *testing.B) {
			r, bare := newRig(b, "run", "--list", "32", fmt.Sprint("--adaptive=", adaptive), "--metrics", "off"), newSource(b, "push", anyPort, true)
			bareEnd := newConsumer(b, "pull", bare.address())
			timed(r.source, r.consumer, messages[0])
			timed(bare, bareEnd, messages[0])
			var through, hop []float64
			for b.Loop() {
				for _, message := range messages {
					through, hop = append(through, timed(r.source, r.consumer, message)), append(hop, timed(bare, bareEnd, message))
				}
			}
			slices.Sort(through)
			slices.Sort(hop)
			p99 := len(through) * 99 / 100
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(through[len(through)/2], "p50-µs")
			b.ReportMetric(through[p99], "p99-µs")
			b.ReportMetric(hop[p99], "hop-p99-µs")
			b.ReportMetric(through[p99]/hop[p99], "x-hop")
		})
	}
}
