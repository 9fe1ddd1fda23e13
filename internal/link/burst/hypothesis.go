package burst

import (
	"context"

	"github.com/pacblock/pacblock/internal/link/judge"
)

// A stretch is a codeword behind some known symbols.
type stretch struct {
	locker   *locker
	wanderer *wanderer
}

// A hypothesis is one reading of a stretch.
type hypothesis struct {
	at, end moment
	shift   float64   // from the lock's carrier
	symbols []float32 // positive for a 1; empty until they are read
	llrs    []float32
	verdict judge.Verdict
}

func (h *hypothesis) correct(l lock) lock {
	l.at, l.end, l.carrier = h.at, h.end, l.carrier+h.shift
	return l
}

// The readings. The lock's own is straight.
type reading int

const (
	straight reading = iota
	early
	late
	rival
	wandering
	slipped
	readings
)

// decode tries ever dearer hypotheses on a locked stretch, which holds the codeword of
// the given index. It stops at one that convinces, or when the evidence of the sync word
// pays for no more, and then returns the straight one.
func (d *reader) decode(ctx context.Context, s *stretch, index int, syncBits float64, convinces func(*hypothesis) bool) (*hypothesis, bool, error) {
	const fullListDiscount = 5 // bits, since presence has vouched for the burst too
	worthFull := d.judge.HasLongList() && syncBits >= float64(d.judge.FullCost())-fullListDiscount
	first := judge.Short
	if worthFull && !d.judge.Adaptive() {
		first = judge.Full
	}
	wander := syncBits >= d.rules.worthWandering
	attempts := [...]struct {
		reading reading
		effort  judge.Effort
		worth   bool
	}{
		{straight, first, true},
		{early, judge.Short, true},
		{late, judge.Short, true},
		{rival, judge.Short, s.locker.hasRival()},
		{wandering, judge.Short, wander},
		{slipped, judge.Short, wander},
		{straight, judge.Full, first != judge.Full && (worthFull || syncBits >= d.rules.clear)},
		{early, judge.Full, worthFull},
		{late, judge.Full, worthFull},
		{wandering, judge.Full, wander && worthFull},
	}
	for i := range d.hypotheses {
		d.hypotheses[i].symbols = d.hypotheses[i].symbols[:0]
	}
	for _, attempt := range attempts {
		if !attempt.worth {
			continue
		}
		h := d.hypothesis(s, attempt.reading)
		d.receiver.kernel.Flip(h.llrs, h.symbols[len(s.locker.known):], d.format.Mask(index), true)
		if err := d.judge.Decide(ctx, attempt.effort, []*judge.Verdict{&h.verdict}, [][]float32{h.llrs}); err != nil {
			return nil, false, err
		}
		if convinces(h) {
			return h, true, nil
		}
	}
	return &d.hypotheses[straight], false, nil
}

// hypothesis reads the symbols, unless it has done so for this stretch.
func (d *reader) hypothesis(s *stretch, r reading) *hypothesis {
	const timingDoubt = 0.1 // about two deviations of the lock's at 2 dB
	h, l := &d.hypotheses[r], s.locker
	if len(h.symbols) > 0 {
		return h
	}
	delay := [readings]float64{early: -timingDoubt, late: timingDoubt, rival: l.rival.delay}[r]
	h.shift = 0
	switch w := s.wanderer; r {
	case rival:
		l.viewRival()
	case wandering:
		l.view(l.at)
		for n := range l.doublings(2 * longestHead) {
			w.follow(l.y, l.known)
			w.smooth(false)
			l.refineTiming(n, func() { w.project(l.y, n) })
		}
		w.follow(l.y, l.known)
		w.smooth(false)
		w.project(l.y, l.symbols)
		h.shift = w.frequency()
	case slipped:
		l.view(l.at)
		w.smooth(true)
		w.project(l.y, l.symbols)
		h.shift = w.frequency()
	default:
		l.view(l.at.plus(delay))
	}
	h.at, h.end = l.at.plus(delay), l.end().plus(delay)
	h.symbols = append(h.symbols, l.y.Re[:l.symbols]...)
	return h
}
