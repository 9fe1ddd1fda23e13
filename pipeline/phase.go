package pipeline

import (
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/soft"
)

// symbol returns complex symbol k of values, read as p says.
func (p placement) symbol(values []float32, k int) complex128 {
	z := complex(float64(values[2*k]), float64(values[2*k+1]))
	if p.mirrored {
		z = cmplx.Conj(z)
	}
	return z * complex128(p.turn)
}

// turnedBack returns p with a remaining phase error taken out.
func (p placement) turnedBack(phase float64) placement {
	p.turn = complex64(complex128(p.turn) * cmplx.Rect(1, -phase))
	return p
}

// tamed returns complex values with their outliers clipped, and their level. A
// turn would otherwise spill a huge I over its Q. The next call reuses the slice.
func (s *searcher) tamed(values []float32) (clipped []float32, level float32) {
	level, _ = measureLevel(values)
	limit := outlier * level * 2 / float32(s.bitsPerSymbol) // in BPSK one axis may hold all the signal
	if level == 0 || soft.Within(values, limit).Count == len(values) {
		return values, level
	}
	s.tame = s.tame[:0]
	for _, x := range values {
		s.tame = append(s.tame, max(-limit, min(x, limit)))
	}
	return s.tame, level
}

// demap fills llrs from the values of their symbols, negated where mask has a 1.
func (s *searcher) demap(llrs, values []float32, p placement, mask []byte) {
	if s.Modulation == Real {
		soft.Flip(llrs, values, mask, s.PositiveIsOne != (real(p.turn) < 0))
		return
	}
	values, _ = s.tamed(values)
	cos, sin, flip := real(p.turn), imag(p.turn), float32(1)
	if p.mirrored {
		flip = -1
	}
	for k := range len(values) / 2 {
		i, q := values[2*k], flip*values[2*k+1]
		if s.Modulation == BPSK {
			llrs[k] = i*cos - q*sin
		} else {
			llrs[2*k], llrs[2*k+1] = i*sin+q*cos, i*cos-q*sin
		}
	}
	soft.Flip(llrs, llrs, mask, s.PositiveIsOne)
}

// refinePhase improves on the phase that a sync word gave, which alone would
// cost up to half a decibel. It finds the likeliest phase of the whole frame,
// with the codeword's bits unknown.
//
// The log-likelihood of an unknown symbol repeats with each half turn (BPSK) or
// quarter turn (QPSK), and is close to its first harmonic. The weights are those
// of the weakest useful signal; a stronger one leaves less to gain.
func (s *searcher) refinePhase(j *job, p placement) placement {
	const maxWeight = 8
	values, level := s.tamed(s.symbols(j, p.at-s.syncSymbols, s.frameSymbols))
	if level == 0 {
		return p
	}
	scale, order := 1.37/float64(level), 2.0 // scale gives symbols in units of σ²
	if s.Modulation == QPSK {
		scale, order = 1.71/float64(level), 4
	}
	var known, unknown complex128
	for k := range len(values) / 2 {
		z := p.symbol(values, k)
		gain, size := scale, scale*math.Sqrt(norm(z))
		if size > maxWeight {
			gain, size = gain*maxWeight/size, maxWeight
		}
		z = times(z, gain)
		switch {
		case k < int(s.syncSymbols):
			known += z * complex(float64(s.taps[0][k]), float64(-s.taps[1][k]))
		case s.Modulation == BPSK:
			unknown += times(z*z, 1/math.Sqrt(16+5.6*size*size))
		default:
			unknown -= times(z*z*z*z, 1/(48+size*size*(10+5.9*size)))
		}
	}
	// Steps of the slope over the greatest curvature climb without overshooting.
	phase, curvature := 0.0, cmplx.Abs(known)+order*order*cmplx.Abs(unknown)+1e-9
	for range 6 {
		phase += (imag(known*cmplx.Rect(1, -phase)) + order*imag(unknown*cmplx.Rect(1, -order*phase))) / curvature
	}
	return p.turnedBack(phase)
}

func times(z complex128, x float64) complex128 { return complex(real(z)*x, imag(z)*x) }

// phaseOfWord returns p with the phase that a decoded first codeword shows. The
// rest of a packet is read with it.
func (w *worker) phaseOfWord(j *job, a *attempt) placement {
	if w.Modulation == Real {
		return a.placement
	}
	values, _ := w.tamed(w.symbols(j, a.at, w.wordSymbols))
	sent := w.remodulate(a)
	var sum complex128
	for k := range len(values) / 2 {
		sum += a.symbol(values, k) * complex(float64(sent[2*k]), float64(-sent[2*k+1]))
	}
	return a.turnedBack(cmplx.Phase(sum))
}

// remodulate returns the values that were sent if a is right. The next call
// reuses the slice.
func (w *worker) remodulate(a *attempt) []float32 {
	w.word = append(w.word[:0], a.Codeword...)
	for i, b := range w.mask(a.index) {
		w.word[i] ^= b
	}
	w.sent = w.modulate(w.sent[:0], w.word, 0, 8*len(w.word))
	return w.sent
}
