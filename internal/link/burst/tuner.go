package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// margin is the symbols that are filtered on each side of a burst, to interpolate from.
	margin = soft.Lanes
	// fractions is the number of timings in a symbol that can be interpolated.
	fractions = 64
)

// filters are a tuner's fixed sums. Their rows lie tiling.stride apart, as in the grid.
type filters struct {
	reach       int
	matched     [timings]soft.Sum
	interpolate [fractions]soft.Sum // these begin margin/2 before their output
}

func newFilters(config Config, tiling tiling) filters {
	f := filters{reach: config.Signal.Reach()}
	for timing := range f.matched {
		for i := range (2*f.reach + 1) * config.Oversampling {
			column, sample := i/config.Oversampling, i%config.Oversampling
			t := float64(i)/float64(config.Oversampling) - float64(timing)/timings - float64(f.reach)
			if math.Abs(t) < float64(f.reach) {
				f.matched[timing].Add(2*sample*tiling.stride+column, config.Signal.Pulse(t)/float64(config.Oversampling))
			}
		}
	}
	const transition, rejection = 0.6, 55
	lowPass := waveform.NewLowPass(timings/2, transition, rejection)
	for fraction := range f.interpolate {
		for i := range margin * timings {
			if tap := lowPass.At(float64(i)/timings-margin/2-float64(fraction)/fractions) / timings; math.Abs(tap) > 1e-6 {
				f.interpolate[fraction].Add(2*(i%timings)*tiling.stride+i/timings, tap)
			}
		}
	}
	return f
}

// A tuner filters one burst at its own carrier, and then gives its symbols at any timing.
type tuner struct {
	filters *filters
	kernel  soft.Kernel
	grid    *grid
	stride  int

	mixed    []float32 // rows as in the grid
	filtered []float32 // I and Q at each timing
	powers   []float32

	origin int64   // the position of symbol 0
	power  float64 // the mean of the filter's output, in the grid's units
	heard  int     // symbols that are neither erased nor outside the stream
}

func newTuner(r *Receiver, g *grid) *tuner {
	stride := r.tiling.stride
	return &tuner{
		filters: &r.filters, kernel: r.kernel, grid: g, stride: stride,
		mixed: make([]float32, len(g.values)), filtered: make([]float32, 2*timings*stride), powers: make([]float32, stride),
	}
}

func (t *tuner) row(values []float32, index, length int) soft.Complex {
	return node{re: 2 * index * t.stride, im: (2*index + 1) * t.stride}.in(values).Slice(0, length)
}

// tune filters so many symbols.
func (t *tuner) tune(origin int64, carrier float64, symbols, known int) {
	k, oversampling := t.kernel, t.grid.rows/2
	length := roundUp(symbols+2*margin, tile)
	input, mixedLength := t.grid.from(origin-margin-int64(t.filters.reach)), roundUp(symbols+2*(margin+t.filters.reach), soft.Lanes)
	first, sampleStep, symbolStep := complex128(1), soft.Phasor(-carrier/float64(oversampling)), soft.Phasor(-carrier)
	for sample := range oversampling {
		k.Rotate(t.row(t.mixed, sample, mixedLength), t.row(input, sample, mixedLength), first, symbolStep)
		first *= sampleStep
	}
	for timing := range timings {
		out := t.row(t.filtered, timing, length)
		k.Combine(out.Re, t.mixed, &t.filters.matched[timing])
		k.Combine(out.Im, t.mixed[t.stride:], &t.filters.matched[timing])
	}
	t.level(origin, symbols, known)
}

// borrow is a rough tune, whose cost does not grow with the search. It takes a band's
// filter for the burst's own. Each row begins a margin before the origin.
func (t *tuner) borrow(origin int64, rows [timings]soft.Complex, shift float64, symbols, known int) {
	for timing, row := range rows {
		out := t.row(t.filtered, timing, roundUp(symbols+2*margin, soft.Lanes))
		t.kernel.Rotate(out, row, soft.Phasor(-shift*float64(timing)/timings), soft.Phasor(-shift))
	}
	t.level(origin, symbols, known)
}

// level measures the symbols. The first few, which are known to be the burst's, set the
// level above which others are erased, as those of a much stronger neighbour.
func (t *tuner) level(origin int64, symbols, known int) {
	t.origin, t.power, t.heard = origin, 0, 0
	for timing := range timings {
		t.eraseOutliers(t.row(t.filtered, timing, roundUp(symbols+2*margin, soft.Lanes)), symbols, known)
	}
	t.power /= float64(max(1, t.heard))
	t.heard /= timings
}

func (t *tuner) eraseOutliers(out soft.Complex, symbols, known int) {
	const outlier = 16 // times the mean power, which noise reaches once in ten million
	k, powers := t.kernel, t.powers[:out.Len()]
	k.Power(powers, out)
	limit := outlier * k.Within(powers[margin:][:known], math.MaxFloat32).Sum / float32(known)
	if powers = powers[:symbols+2*margin]; k.Within(powers, limit).Count < len(powers) {
		for i, p := range powers {
			if p > limit {
				out.Re[i], out.Im[i], powers[i] = 0, 0, 0
			}
		}
	}
	powers = powers[margin:][:symbols]
	t.power += float64(k.Within(powers, limit).Sum)
	t.heard += symbols - k.Within(powers, 0).Count
}

// sample fills dst, which is whole tiles, with the symbols from the given one on. Symbol 0
// is at a moment that the margin reaches.
func (t *tuner) sample(dst soft.Complex, at moment, first int) {
	steps := int(at.whole-t.origin+margin/2)*fractions + int(math.Round(at.part*fractions))
	steps = max(0, min(steps, margin*fractions-1))
	from, sum := t.filtered[first+steps/fractions:], &t.filters.interpolate[steps%fractions]
	t.kernel.Combine(dst.Re, from, sum)
	t.kernel.Combine(dst.Im, from[t.stride:], sum)
}
