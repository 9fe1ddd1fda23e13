package burst

import (
	"context"
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
	"github.com/pacblock/pacblock/sscl"
)

// A reader turns hits into bursts.
type reader struct {
	receiver *Receiver
	format   *frame.Format
	rules    *rules
	judge    *judge.Judge
	tuner    *tuner
	frames   *stretch
	words    *stretch // of packets

	hypotheses [readings]hypothesis
	agreement  []float32
}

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

func newReader(r *Receiver, t *tuner, j *judge.Judge) *reader {
	f := r.config.Format
	d := &reader{receiver: r, format: f, rules: &r.rules, judge: j, tuner: t}
	newStretch := func(known int) *stretch {
		return &stretch{newLocker(r, t, known, int(f.WordSymbols)), newWanderer(r.model, known+int(f.WordSymbols))}
	}
	if d.frames = newStretch(len(r.sync)); f.Packets {
		d.words = newStretch(tailSymbols(f))
	}
	for i := range d.hypotheses {
		d.hypotheses[i].llrs = make([]float32, f.WordSymbols)
	}
	return d
}

// read returns the burst at a hit, or nil if there is none.
func (d *reader) read(ctx context.Context, h *hit) (*burst, error) {
	lock, syncBits := d.survey(h)
	if syncBits < d.rules.worthDecoding {
		return nil, nil
	}
	best, confirmed, err := d.decode(ctx, d.frames, 0, syncBits, func(tried *hypothesis) bool { return d.confirms(tried, lock, h.doubt) })
	if err != nil || !confirmed && (syncBits < d.rules.clear+h.doubt || lock.presence < d.rules.certain) {
		return nil, err
	}
	b := d.describe(h, best.correct(lock), &best.verdict)
	if b.confirmed = confirmed; !confirmed && b.frame.CRC == sscl.CRCOK {
		b.frame.CRC = sscl.CRCFail
	}
	return b, nil
}

// survey locks on a hit, and returns the evidence of its sync word if a signal is there.
func (d *reader) survey(h *hit) (lock lock, syncBits float64) {
	l := d.frames.locker
	if lock = l.acquire(h.aim, d.receiver.sync, h.spread, d.rules.present); lock.presence < d.rules.present {
		return lock, math.Inf(-1)
	}
	// A lock that assumes a steady carrier may be off at the sync word, so that is also
	// taken as the hit saw it, less what the hit has gained by choosing.
	const choiceBits = 5
	quality := l.model.quality(l.y.Re[:l.symbols])
	d.agreement = l.agreement(d.agreement[:0], lock.at, lock.carrier-h.carrier)
	d.agreement = l.agreement(d.agreement, h.at, 0)
	return lock, max(syncEvidence(d.agreement[:len(l.known)], quality), syncEvidence(d.agreement[len(l.known):], quality)-choiceBits)
}

// confirms reports whether a decoded hypothesis shows a frame.
func (d *reader) confirms(h *hypothesis, lock lock, doubt float64) bool {
	evidence := float64(h.verdict.Evidence)
	if d.format.Packets {
		if _, ok := frame.ParseHeader(h.verdict.Payload); !ok {
			return false
		}
		evidence += link.HeaderEvidence
	}
	if evidence < d.rules.wordBits || evidence+lock.presence/math.Ln2 < d.rules.totalBits {
		return false
	}
	if evidence -= doubt; evidence >= d.rules.frameBits {
		return true
	}
	d.agreement = d.agreement[:0]
	for i, sign := range d.receiver.sync {
		d.agreement = append(d.agreement, sign*h.symbols[i])
	}
	return evidence+syncEvidence(d.agreement, d.receiver.model.quality(h.symbols)) >= d.rules.frameBits
}

// decode tries ever dearer hypotheses on a locked stretch, which holds the codeword of
// the given index. It stops at one that convinces, or when the evidence of the sync word
// pays for no more, and returns the best.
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

// describe returns the burst of a hit, as yet unconfirmed.
func (d *reader) describe(h *hit, lock lock, v *judge.Verdict) *burst {
	signal, span, f := d.receiver.config.Signal, d.tuner.grid.span, d.format
	b := &burst{lock: lock, hitPower: h.power, verdict: *v}
	b.verdict.Payload, b.verdict.Codeword = slices.Clone(v.Payload), slices.Clone(v.Codeword)
	b.verdict.Metric = lock.inInputUnits(v.Metric)

	middle := lock.at.plus(-signal.Lag())
	b.frame = link.NewFrame(&b.verdict, snr(v))
	b.frame.Offset, b.frame.Inverted = middle.plus(0.5).whole+f.SyncSymbols, lock.turn < 0
	b.frame.Time, b.frame.HasTime = span.TimeAt(b.frame.Offset, signal.SymbolRate)
	b.frame.Sample = max(0, int64(math.Round((float64(middle.whole)+middle.part)*signal.SamplesPerSymbol())))
	b.frame.Frequency = span.Tunings.From(b.frame.Offset)[0].Value + lock.carrier*signal.SymbolRate
	return b
}

func snr(v *judge.Verdict) float32 { return judge.Decibels(v.Fit.Ratio() / 2) }
