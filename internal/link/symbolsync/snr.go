package symbolsync

import (
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
)

// appraise estimates the Es/N0 of a decoded attempt.
func (d *demapper) appraise(j *job, a *attempt) {
	esn0 := a.Fit.Ratio() * float64(d.format.BitsPerSymbol) / 2
	if values := j.symbols(a.place.at, d.format.WordSymbols); d.format.Modulation != frame.Real && judge.IsClipped(d.loops, values) {
		// The turn has hidden the clipping from the judge, who took the noise for less than it is.
		esn0, a.Evidence, a.Discount = d.clippedComplexSNR(a, values), a.Evidence+a.Discount, 0
	}
	a.snr = judge.Decibels(esn0)
}

// clippedComplexSNR estimates Es/N0 before any turn, which would blur the
// clipping. At any phase a clean symbol has one larger and one smaller
// coordinate, so the values form two groups, whose energies add up.
func (d *demapper) clippedComplexSNR(a *attempt, values []float32) float64 {
	sent, back := d.remodulate(a), cmplx.Conj(complex128(a.place.turn))
	larger, smaller := d.limited[:0], sent[:0] // the latter stays behind what is read
	for k := range len(values) / 2 {
		clean := complex(float64(sent[2*k]), float64(sent[2*k+1])) * back
		if a.place.mirrored {
			clean = cmplx.Conj(clean)
		}
		i := values[2*k] * float32(math.Copysign(1, real(clean)))
		q := values[2*k+1] * float32(math.Copysign(1, imag(clean)))
		if math.Abs(real(clean)) < math.Abs(imag(clean)) {
			i, q = q, i
		}
		larger, smaller = append(larger, i), append(smaller, q)
	}
	d.limited = larger
	large, small := judge.Measure(d.loops, larger), judge.Measure(d.loops, smaller)
	return (large.Ratio() + small.Ratio()) / 2
}
