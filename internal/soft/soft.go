// Package soft holds the loops over soft symbols that frame sync spends its time
// in. Each has vector forms and a plain Go twin that gives the same bits: sums
// run in eight lanes, and no multiplication is fused with an addition.
package soft

import "math"

const lanes = 8

type vector [lanes]float32

func (v *vector) sum() float32 {
	return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// Correlate slides taps along x. It sets dot[i] to the sum of taps[k]·x[i+k], and
// mass[i] to the sum of |x[i+k]|. A result does not depend on where x was cut.
func Correlate(dot, mass, x, taps []float32) {
	mass, x = mass[:len(dot)], x[:len(dot)+len(taps)-1]
	kernel, block := correlateGo, 1 // a block is the outputs that a kernel computes at once
	switch {
	case useAVX512 && len(dot) >= 8*lanes:
		kernel, block = correlateAVX512, 8*lanes
	case useAVX2 && len(dot) >= 4*lanes:
		kernel, block = correlateAVX2, 4*lanes
	}
	kernel(dot[:len(dot)/block*block], mass, x, taps)
	if rest := len(dot) - block; len(dot)%block != 0 {
		kernel(dot[rest:], mass[rest:], x[rest:], taps)
	}
}

func correlateGo(dot, mass, x, taps []float32) {
	for i := range dot {
		var d, m float32
		for k, value := range x[i:][:len(taps)] {
			d += float32(taps[k] * value)
			m += abs(value)
		}
		dot[i], mass[i] = d, m
	}
}

// FirstAbove returns the first i at which |dot[i]| exceeds share·mass[i], or
// len(dot) if there is none.
func FirstAbove(dot, mass []float32, share float32) int {
	mass = mass[:len(dot)]
	i := 0
	if useAVX2 {
		i = skipBelowAVX2(dot[:len(dot)/lanes*lanes], mass, share)
	}
	for i < len(dot) && !(abs(dot[i]) > share*mass[i]) {
		i++
	}
	return i
}

// Magnitudes describes the values whose magnitude is within some limit.
type Magnitudes struct {
	Sum, Max float32
	Count    int
}

type magnitudeLanes struct {
	sum, max vector
	count    [lanes]int32
}

// Within sums up the values of x whose magnitude is at most limit, which NaN
// never is.
func Within(x []float32, limit float32) Magnitudes {
	var m magnitudeLanes
	if whole := len(x) / lanes * lanes; useAVX2 {
		withinAVX2(&m, x[:whole], limit)
		x = x[whole:]
	}
	for i, value := range x {
		if a, lane := abs(value), i%lanes; a <= limit {
			m.sum[lane] += a
			m.max[lane] = max(m.max[lane], a)
			m.count[lane]++
		}
	}
	// Magnitudes order as their bits do, and integers compare faster.
	var largest uint32
	var count int32
	for lane := range lanes {
		largest = max(largest, math.Float32bits(m.max[lane]))
		count += m.count[lane]
	}
	return Magnitudes{m.sum.sum(), math.Float32frombits(largest), int(count)}
}

// Clip copies src to dst, with magnitudes cut to limit and with 0 for NaN. dst may be src.
func Clip(dst, src []float32, limit float32) {
	for i, value := range src[:len(dst)] {
		switch {
		case value > limit:
			value = limit
		case value < -limit:
			value = -limit
		case math.IsNaN(float64(value)):
			value = 0
		}
		dst[i] = value
	}
}

// Flip copies src to dst, negated wherever bits, read top bit first, has a 1;
// or wherever it has a 0, if invert is set. dst may be src.
func Flip(dst, src []float32, bits []byte, invert bool) {
	src, bits = src[:len(dst)], bits[:(len(dst)+7)/8]
	var all uint32
	if invert {
		all = 1 << 31
	}
	i := 0
	if useAVX2 {
		i = len(dst) / lanes * lanes
		flipAVX2(dst[:i], src, bits, all)
	}
	for ; i < len(dst); i++ {
		sign := uint32(bits[i/8])<<(24+i%8)&(1<<31) ^ all
		dst[i] = math.Float32frombits(math.Float32bits(src[i]) ^ sign)
	}
}

// Moments describes values that should be near +1.
type Moments struct {
	Excess  float32 // the sum of z - 1
	Squares float32 // the sum of (z - 1)²
	Wrong   float32 // the sum of |z| where z is negative
	AtTop   int     // how many reach the given top
}

type momentLanes struct {
	excess, squares, wrong vector
	atTop                  [lanes]int32
}

// Normalize multiplies the finite values z by scale, clips them to ±clip, and
// returns the moments of the outcome.
func Normalize(z []float32, scale, clip, top float32) Moments {
	var m momentLanes
	if whole := len(z) / lanes * lanes; useAVX2 {
		normalizeAVX2(&m, z[:whole], scale, clip, top)
		z = z[whole:]
	}
	for i := range z {
		value, lane := max(min(z[i]*scale, clip), -clip), i%lanes
		z[i] = value
		m.excess[lane] += value - 1
		m.squares[lane] += float32((value - 1) * (value - 1))
		m.wrong[lane] -= min(value, 0)
		if value >= top {
			m.atTop[lane]++
		}
	}
	var atTop int32
	for _, count := range m.atTop {
		atTop += count
	}
	return Moments{m.excess.sum(), m.squares.sum(), m.wrong.sum(), int(atTop)}
}

// Doubt returns the sum of log2(1 + exp(-t·|z|)), each term to within 0.02.
func Doubt(z []float32, t float32) float32 {
	const reach = 5.8 // (1 - u/reach)⁴ follows log2(1 + exp(-u))
	slope := t / reach
	var sums vector
	if whole := len(z) / lanes * lanes; useAVX2 {
		doubtAVX2(&sums, z[:whole], slope)
		z = z[whole:]
	}
	for i, value := range z {
		term := max(1-float32(slope*abs(value)), 0)
		term *= term
		sums[i%lanes] += float32(term * term)
	}
	return sums.sum()
}
