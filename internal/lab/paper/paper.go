// Package paper holds the experiments and tables of "Simplified Successive
// Cancellation List Decoding of PAC Codes" by Saber, Hatami and Bae, and a
// comparison with published error rates.
package paper

import (
	"fmt"
	"strings"

	"github.com/pacblock/pacblock/internal/lab/plot"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/internal/lab/structure"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// A Figure is a set of curves to simulate.
type Figure struct {
	Name, Title string
	Sweeps      []Sweep
	Published   []plot.Marks // by case
}

// A Sweep is cases that meet the same noise, and their points.
type Sweep struct {
	Cases  []sim.Case
	Points []sim.Point
}

// The paper's two codes. Each polar baseline has the same payload, and crc8, in
// the 5G NR reliability order.
var codes = []struct {
	preset  string
	list    int
	polar   string
	snr     []float64
	printed structure.TimeSteps
}{
	{"pac-128-72", 8, "00010117011F3FFF035F7FFF7FFFFFFF",
		[]float64{1.5, 2, 2.5, 3, 3.5, 4}, structure.TimeSteps{SCL: 321, SSCL: 217}},
	{"pac-256-128", 32, "00000001000101170001013F037F7FFF0001077F177F7FFF17FFFFFFFFFFFFFF",
		[]float64{0.5, 1, 1.5, 2, 2.5}, structure.TimeSteps{SCL: 633, SSCL: 373}},
}

// Published is the frame error rate of PAC(128,64) under SCL decoding, by list
// size, at each of PublishedEbN0. It is from the AFF3CT project's
// error_rate_references, and each point rests on at least 100 errors.
var (
	PublishedEbN0 = []float64{1.5, 2, 2.5, 3, 3.5}
	Published     = map[int][]float64{
		8:   {1.59e-1, 6.75e-2, 1.98e-2, 5.50e-3, 8.18e-4},
		32:  {5.72e-2, 1.92e-2, 4.05e-3, 6.41e-4, 5.82e-5},
		128: {3.90e-2, 8.53e-3, 1.42e-3, 1.58e-4, 9.96e-6},
	}
)

// must is for the constants of this package, which the tests all use.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func points(axis sim.Axis, levels []float64) (points []sim.Point) {
	for _, level := range levels {
		points = append(points, sim.Point{Axis: axis, DB: level})
	}
	return points
}

// Figures returns the paper's two figures, and then the comparison.
func Figures() []Figure {
	var figures []Figure
	for _, c := range codes {
		code := must(pac.Preset(c.preset))
		polar := must(pac.New(must(pac.ParseProfile(c.polar)), pac.Generator{}, must(pac.ParseCRC("crc8"))))
		figures = append(figures, Figure{
			Name: c.preset, Title: fmt.Sprintf("PAC(%d,%d), L = %d", code.N(), code.K(), c.list),
			Sweeps: []Sweep{{Points: points(sim.SNR, c.snr), Cases: []sim.Case{
				{Name: "PAC, SCL", Code: code, Decoder: sscl.Config{List: c.list, Algorithm: sscl.SCL}},
				{Name: "PAC, SSCL with Z = 4", Code: code, Decoder: sscl.Config{List: c.list, Candidates: 4}},
				{Name: "PAC, exact SSCL", Code: code, Decoder: sscl.Config{List: c.list}},
				{Name: "NR polar with CRC-8", Code: polar, Decoder: sscl.Config{List: c.list}},
			}}},
		})
	}
	comparison := Figure{Name: "pac-128-64", Title: "PAC(128,64) beside published points"}
	for _, list := range []int{8, 32, 128} {
		// A sweep each, or the short lists would run as long as the best one needs.
		comparison.Sweeps = append(comparison.Sweeps, Sweep{Points: points(sim.EbN0, PublishedEbN0), Cases: []sim.Case{
			{Name: fmt.Sprintf("pacblock, L = %d", list), Code: must(pac.Preset(comparison.Name)), Decoder: sscl.Config{List: list}},
		}})
		comparison.Published = append(comparison.Published,
			plot.Marks{Name: fmt.Sprintf("AFF3CT, L = %d", list), DB: PublishedEbN0, FER: Published[list]})
	}
	return append(figures, comparison)
}

// Tables returns the node tables, time steps and inverse polynomials as we
// compute them. The paper's time steps differ, so they stand beside ours.
func Tables() string {
	var out strings.Builder
	for _, c := range codes {
		s := structure.Of(must(pac.Preset(c.preset)))
		fmt.Fprintf(&out, "Special nodes of PAC(%d,%d)\n%scomputed %v\nprinted  %v\n\n", s.N, s.K, s.NodeTable(), s.TimeSteps, c.printed)
	}
	out.WriteString("Inverse of g = 1011011\nnode length  polynomial\n")
	for length := 2; length <= 16; length *= 2 {
		fmt.Fprintf(&out, "%11d  %s\n", length, structure.Inverse(must(pac.ParseGenerator("133")), length))
	}
	return out.String()
}
