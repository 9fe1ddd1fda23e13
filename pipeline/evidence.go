package pipeline

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// strongest stands in for infinity. A frame of such values still has a finite sum.
	strongest = 1e34
	// faintest is the least level that has a finite reciprocal, with room to spare.
	faintest = 1e-37
	// outlier is the multiple of the level at which a value is clipped.
	outlier = 4
	// nearTop lets 127 and -128 both count as clipped.
	nearTop = 0.99
)

// clean makes the values of j finite, and counts those among its fresh symbols
// that were not.
func (j *job) clean(width int) {
	if j.cleaned {
		return
	}
	j.cleaned = true
	if soft.Within(j.values, strongest).Count == len(j.values) {
		return
	}
	fresh := int(j.fresh-j.first) * width
	for i, x := range j.values {
		isNaN := math.IsNaN(float64(x))
		if i >= fresh && isNaN {
			j.nans++
		} else if i >= fresh && math.IsInf(float64(x), 0) {
			j.infinities++
		}
		if isNaN {
			x = 0
		}
		j.values[i] = max(-strongest, min(x, strongest))
	}
}

// measureLevel returns the mean magnitude that x has once its outliers are
// clipped, and the largest magnitude that is no outlier. Outliers are never more
// than a quarter of x, so zeros cannot make them of the signal. The level is 0 if
// x is silence with at most that many impulses in it.
func measureLevel(x []float32) (level, top float32) {
	m := soft.Within(x, math.MaxFloat32)
	for {
		level = m.Sum / float32(max(1, len(x)-outlier*(len(x)-m.Count)))
		if !(level > 0) {
			return 0, 0
		}
		if m.Max <= outlier*level {
			return level, m.Max
		}
		m = soft.Within(x, outlier*level)
	}
}

// A fit says how well received values agree with the bits that they are taken for.
type fit struct {
	soft.Moments
	count int
	top   float32 // the largest value that is no outlier; 0 for silence
}

// measureFit takes values that are positive where they agree with their bits,
// and scales them in place to a level of 1.
func measureFit(z []float32) fit {
	level, top := measureLevel(z)
	if level == 0 {
		return fit{count: len(z)}
	}
	if level < faintest {
		const gain = 1 << 64
		level, top = level*gain, top*gain
		for i, x := range z {
			z[i] = max(-1, min(x, 1)) * gain
		}
	}
	scale := 1 / level
	return fit{soft.Normalize(z, scale, outlier, nearTop*top*scale), len(z), top * scale}
}

// evidence returns, in bits, how much likelier the signs of z are if they were
// sent than if they are random: the largest, over the channel's quality t, of
// the sum of 1 - log2(1 + exp(-t·z)). Random signs reach e bits with a chance of
// about 2^-e at most, whatever the magnitudes. The search stops at enough.
func (f fit) evidence(z []float32, enough float32) float32 {
	const typical, step, least, most = 3.4, 1.3, 0.3, 100
	if f.top == 0 {
		return float32(math.Inf(-1))
	}
	at := func(t float32) float32 {
		return float32(f.count) - soft.Doubt(z, t) - float32(t*math.Log2E*f.Wrong)
	}
	best := at(typical)
	// The sum is concave in t, so it climbs on one side at most.
	for _, factor := range [...]float32{step, 1 / step} {
		start := best
		for t := typical * factor; best < enough && t > least && t < most; t *= factor {
			next := at(t)
			if next <= best {
				break
			}
			best = next
		}
		if best > start {
			break
		}
	}
	return best
}
