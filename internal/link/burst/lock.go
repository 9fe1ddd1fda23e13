package burst

import (
	"iter"
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/soft"
)

// A lock is the timing and carrier of a stretch of symbols, of which the first few are known.
type lock struct {
	aim
	end      moment  // where a symbol after the last would peak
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
	model   model
	leak    float64
	tuner   *tuner
	symbols int
	known   []float32 // the signs of the first symbols

	at          moment
	phase       float64 // of the carrier there, in turns
	rival       alignment
	span        int     // the symbols, in whole tiles, that are tuned
	shift, turn float64 // of the carrier, from the tuner's; and of each symbol
	clock       float64 // how much longer a symbol lasts than it should
	gain        float64

	raw, y, scratch     soft.Complex // y is raw, turned back and scaled
	squares, knownTones *spectrum
}

func newLocker(r *Receiver, t *tuner, known, unknown int) *locker {
	n := known + unknown
	row := func() soft.Complex { return soft.NewComplex(roundUp(n, tile)) }
	return &locker{
		kernel: r.kernel, model: r.model, leak: r.shape.leak, tuner: t, symbols: n, raw: row(), y: row(), scratch: row(),
		squares: newSpectrum(min(n/block, maxBlocks)), knownTones: newSpectrum((known + 2*block - 1) / (2 * block)),
	}
}

// longestHead is the most symbols that are taken to have a steady carrier without looking.
const longestHead = maxBlocks * block

// acquire measures the stretch whose carrier lies within spread of the aim's. It goes no
// further than the head if that has less than the least presence.
func (l *locker) acquire(a aim, known []float32, spread, least float64) lock {
	l.tuner.tune(a.at.whole, a.carrier, l.head(), len(known))
	presence, power := l.lockHead(a, known, spread)
	if l.head() < l.symbols && presence >= least && power > 0 {
		l.tuner.tune(a.at.whole, a.carrier, l.symbols, len(known))
		l.extend()
	}
	return lock{
		aim: aim{l.at, a.carrier + l.shift, a.turn}, end: l.end(),
		presence: presence, power: power / (l.tuner.grid.gain * l.tuner.grid.gain),
	}
}

func (l *locker) head() int { return min(l.symbols, longestHead) }

// lockHead measures the head of a stretch that is tuned. For silence the power is 0.
func (l *locker) lockHead(a aim, known []float32, spread float64) (presence, power float64) {
	if l.tuner.power == 0 {
		return math.Inf(-1), 0
	}
	n := l.head()
	l.known, l.turn, l.clock = known, a.turn, 0
	l.gain, l.span = 1/math.Sqrt(l.tuner.power), roundUp(n, tile)
	l.search(a.at, spread)
	l.refineCarrier(n)
	l.refineTiming(n, func() {})
	l.align()
	power = l.whitePower(n)
	l.gain = 1 / math.Sqrt(power)
	l.turnBack()
	return l.likelihood(0, n) - l.model.baseline*float64(l.tuner.heard), power
}

func (l *locker) end() moment { return l.at.plus(float64(l.symbols) * (1 + l.clock)) }

// doublings yields ever longer starts of the stretch, from one of so many symbols. A fit
// to each is good enough to begin the next from.
func (l *locker) doublings(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; yield(min(n, l.symbols)) && n < l.symbols; n *= 2 {
		}
	}
}

// extend carries the lock from the head to the end, or as far as the carrier is steady.
func (l *locker) extend() {
	l.span = l.raw.Len()
	l.view(l.at)
	for n := range l.doublings(2 * longestHead) {
		if l.likelihood(n/2, n) < l.model.baseline*float64(n-n/2) {
			return
		}
		l.refineCarrier(n)
		l.refineTiming(n, func() {})
	}
}

// view sets y to the symbols at a timing.
func (l *locker) view(at moment) {
	for i := 0; i < l.span; i += tile {
		l.tuner.sample(l.raw.Slice(i, tile), at.plus(l.clock*float64(i+tile/2)), i)
	}
	l.turnBack()
}

func (l *locker) turnBack() {
	l.kernel.Rotate(l.y.Slice(0, l.span), l.raw, complex(l.gain, 0)*soft.Phasor(-l.phase), soft.Phasor(-l.shift-l.turn))
}

// likelihood returns that of some symbols of y, but for the baseline.
func (l *locker) likelihood(from, to int) float64 {
	var agreement float32
	for ; from < min(to, len(l.known)); from++ {
		agreement += l.known[from] * l.y.Re[from]
	}
	// log cosh x = |x| + log(1 + exp(-2|x|)) - log 2
	unknown, slope := l.y.Re[from:to], l.model.slope
	agreement += l.kernel.Within(unknown, math.MaxFloat32).Sum
	return slope*float64(agreement) + math.Ln2*(float64(l.kernel.Doubt(unknown, float32(2*slope)))-float64(len(unknown)))
}

// whitePower returns the mean power of the first raw symbols, once their leak is undone.
func (l *locker) whitePower(symbols int) float64 {
	n := (symbols - 1) / soft.Lanes * soft.Lanes
	now, next := l.raw.Slice(0, n), l.raw.Slice(1, n)
	sum := func(x soft.Complex) float64 {
		re, _ := l.kernel.Dot(now.Re, x)
		_, im := l.kernel.Dot(now.Im, x)
		return float64(re+im) / float64(n)
	}
	white := ((1+l.leak*l.leak)*sum(now) - 2*l.leak*sum(next)) / (1 - l.leak*l.leak)
	return max(white*float64(symbols)/float64(max(1, l.tuner.heard)), l.tuner.power/4)
}

// agreement appends how far each known symbol agrees with its sign, at an aim of the
// last stretch and by the phase that those symbols have there. It changes y.
func (l *locker) agreement(dst []float32, at moment, shift float64) []float32 {
	l.tuner.sample(l.raw.Slice(0, roundUp(len(l.known), tile)), at, 0)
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
