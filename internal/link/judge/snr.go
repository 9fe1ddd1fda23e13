package judge

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
)

const minSNR, maxSNR = -20, 60

// Decibels returns an Es/N0 in dB, within the range that a record may show.
func Decibels(esn0 float64) float32 { return float32(max(minSNR, min(10*math.Log10(esn0), maxSNR))) }

func manyAtTop(atTop, count int) bool { return atTop >= max(4, count/16) }

// IsClipped reports whether many of values have the largest magnitude.
func IsClipped(k soft.Kernel, values []float32) bool {
	top := k.Within(values, math.MaxFloat32).Max
	return manyAtTop(len(values)-k.Within(values, nearTop*top).Count, len(values))
}

// Ratio estimates (mean/deviation)² of the values, as they were before any clipping.
func (f *Fit) Ratio() float64 {
	if mean, variance := f.gaussian(); mean > 0 {
		return mean * mean / variance
	}
	return 0
}

// gaussian returns the mean and variance of the values before any clipping.
func (f *Fit) gaussian() (mean, variance float64) {
	switch {
	case f.top == 0:
		return 0, 1
	case f.mean > 0 && manyAtTop(f.atTop, f.count) && f.atTop < f.count:
		return f.unclipped()
	}
	return float64(f.mean), float64(f.variance)
}

// unclipped returns the mean and variance of the Gaussian values that, clipped at
// the top, would have given this fit. Their own variance would flatter them.
func (f *Fit) unclipped() (mean, variance float64) {
	top, below := float64(f.top), 1-float64(f.atTop)/float64(f.count)
	h := math.Sqrt2 * math.Erfinv(2*below-1) // the top is h deviations above the true mean
	// With the top c deviations above zero, values lie ramp(h) - ramp(h-2c)
	// deviations below it on average. Newton's method finds c from above; hard
	// decisions take it to 0.
	shortfall := 1 - float64(f.mean)/top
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
	return top * (c - h) / c, top * top / (c * c)
}

// ramp returns the mean of max(0, x+z) for standard normal z, and its slope in x.
func ramp(x float64) (mean, slope float64) {
	slope = math.Erfc(-x/math.Sqrt2) / 2
	return math.Exp(-x*x/2)/(math.Sqrt2*math.SqrtPi) + x*slope, slope
}
