package burst

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pacblock/pacblock/internal/soft"
)

// Likelihoods are those of a signal at the weakest level that matters, an Es/N0 of
// -0.5 dB, with signal and noise scaled to a power of 1. Then a symbol y that was
// sent as s has a log-likelihood of slope·s·Re y - baseline, against noise.
const (
	signalShare = 0.472
	// lineWeight·Re y² is the part of log cosh(slope·Re y) that depends on the phase,
	// on average over y (TestLineWeight).
	lineWeight = 0.75
)

var (
	slope    = 2 * math.Sqrt(signalShare) / (1 - signalShare)
	baseline = (1+signalShare)/(1-signalShare) + math.Log(1-signalShare) - 1
)

// A lock is the timing and carrier of a stretch of symbols, of which the first few are known.
type lock struct {
	aim
	presence float64 // the log-likelihood of a signal against noise, in nats
	power    float64 // of signal and noise, in the input's units
}

// inInputUnits undoes the scaling of the symbols on a decoder's metric.
func (l lock) inInputUnits(metric float32) float32 {
	return float32(min(float64(metric)*math.Sqrt(l.power), math.MaxFloat32))
}

// A locker measures stretches of one length, and holds the symbols of the last.
type locker struct {
	kernel  soft.Kernel
	leak    float64
	tuner   *tuner
	symbols int
	known   []float32 // the signs of the first symbols

	alignment
	rival       alignment
	shift, turn float64 // of the carrier, from the tuner's; and of each symbol
	gain        float64

	raw, y, scratch     soft.Complex // y is raw, turned back and scaled
	squares, knownTones *spectrum
}

func newLocker(r *Receiver, t *tuner, known, unknown int) *locker {
	n := known + unknown
	row := func() soft.Complex { return soft.NewComplex(roundUp(n, tile)) }
	return &locker{
		kernel: r.kernel, leak: r.shape.leak, tuner: t, symbols: n, raw: row(), y: row(), scratch: row(),
		squares: newSpectrum(min(n/block, maxBlocks)), knownTones: newSpectrum((known + 2*block - 1) / (2 * block)),
	}
}

// acquire measures the stretch whose carrier lies within spread of the aim's.
func (l *locker) acquire(a aim, known []float32, spread float64) lock {
	l.tuner.tune(a.at.whole, a.carrier, l.symbols, len(known))
	if l.known, l.turn = known, a.turn; l.tuner.power == 0 {
		l.gain, l.at, l.rival = 0, a.at, alignment{}
		return lock{aim: a, presence: math.Inf(-1)}
	}
	l.gain = 1 / math.Sqrt(l.tuner.power)
	l.search(a.at, spread)
	for length := maxBlocks * block; ; length *= 2 { // each fit is good enough to start one twice as long
		l.refineCarrier(min(length, l.symbols))
		l.refineTiming(min(length, l.symbols), func() {})
		if length >= l.symbols {
			break
		}
	}
	l.align()
	whitePower := l.whitePower()
	l.gain = 1 / math.Sqrt(whitePower)
	l.turnBack()
	unheard := float64(l.symbols - l.tuner.heard)
	return lock{
		aim:      aim{l.at, a.carrier + l.shift, a.turn},
		presence: l.likelihood(l.symbols) - baseline*(float64(l.symbols)-unheard),
		power:    whitePower / (l.tuner.grid.gain * l.tuner.grid.gain),
	}
}

// view sets y to the symbols at a timing.
func (l *locker) view(at moment) {
	l.tuner.sample(l.raw, at)
	l.turnBack()
}

func (l *locker) turnBack() {
	l.kernel.Rotate(l.y, l.raw, complex(l.gain, 0)*soft.Phasor(-l.phase), soft.Phasor(-l.shift-l.turn))
}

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
			if likelihood := lineWeight*height + slope*agreement; likelihood > best {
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
	l.kernel.Square(l.scratch, l.y)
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
	middle, gain := float32(n-1)/2, float32(softness*slope)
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

// refineTiming moves to the top of a parabola through the likelihoods of the first n
// symbols, which it takes once adjust has worked on y.
func (l *locker) refineTiming(n int, adjust func()) {
	const step = 0.25
	var likelihoods [3]float64
	for i, delay := range [...]float64{0, -step, step} {
		if i > 0 {
			l.view(l.at.plus(delay))
		}
		adjust()
		likelihoods[i] = l.likelihood(n)
	}
	here, early, late := likelihoods[0], likelihoods[1], likelihoods[2]
	if bend := 2*here - early - late; bend > 0 {
		l.at = l.at.plus(step * max(-1, min((late-early)/(2*bend), 1)))
	} else {
		l.at = l.at.plus(math.Copysign(step, late-early))
	}
	l.view(l.at)
}

// An alignment is where the first symbol is taken to be.
type alignment struct {
	at    moment
	phase float64 // of the carrier there, in turns
	fit   float64 // of the known symbols
}

// align moves by a whole symbol if the known ones fit better there, and keeps the
// runner-up. The unknown ones, which have had most of the say so far, cannot tell.
func (l *locker) align() {
	step := l.shift + l.turn
	l.view(l.at.plus(-1))
	var choices [3]alignment
	for i := range choices {
		var sum complex128
		for k, sign := range l.known {
			sum += l.y.At(i+k) * complex(float64(sign), 0)
		}
		c := alignment{l.at.plus(float64(i - 1)), l.phase + float64(i-1)*step, real(sum * soft.Phasor(step))}
		if c.fit < 0 {
			c.phase, c.fit = c.phase+0.5, -c.fit
		}
		choices[i] = c
	}
	slices.SortFunc(choices[:], func(a, b alignment) int { return cmp.Compare(b.fit, a.fit) })
	l.alignment, l.rival = choices[0], choices[1]
	l.view(l.at)
}

// hasRival reports whether the runner-up fits nearly as well.
func (l *locker) hasRival() bool { return l.rival.fit > 0.75*l.fit }

// viewRival sets y to the symbols of the runner-up.
func (l *locker) viewRival() {
	defer func(kept alignment) { l.alignment = kept }(l.alignment)
	l.alignment = l.rival
	l.view(l.at)
}

// likelihood returns that of the first n symbols of y, but for the baseline.
func (l *locker) likelihood(n int) float64 {
	var agreement float32
	for i, sign := range l.known {
		agreement += sign * l.y.Re[i]
	}
	// log cosh x = |x| + log(1 + exp(-2|x|)) - log 2
	unknown := l.y.Re[len(l.known):n]
	agreement += l.kernel.Within(unknown, math.MaxFloat32).Sum
	return slope*float64(agreement) + math.Ln2*(float64(l.kernel.Doubt(unknown, float32(2*slope)))-float64(len(unknown)))
}

// whitePower returns the mean power of the raw symbols, once their leak is undone.
func (l *locker) whitePower() float64 {
	n := (l.symbols - 1) / soft.Lanes * soft.Lanes
	now, next := l.raw.Slice(0, n), l.raw.Slice(1, n)
	sum := func(x soft.Complex) float64 {
		re, _ := l.kernel.Dot(now.Re, x)
		_, im := l.kernel.Dot(now.Im, x)
		return float64(re+im) / float64(n)
	}
	white := ((1+l.leak*l.leak)*sum(now) - 2*l.leak*sum(next)) / (1 - l.leak*l.leak)
	return max(white*float64(l.symbols)/float64(max(1, l.tuner.heard)), l.tuner.power/4)
}

// agreement appends how far each known symbol agrees with its sign, at an aim of the
// last stretch and by the phase that those symbols have there. It changes y.
func (l *locker) agreement(dst []float32, at moment, shift float64) []float32 {
	l.tuner.sample(l.raw.Slice(0, roundUp(len(l.known), tile)), at)
	y := l.y.Slice(0, roundUp(len(l.known), soft.Lanes))
	l.kernel.Rotate(y, l.raw, complex(l.gain, 0), soft.Phasor(-shift-l.turn))
	var sum complex128
	for i, sign := range l.known {
		sum += y.At(i) * complex(float64(sign), 0)
	}
	own := cmplx.Rect(1, -cmplx.Phase(sum))
	for i, sign := range l.known {
		dst = append(dst, sign*float32(real(y.At(i)*own)))
	}
	return dst
}
