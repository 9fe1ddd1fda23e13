package speed

import (
	"flag"
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

var yardstick = flag.String("yardstick", "", "a decoder to compare with, run as `PROGRAM` PROFILE EBN0 FRAMES; "+
	"without it, ratios are to our float SCL")

const budget = 500 * time.Millisecond

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// baseline returns the microseconds a frame, at L = 8 and 32, that the ratios are to.
func baseline(b *testing.B, traffic *Traffic, ebn0 float64) (times map[int]float64, unit string) {
	times = map[int]float64{}
	if *yardstick == "" {
		for _, list := range []int{8, 32} {
			times[list] = must(traffic.Measure(b.Context(), sscl.Config{List: list, Algorithm: sscl.SCL}, budget)).Microseconds
		}
		return times, "x-scl"
	}
	// The yardstick has no CRC, so this is the Eb/N0 at which it meets the same noise.
	code := traffic.code
	ebn0 += 10 * math.Log10(float64(code.PayloadBits())/float64(code.K()))
	output := must(exec.Command(*yardstick, code.Profile().String(), fmt.Sprint(ebn0), fmt.Sprint(len(traffic.frames))).Output())
	for _, match := range regexp.MustCompile(`L=(\d+) .*us_per_frame=(\S+)`).FindAllStringSubmatch(string(output), -1) {
		times[must(strconv.Atoi(match[1]))] = must(strconv.ParseFloat(match[2], 64))
	}
	return times, "x-yardstick"
}

// BenchmarkKernels reports each path as a multiple of a baseline's time in the same
// run: of its L = 8 for fixed lists of up to 8, and else of its L = 32.
func BenchmarkKernels(b *testing.B) {
	var fixed []sscl.Config
	for _, kernel := range sscl.Kernels() {
		fixed = append(fixed, sscl.Config{Kernel: kernel, List: 8}, sscl.Config{Kernel: kernel, List: 32})
	}
	fastest := sscl.Kernels()[0]
	for _, list := range []int{1, 256, 1024} {
		fixed = append(fixed, sscl.Config{Kernel: fastest, List: list})
	}
	for _, c := range []struct {
		preset  string
		ebn0    float64
		configs []sscl.Config
	}{
		{"pac-128-64", 2.5, fixed},
		{"pac-256-128", 2.5, fixed},
		{"link-1024", 1.5, fixed},
		{"link-256", 3, []sscl.Config{{Kernel: fastest, List: 32, Adaptive: true}, {Kernel: fastest, List: 1024, Adaptive: true}}},
	} {
		b.Run(c.preset, func(b *testing.B) {
			code := must(pac.Preset(c.preset))
			traffic := must(NewTraffic(code, 1<<22/code.N(), c.ebn0, 1))
			times, unit := baseline(b, traffic, c.ebn0)
			for _, config := range c.configs {
				name, against := fmt.Sprintf("%s/L=%d", config.Kernel, config.List), times[32]
				if config.Adaptive {
					name += "/adaptive"
				} else if config.List <= 8 {
					against = times[8]
				}
				b.Run(name, func(b *testing.B) {
					microseconds := fastestOf(b, traffic, config)
					b.ReportMetric(microseconds/against, unit)
				})
			}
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
		times = append(times, must(traffic.Measure(b.Context(), config, budget)).Microseconds)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(slices.Min(times), "µs/frame")
	return slices.Min(times)
}
