package speed

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// budget is the time that one decoder gets in one turn.
func budget() time.Duration {
	if testing.Short() {
		return 5 * time.Millisecond
	}
	return 500 * time.Millisecond
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// BenchmarkKernels reports the time a frame for each kernel and list size.
func BenchmarkKernels(b *testing.B) {
	traffic := must(NewTraffic(must(pac.Preset("link-256")), 1<<14, 2.5, 1))
	for _, kernel := range sscl.Kernels() {
		for _, list := range []int{1, 8, 32, 256, 1024} {
			b.Run(fmt.Sprintf("%s/L=%d", kernel, list), func(b *testing.B) { fastestOf(b, traffic, sscl.Config{Kernel: kernel, List: list}) })
		}
	}
}

// BenchmarkAdaptive reports the time a frame of the default decoder on a usable signal.
func BenchmarkAdaptive(b *testing.B) {
	traffic := must(NewTraffic(must(pac.Preset("link-256")), 1<<14, 3, 1))
	for _, list := range []int{32, 1024} {
		b.Run(fmt.Sprint("L=", list), func(b *testing.B) { fastestOf(b, traffic, sscl.Config{List: list, Adaptive: true}) })
	}
}

// BenchmarkNotFinite reports the time for frames that each hold one NaN or infinity, as a
// multiple of that for frames with a zero in its place.
func BenchmarkNotFinite(b *testing.B) {
	with := func(value float64) *Traffic {
		traffic := must(NewTraffic(must(pac.Preset("link-256")), 1<<14, 2.5, 1))
		for i, frame := range traffic.frames {
			frame[i%len(frame)] = float32(value)
		}
		return traffic
	}
	finite := with(0)
	for _, value := range []float64{math.NaN(), math.Inf(1)} {
		b.Run(fmt.Sprint(value), func(b *testing.B) {
			fastest, traffics := [2]float64{math.Inf(1), math.Inf(1)}, [2]*Traffic{with(value), finite}
			for b.Loop() {
				for i, traffic := range traffics { // the shortest list suffers most
					fastest[i] = min(fastest[i], must(traffic.Measure(b.Context(), sscl.Config{List: 1}, budget())).Microseconds)
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(fastest[0]/fastest[1], "x-finite")
		})
	}
}

// BenchmarkScaling reports the time for each N log N of work, as a multiple of that at N = 256.
func BenchmarkScaling(b *testing.B) {
	for _, list := range []int{1, 32, 256} {
		var unit float64
		for _, n := range []int{256, 32, 1024, 4096} {
			b.Run(fmt.Sprintf("L=%d/N=%d", list, n), func(b *testing.B) {
				code := must(pac.New(must(pac.PolarizationWeight(n, n/2)), must(pac.ParseGenerator("133")), pac.CRC{}))
				cost := fastestOf(b, must(NewTraffic(code, 1<<21/n, 2, 1)), sscl.Config{List: list}) / (float64(n) * math.Log2(float64(n)))
				if unit == 0 {
					unit = cost
				}
				b.ReportMetric(cost/unit, "x-first")
			})
		}
	}
}

func fastestOf(b *testing.B, traffic *Traffic, config sscl.Config) float64 {
	var times []float64
	for b.Loop() {
		times = append(times, must(traffic.Measure(b.Context(), config, budget())).Microseconds)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(slices.Min(times), "µs/frame")
	return slices.Min(times)
}
