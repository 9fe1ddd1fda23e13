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

// measureLevel returns the mean and the largest magnitude of x without its
// outliers. The level is 0 if x is silence with at most a few impulses in it.
func measureLevel(x []float32) (level, top float32) {
	m := soft.Within(x, math.MaxFloat32)
	for {
		level = m.Sum / float32(m.Count)
		if level < faintest {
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
	scale := 1 / level
	return fit{soft.Normalize(z, scale, outlier, top*scale), len(z), top * scale}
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

const minSNR, maxSNR = -20, 60

// snr estimates Es/N0 in dB for symbols that carry so many bits.
func (f fit) snr(bitsPerSymbol int) float32 {
	n := float64(f.count)
	mean := 1 + float64(f.Excess)/n
	if f.top == 0 || mean <= 0 {
		return minSNR
	}
	variance := float64(f.Squares)/n - (mean-1)*(mean-1)
	ratio := mean * mean / max(variance, 1e-9)
	if f.AtTop >= max(4, f.count/16) && f.AtTop < f.count {
		ratio = f.clippedRatio(mean)
	}
	return float32(max(minSNR, min(10*math.Log10(ratio*float64(bitsPerSymbol)/2), maxSNR)))
}

// clippedRatio returns (mean/deviation)² of the Gaussian values that, clipped at
// the top, would have given this fit. Their own variance would flatter them.
func (f fit) clippedRatio(mean float64) float64 {
	top, below := float64(f.top), 1-float64(f.AtTop)/float64(f.count)
	h := math.Sqrt2 * math.Erfinv(2*below-1) // the top is h deviations above the true mean
	// With the top c deviations above zero, values lie ramp(h) - ramp(h-2c)
	// deviations below it on average. Newton's method finds c from above; hard
	// decisions take it to 0.
	shortfall := 1 - mean/top
	whole, _ := ramp(h)
	c := whole / max(shortfall, 1e-6)
	for range 10 {
		cut, slope := ramp(h - 2*c)
		step := (whole - cut - shortfall*c) / (2*slope - shortfall)
		if !(step > 0.005) {
			break
		}
		c -= step
	}
	ratio := max(c-h, 0)
	return ratio * ratio
}

// ramp returns the mean of max(0, x+z) for standard normal z, and its slope in x.
func ramp(x float64) (mean, slope float64) {
	slope = math.Erfc(-x/math.Sqrt2) / 2
	return math.Exp(-x*x/2)/(math.Sqrt2*math.SqrtPi) + x*slope, slope
}
