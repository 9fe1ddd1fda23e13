package symbolsync

import (
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/soft"
)

// overATurn returns the mean of f over all angles.
func overATurn(f func(angle float64) float64) (mean float64) {
	const steps = 720
	for i := range steps {
		mean += f(2*math.Pi*float64(i)/steps) / steps
	}
	return mean
}

func TestPhaseConstantsFit(t *testing.T) {
	expectNear := func(what string, got, derived, tolerance float64) {
		if math.Abs(got/derived-1) > tolerance {
			t.Errorf("%s is %.4g, but its derivation gives %.4g", what, got, derived)
		}
	}
	sigma := channel.Sigma(2, 1, 2)
	scale := func(amplitude float64) float64 {
		return overATurn(func(angle float64) float64 { // the mean magnitude of a Gaussian value
			mean := amplitude * math.Cos(angle)
			x := mean / (sigma * math.Sqrt2)
			return sigma*math.Sqrt(2/math.Pi)*math.Exp(-x*x) + mean*math.Erf(x)
		}) / (sigma * sigma)
	}
	expectNear("bpskScale", bpskScale, scale(1), 0.03)
	expectNear("qpskScale", qpskScale, scale(math.Sqrt2), 0.03)
	for size := 0.25; size <= 8; size *= math.Sqrt2 {
		harmonic := func(order float64) float64 {
			return 2 * overATurn(func(angle float64) float64 { return math.Log(math.Cosh(size*math.Cos(angle))) * math.Cos(order*angle) })
		}
		expectNear("bpskHarmonic", bpskHarmonic(size), harmonic(2)/math.Pow(size, 2), 0.05)
		expectNear("qpskHarmonic", qpskHarmonic(size), -2*harmonic(4)/math.Pow(size, 4), 0.12)
	}
}

func TestScoresPassLittleNoise(t *testing.T) {
	const symbols = 100_000
	for _, modulation := range []frame.Modulation{frame.Real, frame.BPSK, frame.QPSK} {
		f := link256(modulation, false)
		span := link.Span{Values: make([]float32, symbols*f.Width), End: symbols}
		channel.New(2).Noise(span.Values, 1)
		j := new(job).reset(&span, f)
		newSearcher(f, soft.For("auto")).search(j)
		if share := float64(len(j.candidates)) / symbols; share < 0.002 || share > 0.016 {
			t.Errorf("%s: %.4f of the positions of noise pass", modulation, share)
		}
	}
}
