// Package soft holds the float32 loops that the receivers spend their time in. Each
// has vector forms, which internal/kernel/_gen/floats writes, and a plain Go twin
// that gives the same bits: sums run in eight lanes, and no multiplication is fused
// with an addition.
package soft

import (
	"math"

	"github.com/pacblock/pacblock/internal/kernel"
)

// A Kernel runs the loops with one instruction set. The zero Kernel is plain Go.
type Kernel struct{ vector, avx512 bool }

// For returns the kernel of a name that sscl.Kernel can hold. For a name that is not
// one instruction set's, such as "auto" or "reference", that is the fastest.
func For(name string) Kernel {
	name = kernel.Choose(name)
	return Kernel{vector: name != kernel.Go, avx512: name == kernel.AVX512}
}

const lanes = 8

type vector [lanes]float32

func (v *vector) sum() float32 {
	return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))
}

// largest takes magnitudes. They order as their bits do, and integers compare faster.
func (v *vector) largest() float32 {
	at := func(i int) uint32 { return math.Float32bits(v[i]) }
	return math.Float32frombits(max(max(at(0), at(1), at(2), at(3)), max(at(4), at(5), at(6), at(7))))
}

type counts [lanes]int32

func (c *counts) sum() int { return int(c[0] + c[1] + c[2] + c[3] + c[4] + c[5] + c[6] + c[7]) }

// whole returns how many of n values fill whole vectors. The twin takes the rest.
func whole(n int) int { return n &^ (lanes - 1) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// Correlate slides taps along x. It sets dot[i] to the sum of taps[k]·x[i+k], and
// mass[i] to the sum of |x[i+k]|. A result does not depend on where x was cut.
func (k Kernel) Correlate(dot, mass, x, taps []float32) {
	mass, x = mass[:len(dot)], x[:len(dot)+len(taps)-1]
	loop, block := k.correlate, 4*lanes // a block is the outputs that a loop computes at once
	switch {
	case k.avx512 && len(dot) >= 8*lanes:
		loop, block = correlateAVX512, 8*lanes
	case !k.vector || len(dot) < block:
		loop, block = correlateGo, 1
	}
	loop(dot[:len(dot)/block*block], mass, x, taps)
	if rest := len(dot) - block; len(dot)%block != 0 {
		loop(dot[rest:], mass[rest:], x[rest:], taps)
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
func (k Kernel) FirstAbove(dot, mass []float32, share float32) int {
	n, mass := whole(len(dot)), mass[:len(dot)]
	if first := k.firstAbove(dot[:n], mass, share); first < n {
		return first
	}
	return n + firstAboveGo(dot[n:], mass[n:], share)
}

func firstAboveGo(dot, mass []float32, share float32) (first int) {
	for first < len(dot) && !(abs(dot[first]) > share*mass[first]) {
		first++
	}
	return first
}

type matchLanes struct{ dot, mass, largest vector }

// Match is Correlate at one position, with the largest magnitude there. Its sums
// may round otherwise. x is finite.
func (k Kernel) Match(x, taps []float32) (dot, mass, largest float32) {
	var m matchLanes
	n, x := whole(len(taps)), x[:len(taps)]
	if k.match(&m, x[:n], taps); n < len(x) {
		matchGo(&m, x[n:], taps[n:])
	}
	return m.dot.sum(), m.mass.sum(), m.largest.largest()
}

func matchGo(m *matchLanes, x, taps []float32) {
	for i, value := range x {
		lane := i % lanes
		m.dot[lane] += float32(value * taps[i])
		m.mass[lane] += abs(value)
		m.largest[lane] = max(m.largest[lane], abs(value))
	}
}

// Mass returns the sum of the magnitudes of x.
func (k Kernel) Mass(x []float32) float32 {
	var sums vector
	n := len(x) &^ (4*lanes - 1)
	k.mass(&sums, x[:n])
	for _, value := range x[n:] {
		sums[0] += abs(value)
	}
	return sums.sum()
}

func massGo(sums *vector, x []float32) {
	for ; len(x) > 0; x = x[4*lanes:] {
		for i := range sums {
			sums[i] += (abs(x[i]) + abs(x[i+lanes])) + (abs(x[i+2*lanes]) + abs(x[i+3*lanes]))
		}
	}
}

// Magnitudes describes the values whose magnitude is within some limit.
type Magnitudes struct {
	Sum, Max float32
	Count    int
}

type magnitudeLanes struct {
	sum, max vector
	count    counts
}

// Within sums up the values of x whose magnitude is at most limit, which NaN
// never is.
func (k Kernel) Within(x []float32, limit float32) Magnitudes {
	var m magnitudeLanes
	n := whole(len(x))
	if k.within(&m, x[:n], limit); n < len(x) {
		withinGo(&m, x[n:], limit)
	}
	return Magnitudes{m.sum.sum(), m.max.largest(), m.count.sum()}
}

func withinGo(m *magnitudeLanes, x []float32, limit float32) {
	for i, value := range x {
		if a, lane := abs(value), i%lanes; a <= limit {
			m.sum[lane] += a
			m.max[lane] = max(m.max[lane], a)
			m.count[lane]++
		}
	}
}

// Clip copies src to dst, with 0 for NaN, and with magnitudes cut to a limit that
// is above 0. dst may be src.
func (k Kernel) Clip(dst, src []float32, limit float32) {
	n, src := whole(len(dst)), src[:len(dst)]
	k.clip(dst[:n], src, limit)
	clipGo(dst[n:], src[n:], limit)
}

func clipGo(dst, src []float32, limit float32) {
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
func (k Kernel) Flip(dst, src []float32, bits []byte, invert bool) {
	n, src, bits := whole(len(dst)), src[:len(dst)], bits[:(len(dst)+7)/8]
	var all float32 // its sign flips every value
	if invert {
		all = math.Float32frombits(1 << 31)
	}
	if k.flip(dst[:n], src, bits, all); n < len(dst) {
		flipGo(dst[n:], src[n:], bits[n/8:], all)
	}
}

func flipGo(dst, src []float32, bits []byte, all float32) {
	for i := range dst {
		sign := uint32(bits[i/8])<<(24+i%8)&(1<<31) ^ math.Float32bits(all)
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
	atTop                  counts
}

// Normalize multiplies the finite values z by scale, clips them to ±clip, and
// returns the moments of the outcome.
func (k Kernel) Normalize(z []float32, scale, clip, top float32) Moments {
	var m momentLanes
	n := whole(len(z))
	if k.normalize(&m, z[:n], scale, clip, top); n < len(z) {
		normalizeGo(&m, z[n:], scale, clip, top)
	}
	return Moments{m.excess.sum(), m.squares.sum(), m.wrong.sum(), m.atTop.sum()}
}

func normalizeGo(m *momentLanes, z []float32, scale, clip, top float32) {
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
}

// With v = u/doubtReach, (1 - v)⁴ times a cubic in v follows log2(1 + exp(-u)). The
// cubic is exact in value and slope at 0, where a long low-rate code has thousands
// of terms, and its other two coefficients are a least-squares fit (TestDoubtFits).
const doubtReach = 7

// doubtCubic holds the coefficients of v, v² and v³.
var doubtCubic = [3]float32{4 - doubtReach/(2*math.Ln2), -1.3138, 4.5174}

// Doubt returns the sum of log2(1 + exp(-t·|z|)), each term to within 0.003.
func (k Kernel) Doubt(z []float32, t float32) float32 {
	var sums vector
	n, slope := whole(len(z)), t/doubtReach
	if k.doubt(&sums, z[:n], doubtCubic[:], slope); n < len(z) {
		doubtGo(&sums, z[n:], doubtCubic[:], slope)
	}
	return sums.sum()
}

func doubtGo(sums *vector, z, cubic []float32, slope float32) {
	for i, value := range z {
		v := min(float32(slope*abs(value)), 1)
		factor := float32((float32((float32(v*cubic[2])+cubic[1])*v)+cubic[0])*v) + 1
		square := (1 - v) * (1 - v)
		sums[i%lanes] += float32(square * square * factor)
	}
}
