package soft

import "math"

// Complex is a row of complex values, with the parts kept apart.
type Complex struct{ Re, Im []float32 }

// NewComplex returns n zeros.
func NewComplex(n int) Complex { return Complex{make([]float32, n), make([]float32, n)} }

// Len returns the number of values.
func (c Complex) Len() int { return len(c.Re) }

// Slice returns n values, from index i on.
func (c Complex) Slice(i, n int) Complex { return Complex{c.Re[i : i+n], c.Im[i : i+n]} }

// At returns value i.
func (c Complex) At(i int) complex128 { return complex(float64(c.Re[i]), float64(c.Im[i])) }

// Append appends more to c.
func (c Complex) Append(more Complex) Complex {
	return Complex{append(c.Re, more.Re...), append(c.Im, more.Im...)}
}

// Drop removes the first n values in place.
func (c Complex) Drop(n int) Complex { return c.Slice(0, 0).Append(c.Slice(n, c.Len()-n)) }

// Phasor returns the complex unit at so many turns.
func Phasor(turns float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * (turns - math.Floor(turns)))
	return complex(cos, sin)
}

// The loops below take whole vectors: their lengths are multiples of Lanes.
const Lanes = lanes

func mustBeWhole(n int) int {
	if n != whole(n) {
		panic("soft: a length is no multiple of Lanes")
	}
	return n
}

// Split fills dst from pairs of I and Q.
func (k Kernel) Split(dst Complex, pairs []float32) {
	n := mustBeWhole(dst.Len())
	k.split(dst.Re, dst.Im[:n], pairs[:2*n])
}

func splitGo(re, im, pairs []float32) {
	for i := range re {
		re[i], im[i] = pairs[2*i], pairs[2*i+1]
	}
}

// phasors are those of the first vector, and what turns them into the next one's.
type phasors struct {
	re, im         vector
	stepRe, stepIm float32
}

// Rotate sets dst[i] to src[i]·first·stepⁱ. dst may be src.
func (k Kernel) Rotate(dst, src Complex, first, step complex128) {
	const stretch = 4096 // float32 phasors are good for so long
	for i, n := 0, mustBeWhole(dst.Len()); i < n; i += stretch {
		var p phasors
		turn := complex128(1)
		for lane := range lanes {
			phasor := first * turn
			p.re[lane], p.im[lane] = float32(real(phasor)), float32(imag(phasor))
			turn *= step
		}
		p.stepRe, p.stepIm = float32(real(turn)), float32(imag(turn))
		to, from := dst.Slice(i, min(stretch, n-i)), src.Slice(i, min(stretch, n-i))
		k.rotate(to.Re, to.Im, from.Re, from.Im, &p)
		for span := lanes; span < stretch && i+stretch < n; span *= 2 {
			turn *= turn
		}
		first *= turn
	}
}

func product(aRe, aIm, bRe, bIm float32) (re, im float32) {
	return float32(aRe*bRe) - float32(aIm*bIm), float32(aRe*bIm) + float32(aIm*bRe)
}

func rotateGo(toRe, toIm, re, im []float32, p *phasors) {
	for i := range toRe {
		lane := i % lanes
		toRe[i], toIm[i] = product(re[i], im[i], p.re[lane], p.im[lane])
		p.re[lane], p.im[lane] = product(p.re[lane], p.im[lane], p.stepRe, p.stepIm)
	}
}

// Square sets dst[i] to src[i]². dst may be src.
func (k Kernel) Square(dst, src Complex) {
	n := mustBeWhole(dst.Len())
	k.square(dst.Re, dst.Im[:n], src.Re[:n], src.Im[:n])
}

func squareGo(toRe, toIm, re, im []float32) {
	for i := range toRe {
		toRe[i], toIm[i] = product(re[i], im[i], re[i], im[i])
	}
}

// PeakPower sets dst[i] to the largest |src[i + r·stride]|² of so many rows r.
func (k Kernel) PeakPower(dst []float32, src Complex, rows, stride int) {
	src = src.Slice(0, (rows-1)*stride+mustBeWhole(len(dst)))
	k.peakPower(dst, src.Re, src.Im, rows*stride, stride)
}

// Power sets dst[i] to |src[i]|².
func (k Kernel) Power(dst []float32, src Complex) { k.PeakPower(dst, src, 1, 1) }

func peakPowerGo(dst, re, im []float32, end, stride int) {
	clear(dst)
	for row := 0; row < end; row += stride {
		re, im := re[row:][:len(dst)], im[row:][:len(dst)]
		for i := range dst {
			dst[i] = max(dst[i], float32(re[i]*re[i])+float32(im[i]*im[i]))
		}
	}
}

// Dump integrates and dumps: dst[i] is the sum of vector i of src.
func (k Kernel) Dump(dst, src []float32) { k.dump(dst, src[:lanes*len(dst)]) }

func dumpGo(dst, src []float32) {
	for i := range dst {
		dst[i] = (*vector)(src[lanes*i:]).sum()
	}
}

// Dot returns the sum of taps[i]·values[i].
func (k Kernel) Dot(taps []float32, values Complex) (re, im float32) {
	n := mustBeWhole(len(taps))
	return k.dot(taps, values.Re[:n], values.Im[:n])
}

func dotGo(taps, re, im []float32) (sumRe, sumIm float32) {
	var sumsRe, sumsIm vector
	for i, tap := range taps {
		sumsRe[i%lanes] += float32(re[i] * tap)
		sumsIm[i%lanes] += float32(im[i] * tap)
	}
	return sumsRe.sum(), sumsIm.sum()
}
