package pipeline

import (
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/soft"
)

const minSNR, maxSNR = -20, 60

// snr estimates Es/N0 in dB, given how the LLRs of a fit its codeword.
func (w *worker) snr(j *job, a *attempt, f fit) float32 {
	var esn0 float64
	if values := w.symbols(j, a.at, w.wordSymbols); w.Modulation != Real && isClipped(values) {
		esn0 = w.clippedComplexSNR(a, values)
	} else {
		esn0 = f.ratio() * float64(w.bitsPerSymbol) / 2
	}
	return float32(max(minSNR, min(10*math.Log10(esn0), maxSNR)))
}

func manyAtTop(atTop, count int) bool { return atTop >= max(4, count/16) }

func isClipped(values []float32) bool {
	top := soft.Within(values, math.MaxFloat32).Max
	return manyAtTop(len(values)-soft.Within(values, nearTop*top).Count, len(values))
}

// clippedComplexSNR estimates Es/N0 before any turn, which would blur the
// clipping. At any phase a clean symbol has one larger and one smaller
// coordinate, so the values form two groups, whose energies add up.
func (w *worker) clippedComplexSNR(a *attempt, values []float32) float64 {
	sent, back := w.remodulate(a), cmplx.Conj(complex128(a.turn))
	larger, smaller := w.tame[:0], sent[:0] // the latter stays behind what is read
	for k := range len(values) / 2 {
		clean := complex(float64(sent[2*k]), float64(sent[2*k+1])) * back
		if a.mirrored {
			clean = cmplx.Conj(clean)
		}
		i := values[2*k] * float32(math.Copysign(1, real(clean)))
		q := values[2*k+1] * float32(math.Copysign(1, imag(clean)))
		if math.Abs(real(clean)) < math.Abs(imag(clean)) {
			i, q = q, i
		}
		larger, smaller = append(larger, i), append(smaller, q)
	}
	w.tame = larger
	return (measureFit(larger).ratio() + measureFit(smaller).ratio()) / 2
}

// ratio estimates (mean/deviation)² of the values, as they were before any clipping.
func (f fit) ratio() float64 {
	n := float64(f.count)
	mean := 1 + float64(f.Excess)/n
	if f.top == 0 || mean <= 0 {
		return 0
	}
	if manyAtTop(f.AtTop, f.count) && f.AtTop < f.count {
		return f.clippedRatio(mean)
	}
	return mean * mean / max(float64(f.Squares)/n-(mean-1)*(mean-1), 1e-9)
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
