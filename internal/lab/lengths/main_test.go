package main

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/internal/lab/speed"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// These are the presets that lie furthest from the limit, below 256 bits and above.
func TestThePresetsStayNearTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("error rates need many frames: run without -short")
	}
	for name, most := range map[string]float64{"link-160": 1.2, "link-592": 1.05} {
		gap := must(findGap(name, must(pac.Preset(name)), most-0.15, 100, func(sim.Row) error { return nil }))
		if gap < 0.5 || gap > most {
			t.Errorf("%s lies %.2f dB above the limit, want at most %g", name, gap, most)
		}
	}
}

// BenchmarkPunctured reports a preset's time as a multiple of that of the next power of two.
func BenchmarkPunctured(b *testing.B) {
	for _, lengths := range [][2]int{{144, 256}, {240, 256}, {320, 512}, {496, 512}, {1008, 1024}, {2032, 2048}} {
		for _, list := range []int{1, 8, 32} {
			b.Run(fmt.Sprintf("link-%d/L=%d", lengths[0], list), func(b *testing.B) {
				fastest := [2]float64{math.Inf(1), math.Inf(1)}
				for b.Loop() {
					for i, length := range lengths {
						traffic := must(speed.NewTraffic(must(pac.Preset(fmt.Sprint("link-", length))), 1<<20/lengths[1], 2.5, 1))
						timing := must(traffic.Measure(b.Context(), sscl.Config{List: list}, 200*time.Millisecond))
						fastest[i] = min(fastest[i], timing.Microseconds)
					}
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(fastest[0]/fastest[1], "x-whole")
			})
		}
	}
}
