package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/sscl"
)

// An attempt is one decoding of one codeword. It depends only on the symbols and
// on how they were read, so it does not matter which worker makes it, or when.
type attempt struct {
	placement
	index int  // of the codeword behind its sync word
	long  bool // decoded with the full list, where that exceeds shortList

	sscl.Result
	snr      float32
	evidence float32  // in bits, beyond those of the payload; -Inf if the CRC failed
	retry    *attempt // the same with the full list, if it has been made
}

// attemptKey names an attempt at a codeword that is no candidate.
type attemptKey struct {
	placement
	index int
}

// An attemptStore holds the attempts of one job, and reuses their buffers.
type attemptStore struct {
	all   []*attempt
	used  int
	named map[attemptKey]*attempt
}

func (s *attemptStore) reset() {
	s.used = 0
	clear(s.named)
}

func (s *attemptStore) add(p placement, index int, long bool) *attempt {
	if s.used == len(s.all) {
		s.all = append(s.all, new(attempt))
	}
	a := s.all[s.used]
	s.used++
	a.placement, a.index, a.long, a.retry = p, index, long, nil
	return a
}

func (s *attemptStore) name(key attemptKey, a *attempt) {
	if s.named == nil {
		s.named = make(map[attemptKey]*attempt)
	}
	s.named[key] = a
}

// batchSize is the most codewords that go to a decoder at once.
const batchSize = 128

// A worker searches and decodes. It serves one goroutine.
type worker struct {
	*searcher
	ctx context.Context
	err error // once set, the attempts mean nothing

	short, long *sscl.Decoder // long is nil if short has the full list
	adaptive    bool
	longClarity float32

	wanted  [2][]*attempt // waiting for short and for long
	llrs    []float32
	frames  [][]float32
	results []sscl.Result
	word    []byte // scratch for remodulate
	sent    []float32
}

func newWorker(f *format, config sscl.Config) (*worker, error) {
	full, err := sscl.New(f.Code, config)
	if err != nil {
		return nil, err
	}
	w := &worker{
		searcher: newSearcher(f),
		short:    full,
		adaptive: config.Adaptive && f.Code.CRC().Width() > 0,
		results:  make([]sscl.Result, batchSize),
	}
	if f.Framing == Sync && config.List > shortList {
		w.long, w.longClarity = full, w.rules.longClarity(config)
		config.List = shortList
		w.short, err = sscl.New(f.Code, config)
	}
	return w, err
}

// prepare does the work of a job ahead of its turn: it finds the candidates, and
// makes the attempts that the tracker will ask for if hint is near its state. It
// returns a hint for the next job.
func (w *worker) prepare(j *job, hint lookout) lookout {
	w.search(j)
	rehearsal := walk{worker: w, job: j, lookout: hint.skipTo(j, w.format)}
	rehearsal.run()
	return rehearsal.lookout
}

// want plans an attempt, which the next call of decode makes.
func (w *worker) want(j *job, p placement, index int, long bool) *attempt {
	a := j.attempts.add(p, index, long)
	tier := 0
	if long {
		tier = 1
	}
	w.wanted[tier] = append(w.wanted[tier], a)
	return a
}

// wantCandidate plans the first attempt at c.
func (w *worker) wantCandidate(j *job, c *candidate) {
	p := c.placement
	if w.Framing == Sync && w.Modulation != Real {
		p = w.refinePhase(j, p)
	}
	c.attempt = w.want(j, p, 0, w.long != nil && w.clarity(j, c) >= w.longClarity)
}

// withFullList returns the attempt that reads the same symbols as a, with the
// full list.
func (w *worker) withFullList(j *job, a *attempt) *attempt {
	if a.long || w.long == nil {
		return a
	}
	if a.retry == nil {
		a.retry = w.want(j, a.placement, a.index, true)
		w.decode(j)
	}
	return a.retry
}

// decode makes the planned attempts.
func (w *worker) decode(j *job) {
	for tier, decoder := range [...]*sscl.Decoder{w.short, w.long} {
		for batch := range slices.Chunk(w.wanted[tier], batchSize) {
			w.decodeBatch(j, decoder, batch)
		}
		w.wanted[tier] = w.wanted[tier][:0]
	}
}

func (w *worker) decodeBatch(j *job, decoder *sscl.Decoder, batch []*attempt) {
	n := w.Code.N()
	w.llrs, w.frames = slices.Grow(w.llrs[:0], n*len(batch)), w.frames[:0]
	for i, a := range batch {
		llrs := w.llrs[i*n : (i+1)*n]
		w.demap(llrs, w.symbols(j, a.at, w.wordSymbols), a.placement, w.mask(a.index))
		w.frames, w.results[i] = append(w.frames, llrs), a.Result
	}
	if w.err == nil {
		w.err = context.Cause(w.ctx)
	}
	if w.err == nil {
		w.err = decoder.Decode(w.results, w.frames)
	}
	if w.err != nil {
		return
	}
	for i, a := range batch {
		a.Result = w.results[i]
		w.assess(j, a, w.frames[i])
	}
}

// assess weighs a decoded word against its LLRs, which it overwrites.
func (w *worker) assess(j *job, a *attempt, llrs []float32) {
	soft.Flip(llrs, llrs, a.Codeword, false)
	fit := measureFit(llrs)
	a.snr, a.evidence = w.snr(j, a, fit), float32(math.Inf(-1))
	a.Metric = min(a.Metric, math.MaxFloat32)
	if a.CRC == sscl.CRCFail {
		return
	}
	// The decoder chose among 2^PayloadBits words, so noise alone earns that much.
	choice, enough := float32(w.Code.PayloadBits()), max(w.frameBits, w.overlapBits)
	if w.Framing != Sync {
		enough = w.knownBits
	}
	a.evidence = fit.evidence(llrs, choice+enough+1) - choice
}
