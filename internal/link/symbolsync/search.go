package symbolsync

import (
	"cmp"
	"slices"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
	"github.com/pacblock/pacblock/internal/soft"
)

// A candidate is a place where a frame may lie.
type candidate struct {
	place    placement
	score    float32
	evidence float32 // of the sync word; valid once weighed is set
	weighed  bool
	skipped  bool // the search has left out the positions inside its frame
	attempt  *attempt
}

// A searcher finds sync words. It serves one goroutine. The positions that its
// methods take are those of a sync word's first symbol.
type searcher struct {
	format     *frame.Format
	rules      rules
	correlator *correlator
	demapper   *demapper

	syncFit []float32
	spare   []candidate
}

func newSearcher(f *frame.Format, loops soft.Kernel) *searcher {
	rules := newRules(f)
	return &searcher{
		format: f, rules: rules, correlator: newCorrelator(f, loops, rules.tryScore),
		demapper: &demapper{format: f, loops: loops}, syncFit: make([]float32, f.Sync.Count),
	}
}

// groupSize returns how many positions share one test for interference. Groups lie at
// multiples of it, so that the test does not depend on where the stream was cut.
func groupSize(f *frame.Format) int64 { return min(f.FrameSymbols/3, f.WordSymbols, stride/3) }

// firstPosition returns the first position whose frame ends among the fresh symbols of j.
func (s *searcher) firstPosition(j *job) int64 {
	return max(j.span.First, j.span.Fresh-s.format.FrameSymbols+1)
}

// lastPosition returns the last position whose frame lies within j.
func (s *searcher) lastPosition(j *job) int64 { return j.span.End - s.format.FrameSymbols }

// search lists the candidates whose codewords end among the fresh symbols of j. Where
// promising sync words follow each other a frame apart, it skips the positions between.
// The first of them may be that of a frame before j, which is thought to end at sureEnd.
func (s *searcher) search(j *job, sureEnd int64) {
	j.span.Clean(s.demapper.loops, s.format.Width)
	if !s.format.Synced() {
		for _, at := range j.span.Starts {
			j.candidates = append(j.candidates, candidate{place: placement{at: at, turn: 1}})
		}
		return
	}
	from, size := s.firstPosition(j), stride/groupSize(s.format)*groupSize(s.format)
	if s.rules.exclusive && from < sureEnd && sureEnd <= j.span.Fresh && s.isPromising(j, sureEnd) {
		from, j.skippedTo = sureEnd, sureEnd
	}
	for from <= s.lastPosition(j) {
		known, to := len(j.candidates), min((from/size+1)*size, s.lastPosition(j)+1)
		j.candidates = s.find(j.candidates, j, from, to)
		from = to
		for i := known; i < len(j.candidates) && s.rules.exclusive; i++ {
			if at := j.candidates[i].place.at; j.candidates[i].score >= s.rules.promisingScore && s.isPromising(j, at+s.format.WordSymbols) {
				j.candidates = slices.DeleteFunc(j.candidates, func(c candidate) bool { return c.place.at > at })
				from = s.followRun(j)
				break
			}
		}
	}
}

// followRun goes from the last candidate of j to each promising sync word that lies a
// frame further, and returns the position at which the search must go on.
func (s *searcher) followRun(j *job) (from int64) {
	for {
		last := &j.candidates[len(j.candidates)-1]
		next := last.place.at + s.format.WordSymbols
		if !s.isPromising(j, next) {
			return last.place.at - s.format.SyncSymbols + 1
		}
		if last.skipped = true; next > s.lastPosition(j) {
			return next
		}
		j.candidates = append(j.candidates, s.spare...)
	}
}

// isPromising reports whether j has a promising sync word at a position, and leaves
// the candidates there in s.spare.
func (s *searcher) isPromising(j *job, position int64) bool {
	if position < j.span.First || position+s.format.SyncSymbols > j.span.End {
		return false
	}
	s.spare = s.correlator.scan(s.spare[:0], j.symbols(position, s.format.SyncSymbols), position)
	return len(s.spare) > 0 && s.spare[0].score >= s.rules.promisingScore
}

// searchSkipped makes up for a search that was skipped, and inserts what it finds at index i.
func (s *searcher) searchSkipped(j *job, i int, from, to int64) {
	s.spare = s.spare[:0]
	for to = min(to, s.lastPosition(j)+1); from < to; from += stride {
		s.spare = s.find(s.spare, j, from, min(from+stride, to))
	}
	j.candidates = slices.Insert(j.candidates, i, s.spare...)
}

// find appends the candidates between two positions, in order. Where there is
// interference, it looks again with that erased.
func (s *searcher) find(found []candidate, j *job, from, to int64) []candidate {
	f, size, first := s.format, groupSize(s.format), len(found)
	found = s.correlator.scan(found, j.symbols(from, to-from+f.SyncSymbols-1), from)
	plain := len(found)
	for group := from / size * size; group < to; group += size {
		// The level comes from symbols that lie in the frame of each of the group's positions.
		start, last := max(group, j.span.First), group+size-1
		reference := j.symbols(last, min(group+f.FrameSymbols-last, 2*size))
		blanked, changed := s.demapper.blank(j.symbols(start, last+f.SyncSymbols-start), reference)
		if changed {
			low, high := max(from, start), min(to, last+1)+f.SyncSymbols-1
			found = s.findBlanked(found, blanked[int(low-start)*f.Width:int(high-start)*f.Width], low)
		}
	}
	if len(found) == plain {
		return found
	}
	return s.merge(j, found, first, plain)
}

// findBlanked appends the candidates in values that have been blanked.
func (s *searcher) findBlanked(found []candidate, blanked []float32, from int64) []candidate {
	f, known := s.format, len(found)
	found = s.correlator.scan(found, blanked, from)
	for i := known; i < len(found); i++ {
		c := &found[i]
		s.weigh(c, blanked[int(c.place.at-f.SyncSymbols-from)*f.Width:][:int(f.SyncSymbols)*f.Width])
	}
	return found
}

// merge sorts the candidates of the blanked search, which begin at index blanked, in
// among the plain ones, which begin at first. Of two that are one, the clearer stays.
func (s *searcher) merge(j *job, found []candidate, first, blanked int) []candidate {
	kept := found[:blanked]
	for _, b := range found[blanked:] {
		keep := b.evidence >= remnantBits
		for i := first; i < blanked && keep; i++ {
			switch c := &found[i]; {
			case c.place.at != b.place.at:
			case c.score >= s.rules.promisingScore:
				keep = false // followRun finds no more at this position
			case c.place.mirrored == b.place.mirrored:
				if keep = false; b.evidence > s.syncEvidence(j, c) {
					*c = b
				}
			}
		}
		if keep {
			kept = append(kept, b)
		}
	}
	slices.SortStableFunc(kept[first:], func(a, b candidate) int { return cmp.Compare(a.place.at, b.place.at) })
	return kept
}

// candidateAt scores the sync word at a position, however poor it is.
func (s *searcher) candidateAt(j *job, position int64, mirrored bool) candidate {
	return s.correlator.score(j.symbols(position, s.format.SyncSymbols), position+s.format.SyncSymbols, mirrored)
}

// syncEvidence returns the evidence, in bits, of the candidate's sync word.
func (s *searcher) syncEvidence(j *job, c *candidate) float32 {
	if !c.weighed {
		s.weigh(c, j.symbols(c.place.at-s.format.SyncSymbols, s.format.SyncSymbols))
	}
	return c.evidence
}

func (s *searcher) weigh(c *candidate, word []float32) {
	s.demapper.demap(s.syncFit, word, &c.place, s.format.Sync.Data)
	fit := judge.Measure(s.demapper.loops, s.syncFit)
	c.evidence, c.weighed = fit.Evidence(s.syncFit), true
}
