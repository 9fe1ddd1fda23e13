package reference

import (
	"cmp"
	"math"
	"slices"
)

// candidateSearch is the paper's getRate1Candidates and getSPC_Candidate. It
// starts from each path's likeliest word and flips bits, weakest first. In an SPC
// code each flip also toggles the very weakest bit, which keeps the parity even.
type candidateSearch struct {
	length      int
	parityCheck bool
	lambda      [][]float64 // for each path, the LLRs with η_c taken off
	weakest     [][]int     // for each path, positions by rising |LLR|
	starts      []candidate
	flips       []flip // a candidate's choice is an index here
	perPath     shortlist
	before      []candidate
}

// A flip is the last of a chain of positions that differ from the hard decisions.
type flip struct {
	position, previous int32
	odd                bool // whether the hard decisions, with this chain, have odd parity
}

func newCandidateSearch(list, n int) candidateSearch {
	return candidateSearch{lambda: matrix[float64](list, n), weakest: matrix[int](list, n)}
}

func (s *candidateSearch) begin(length int, parityCheck bool) {
	s.length, s.parityCheck = length, parityCheck
	s.starts = s.starts[:0]
	s.flips = append(s.flips[:0], flip{odd: false}, flip{odd: true})
}

// chainRoots is the number of empty chains that begin puts in flips.
const chainRoots = 2

func (s *candidateSearch) addPath(p int, metric float64, llrs []float64, codedEta []byte) {
	lambda, order := s.lambda[p][:s.length], s.weakest[p][:s.length]
	var parity byte
	for j := range lambda {
		lambda[j], order[j] = sign(codedEta[j])*llrs[j], j
		parity ^= hardDecision(lambda[j])
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(lambda[a]), math.Abs(lambda[b])) })
	if s.parityCheck && parity == 1 {
		metric += math.Abs(lambda[order[0]])
	}
	s.starts = append(s.starts, candidate{metric, int32(p), int32(parity)})
}

// run shortlists the best words: of all, or of each path's z best if z > 0.
func (s *candidateSearch) run(survivors *shortlist, list, z int) {
	if z == 0 {
		s.grow(survivors, list, s.starts)
		return
	}
	survivors.reset(list)
	for p := range s.starts {
		s.grow(&s.perPath, z, s.starts[p:p+1])
		for _, c := range s.perPath.best {
			survivors.offer(c)
		}
	}
}

// grow finds the best words that descend from starts. Each flip costs at least
// as much as the one before, so the first round that admits nothing is the last.
func (s *candidateSearch) grow(words *shortlist, limit int, starts []candidate) {
	words.reset(limit)
	for _, c := range starts {
		words.offer(c)
	}
	rank := 0
	if s.parityCheck {
		rank = 1
	}
	for admitted := true; admitted && rank < s.length; rank++ {
		admitted = false
		s.before = append(s.before[:0], words.best...)
		for _, c := range s.before {
			lambda, order, odd := s.lambda[c.parent], s.weakest[c.parent], s.flips[c.choice].odd
			cost := math.Abs(lambda[order[rank]])
			if s.parityCheck && odd {
				cost -= math.Abs(lambda[order[0]])
			} else if s.parityCheck {
				cost += math.Abs(lambda[order[0]])
			}
			if words.offer(candidate{c.metric + cost, c.parent, int32(len(s.flips))}) {
				s.flips = append(s.flips, flip{int32(order[rank]), c.choice, !odd})
				admitted = true
			}
		}
	}
}

// word writes out a candidate's word.
func (s *candidateSearch) word(beta []byte, c candidate) {
	for j := range beta {
		beta[j] = hardDecision(s.lambda[c.parent][j])
	}
	for at := c.choice; at >= chainRoots; at = s.flips[at].previous {
		beta[s.flips[at].position] ^= 1
	}
	if s.parityCheck && s.flips[c.choice].odd {
		beta[s.weakest[c.parent][0]] ^= 1
	}
}

func hardDecision(lambda float64) byte {
	if lambda < 0 {
		return 1
	}
	return 0
}
