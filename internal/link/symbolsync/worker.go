package symbolsync

import (
	"cmp"
	"context"
	"slices"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
)

// batchSize is the most codewords that go to the judge at once.
const batchSize = 128

// A worker makes the attempts that a walk asks for, in batches.
type worker struct {
	receiver *Receiver
	format   *frame.Format
	searcher *searcher
	demapper *demapper
	carrier  *carrierEstimator
	judge    *judge.Judge

	ctx context.Context
	err error // once set, the attempts mean nothing

	wanted     [2][]*attempt // by effort
	llrs       []float32
	hypotheses [][]float32
	verdicts   []*judge.Verdict
}

// want plans an attempt, which the next call of decode makes.
func (w *worker) want(j *job, p *placement, index int, effort judge.Effort) *attempt {
	a := j.attempts.add(p, index, effort)
	w.wanted[effort] = append(w.wanted[effort], a)
	return a
}

// wantCandidate plans the first attempt at c.
func (w *worker) wantCandidate(j *job, c *candidate) {
	c.attempt = w.want(j, &c.place, 0, effortIf(!w.format.Synced() || w.deservesFull(j, c)))
	if w.format.Synced() && w.format.Modulation != frame.Real {
		c.attempt.place = w.carrier.steady(j, c.place, false)
	}
}

// deservesFull reports whether the sync word of c is clear enough for full effort.
func (w *worker) deservesFull(j *job, c *candidate) bool {
	s := w.searcher
	if w.judge.HasLongList() {
		return s.syncEvidence(j, c) >= s.rules.fullListBits+w.judge.FullCost()
	}
	return c.score >= s.rules.promisingScore
}

func effortIf(full bool) judge.Effort {
	if full {
		return judge.Full
	}
	return judge.Short
}

// withFullEffort returns the attempt that reads the same symbols as a, with
// full effort.
func (w *worker) withFullEffort(j *job, a *attempt) *attempt {
	if a.effort == judge.Full {
		return a
	}
	if a.retry == nil {
		a.retry = w.want(j, &a.place, a.index, judge.Full)
		w.decode(j)
	}
	return a.retry
}

// bestOf returns the best attempt at the first few of some guesses at the carrier.
func (w *worker) bestOf(j *job, key attemptKey, most int, guess func() []carrierGuess) *attempt {
	if best := j.attempts.named[key]; best != nil {
		return best
	}
	guesses, first := guess(), j.attempts.used
	for _, g := range guesses[:min(most, len(guesses))] {
		w.want(j, &g.place, key.index, judge.Short)
	}
	w.decode(j)
	best := slices.MaxFunc(j.attempts.all[first:j.attempts.used], func(a, b *attempt) int { return cmp.Compare(a.Evidence, b.Evidence) })
	j.attempts.name(key, best)
	return best
}

// decode makes the planned attempts.
func (w *worker) decode(j *job) {
	for effort, wanted := range w.wanted {
		for batch := range slices.Chunk(wanted, batchSize) {
			if w.err == nil {
				w.err = w.decodeBatch(j, judge.Effort(effort), batch)
			}
		}
		w.wanted[effort] = wanted[:0]
	}
}

func (w *worker) decodeBatch(j *job, effort judge.Effort, batch []*attempt) error {
	n := w.format.Code.Length()
	w.llrs, w.hypotheses, w.verdicts = slices.Grow(w.llrs[:0], n*len(batch)), w.hypotheses[:0], w.verdicts[:0]
	for i, a := range batch {
		llrs := w.llrs[i*n : (i+1)*n]
		w.demapper.demap(llrs, j.symbols(a.place.at, w.format.WordSymbols), &a.place, w.format.Mask(a.index))
		w.hypotheses, w.verdicts = append(w.hypotheses, llrs), append(w.verdicts, &a.Verdict)
	}
	if err := w.judge.Decide(w.ctx, effort, w.verdicts, w.hypotheses); err != nil {
		return err
	}
	for _, a := range batch {
		w.demapper.appraise(j, a)
	}
	return nil
}
