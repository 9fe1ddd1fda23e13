package symbolsync

import (
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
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

// limited returns complex values with their outliers clipped, and their level. A
// turn would otherwise spill a huge I over its Q. The next call reuses the slice.
func (s *searcher) limited(values []float32) (clipped []float32, level float32) {
	level, _ = judge.Level(s.loops, values)
	limit := 2 * judge.Outlier * level // which leaves an impulse plain to the judge
	if level == 0 || s.loops.Within(values, limit).Count == len(values) {
		return values, level
	}
	s.limitedValues = s.limitedValues[:0]
	for _, x := range values {
		s.limitedValues = append(s.limitedValues, max(-limit, min(x, limit)))
	}
	return s.limitedValues, level
}

// demap fills llrs from the values of their symbols, negated where mask has a 1.
func (s *searcher) demap(llrs, values []float32, p placement, mask []byte) {
	if s.format.Modulation == frame.Real {
		s.loops.Flip(llrs, values, mask, s.format.PositiveIsOne != (real(p.turn) < 0))
		return
	}
	values, _ = s.limited(values)
	cos, sin, flip := real(p.turn), imag(p.turn), float32(1)
	if p.mirrored {
		flip = -1
	}
	for k := range len(values) / 2 {
		i, q := values[2*k], flip*values[2*k+1]
		if s.format.Modulation == frame.BPSK {
			llrs[k] = i*cos - q*sin
		} else {
			llrs[2*k], llrs[2*k+1] = i*sin+q*cos, i*cos-q*sin
		}
	}
	s.loops.Flip(llrs, llrs, mask, s.format.PositiveIsOne)
}

// The scales are the mean magnitude of I and Q over the noise's variance at an
// Eb/N0 of 2 dB and a rate of 1/2: the weakest useful signal, as a stronger one
// leaves less to gain. TestPhaseConstantsFit derives them, and the harmonics.
const bpskScale, qpskScale = 1.37, 1.71

// bpskHarmonic is the coefficient of cos 2θ in log cosh(size·cos θ), over size².
func bpskHarmonic(size float64) float64 { return 1 / math.Sqrt(16+5.6*size*size) }

// qpskHarmonic is that of -cos 4θ in the sum of both axes' log cosh, over size⁴.
func qpskHarmonic(size float64) float64 { return 1 / (48 + size*size*(10+5.9*size)) }

// refinePhase improves on the phase that a sync word gave, which alone would
// cost up to half a decibel. It finds the likeliest phase of the whole frame,
// with the codeword's bits unknown.
//
// The log-likelihood of an unknown symbol repeats with each half turn (BPSK) or
// quarter turn (QPSK), and is close to its first harmonic.
func (s *searcher) refinePhase(j *job, p placement) placement {
	const maxWeight = 8
	values, level := s.limited(j.symbols(p.at-s.format.SyncSymbols, s.format.FrameSymbols))
	if level == 0 {
		return p
	}
	scale, order := bpskScale/float64(level), 2.0 // scale gives symbols in units of σ²
	if s.format.Modulation == frame.QPSK {
		scale, order = qpskScale/float64(level), 4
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
		case k < int(s.format.SyncSymbols):
			known += z * complex(float64(s.taps[0][k]), float64(-s.taps[1][k]))
		case s.format.Modulation == frame.BPSK:
			unknown += times(z*z, bpskHarmonic(size))
		default:
			unknown -= times(z*z*z*z, qpskHarmonic(size))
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

// phaseOfWord returns the placement of a with the phase that its decoded
// codeword shows. The rest of a packet is read with it.
func (s *searcher) phaseOfWord(j *job, a *attempt) placement {
	if s.format.Modulation == frame.Real {
		return a.place
	}
	values, _ := s.limited(j.symbols(a.place.at, s.format.WordSymbols))
	sent := s.remodulate(a)
	var sum complex128
	for k := range len(values) / 2 {
		sum += a.place.symbol(values, k) * complex(float64(sent[2*k]), float64(-sent[2*k+1]))
	}
	return a.place.turnedBack(cmplx.Phase(sum))
}

// remodulate returns the values that were sent if a is right. The next call
// reuses the slice.
func (s *searcher) remodulate(a *attempt) []float32 {
	s.word = s.format.Randomized(s.word.Data, a.Codeword, a.index)
	s.sent = s.format.AppendSymbols(s.sent[:0], s.word)
	return s.sent
}
