package burst

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pacblock/pacblock/internal/soft"
)

// The steps by which a locker fits carrier and timing, in the order that it takes them.

// search tries three timings with every carrier.
func (l *locker) search(near moment, spread float64) {
	best, shift, phase := math.Inf(-1), 0.0, 0.0
	l.at, l.shift, l.phase = near, 0, 0
	for _, delay := range [...]float64{0, -0.3, 0.3} {
		l.view(near.plus(delay))
		squares, tones := l.spectra()
		for bin := range bins {
			if math.Abs(binFrequency(bin)) > 2*spread {
				continue
			}
			// The squares give the phase but for a half turn, which the known symbols settle.
			line, tone := squares.At(bin), tones.At(bin)
			height := math.Sqrt(power(line)) + 1e-9
			agreement := math.Sqrt(max(0, power(tone)+real(tone*tone*cmplx.Conj(line))/height) / 2)
			if likelihood := l.model.lineWeight*height + l.model.slope*agreement; likelihood > best {
				root := cmplx.Sqrt(line)
				if real(tone*cmplx.Conj(root)) < 0 {
					root = -root
				}
				best, l.at, shift, phase = likelihood, near.plus(delay), binFrequency(bin)/2, cmplx.Phase(root)/(2*math.Pi)
			}
		}
	}
	l.shift, l.phase = shift, phase
	l.view(l.at)
}

// spectra returns that of the squared unknown symbols, and that of the known ones
// without their signs. Blocks of twice the length put the same carrier in each bin.
func (l *locker) spectra() (squares, tones soft.Complex) {
	l.kernel.Square(l.scratch.Slice(0, l.span), l.y)
	clear(l.scratch.Re[:len(l.known)])
	clear(l.scratch.Im[:len(l.known)])
	dump(l.kernel, l.squares.blocks, l.scratch)

	blocks := l.knownTones.blocks
	clear(blocks.Re)
	clear(blocks.Im)
	for i, sign := range l.known {
		blocks.Re[i/(2*block)] += sign * l.y.Re[i]
		blocks.Im[i/(2*block)] += sign * l.y.Im[i]
	}
	return l.squares.transform(l.kernel), l.knownTones.transform(l.kernel)
}

// refineCarrier takes a step of Newton's method on the likelihood of the first n symbols.
func (l *locker) refineCarrier(n int) {
	const softness = 0.8 // tanh(x) is near softness·x, up to 1
	var pull, tilt, stiffness, agreement float32
	middle, gain := float32(n-1)/2, float32(softness*l.model.slope)
	for i, re := range l.y.Re[:n] {
		sign, im := gain*re, l.y.Im[i]
		switch {
		case i < len(l.known):
			sign = l.known[i]
		case sign > 1:
			sign = 1
		case sign < -1:
			sign = -1
		default:
			stiffness -= gain * im * im
		}
		pull += sign * im
		tilt += sign * im * (float32(i) - middle)
		agreement += sign * re
	}
	if agreement <= 0 {
		return
	}
	perTurn := 2 * math.Pi * float64(max(stiffness+agreement, agreement/2))
	shift := 12 * float64(tilt) / (perTurn * float64(n) * float64(n))
	l.shift += shift
	l.phase += float64(pull)/perTurn - shift*float64(middle)
	l.turnBack()
}

// refineTiming moves to the timing at which the first n symbols are likeliest, once
// adjust has worked on y. Many symbols also tell the clock, by their two halves.
func (l *locker) refineTiming(n int, adjust func()) {
	const step, manySymbols = 0.25, 768
	var first, second [3]float64
	for i, delay := range [...]float64{0, -step, step} {
		if i > 0 {
			l.view(l.at.plus(delay))
		}
		adjust()
		first[i], second[i] = l.likelihood(0, n/2), l.likelihood(n/2, n)
	}
	if n < manySymbols {
		l.at = l.at.plus(step * summit(first[0]+second[0], first[1]+second[1], first[2]+second[2]))
	} else {
		early, late := step*summit(first[0], first[1], first[2]), step*summit(second[0], second[1], second[2])
		l.at, l.clock = l.at.plus(early-(late-early)/2), l.clock+(late-early)/float64(n/2)
	}
	l.view(l.at)
}

// summit returns where, from -1 to 1, the parabola through three values is highest.
func summit(here, before, after float64) float64 {
	if bend := 2*here - before - after; bend > 0 {
		return max(-1, min((after-before)/(2*bend), 1))
	}
	return math.Copysign(1, after-before)
}

// An alignment moves a lock by whole symbols.
type alignment struct {
	delay, flip float64 // in symbols, and in turns
	fit         float64 // of the known symbols
}

// align moves by a whole symbol if the known ones fit better there, and keeps the
// runner-up. The unknown ones, which have had most of the say so far, cannot tell.
func (l *locker) align() {
	l.view(l.at.plus(-1))
	var choices [3]alignment
	for i := range choices {
		var sum complex128
		for k, sign := range l.known {
			sum += l.y.At(i+k) * complex(float64(sign), 0)
		}
		if choices[i] = (alignment{float64(i - 1), 0, real(sum * soft.Phasor(l.shift+l.turn))}); choices[i].fit < 0 {
			choices[i].flip, choices[i].fit = 0.5, -choices[i].fit
		}
	}
	slices.SortFunc(choices[:], func(a, b alignment) int { return cmp.Compare(b.fit, a.fit) })
	best, next := choices[0], choices[1]
	l.rival = alignment{next.delay - best.delay, next.flip - best.flip, next.fit / best.fit}
	l.move(best)
}

func (l *locker) move(a alignment) {
	l.at, l.phase = l.at.plus(a.delay), l.phase+a.delay*(l.shift+l.turn)+a.flip
	l.view(l.at)
}

// hasRival reports whether the runner-up fits nearly as well.
func (l *locker) hasRival() bool { return l.rival.fit > 0.75 }

// viewRival sets y to the symbols of the runner-up.
func (l *locker) viewRival() {
	at, phase := l.at, l.phase
	l.move(l.rival)
	l.at, l.phase = at, phase
}
