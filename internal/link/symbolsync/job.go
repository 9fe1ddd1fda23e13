package symbolsync

import (
	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
)

// A job is a span with the work that has been done on it.
type job struct {
	span       *link.Span
	width      int
	candidates []candidate // in stream order
	skippedTo  int64       // the search has left out the positions before this; 0 if none
	attempts   attemptStore
}

// reset turns j to another span, and keeps its memory.
func (j *job) reset(span *link.Span, f *frame.Format) *job {
	j.span, j.width, j.candidates, j.skippedTo = span, f.Width, j.candidates[:0], 0
	j.attempts.used = 0
	clear(j.attempts.named)
	return j
}

// symbols returns the values of count symbols, from a position on.
func (j *job) symbols(at, count int64) []float32 {
	return j.span.Values[int(at-j.span.First)*j.width : int(at+count-j.span.First)*j.width]
}

// An attempt is one decoding of one codeword. It depends only on the symbols and
// on how they were read, so it does not matter which worker makes it, or when.
type attempt struct {
	judge.Verdict
	place  placement
	index  int // of the codeword behind its sync word
	effort judge.Effort
	snr    float32
	shown  placement // with the carrier that the decoded codeword shows; its turn is 0 until it is needed
	retry  *attempt  // the same with full effort, if it has been made
}

// A carrierMethod says how an attempt's carrier was found, starting from a placement.
type carrierMethod int

const (
	firstGuess carrierMethod = iota
	withoutOutliers
	bestGuess
)

// attemptKey names an attempt at a codeword that is no candidate.
type attemptKey struct {
	place  placement
	index  int
	method carrierMethod
}

// An attemptStore holds the attempts of one job, and reuses their buffers.
type attemptStore struct {
	all   []*attempt
	used  int
	named map[attemptKey]*attempt
}

func (s *attemptStore) add(p *placement, index int, effort judge.Effort) *attempt {
	if s.used == len(s.all) {
		s.all = append(s.all, new(attempt))
	}
	a := s.all[s.used]
	s.used++
	a.place = *p
	a.index, a.effort, a.retry, a.shown.turn = index, effort, nil, 0
	return a
}

func (s *attemptStore) name(key attemptKey, a *attempt) {
	if s.named == nil {
		s.named = make(map[attemptKey]*attempt)
	}
	s.named[key] = a
}
