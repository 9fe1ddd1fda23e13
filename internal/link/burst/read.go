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
	if err != nil {
		return nil, err
	}
	if !confirmed {
		best, confirmed = d.reconsider(lock, h.doubt)
	}
	if !confirmed && (syncBits < d.rules.clear+h.doubt || lock.presence < d.rules.certain) {
		return nil, nil
	}
	b := d.describe(h, best.correct(lock), &best.verdict)
	if b.confirmed = confirmed; !confirmed && b.frame.CRC == sscl.CRCOK {
		b.frame.CRC = sscl.CRCFail
	}
	return b, nil
}

// reconsider returns the first hypothesis that the frame's edges confirm, or else the straight one.
func (d *reader) reconsider(lock lock, doubt float64) (*hypothesis, bool) {
	// Edges are dear to measure, so first ask whether they could suffice.
	best, confirmed := d.firstConfirmed(lock, doubt-mostEdgeCredit)
	if confirmed {
		best, confirmed = d.firstConfirmed(lock, doubt-d.edgeCredit(lock))
	}
	return best, confirmed
}

func (d *reader) firstConfirmed(lock lock, doubt float64) (*hypothesis, bool) {
	for i := range d.hypotheses {
		if h := &d.hypotheses[i]; len(h.symbols) > 0 && d.confirms(h, lock, doubt) {
			return h, true
		}
	}
	return &d.hypotheses[straight], false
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
	least := d.rules.wordBits
	if h == &d.hypotheses[slipped] {
		least = judge.SureBits + 2 // a false slip makes a strong frame look weak, which hides its misfit
	}
	if evidence < least || evidence+lock.presence/math.Ln2 < d.rules.totalBits {
		return false
	}
	if h != &d.hypotheses[straight] {
		doubt += 2 // the others are four more chances for foreign data, and seldom needed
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
