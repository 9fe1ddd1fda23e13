package symbolsync

import (
	"math"
	"math/cmplx"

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
	attempt  *attempt
}

// A placement says where a codeword is and how to read it.
type placement struct {
	at       int64     // its first symbol
	turn     complex64 // of magnitude 1: symbols are multiplied by it
	mirrored bool      // symbols are conjugated first, as swapped I and Q need
}

// A searcher finds sync words. It serves one goroutine.
type searcher struct {
	format        *frame.Format
	loops         soft.Kernel
	rules         rules
	taps          [2][]float32 // the sync word as sent, on I and on Q
	planes        [2][]float32 // a stride of complex symbols, as I and as Q
	dots          [2][2][]float32
	masses        [2][]float32
	syncFit       []float32
	limitedValues []float32  // backs what limited returns
	word          frame.Bits // scratch for remodulate
	sent          []float32
}

// stride is the number of positions searched at once, which keeps the sums in cache.
const stride = 1024

func newSearcher(f *frame.Format, loops soft.Kernel) *searcher {
	s := &searcher{format: f, loops: loops, rules: newRules(f), syncFit: make([]float32, f.Sync.Count)}
	for i, value := range f.AppendSymbols(nil, f.Sync) {
		s.taps[i%f.Width] = append(s.taps[i%f.Width], value)
	}
	for plane := range f.Width {
		s.planes[plane] = make([]float32, stride+f.SyncSymbols)
		s.dots[plane] = [2][]float32{make([]float32, stride), make([]float32, stride)}
		s.masses[plane] = make([]float32, stride)
	}
	return s
}

// search lists the candidates whose codewords end among the fresh symbols of j.
func (s *searcher) search(j *job) {
	j.span.Clean(s.loops, s.format.Width)
	j.candidates = j.candidates[:0]
	if !s.format.Synced() {
		for _, at := range j.span.Starts {
			j.candidates = append(j.candidates, candidate{place: placement{at: at, turn: 1}})
		}
		return
	}
	for from, last := j.span.First, j.span.End-s.format.FrameSymbols; from <= last; from += stride {
		count := min(stride, last+1-from)
		values := j.symbols(from, count+s.format.SyncSymbols-1)
		if s.format.Modulation == frame.Real {
			s.searchReal(j, values, from+s.format.SyncSymbols, int(count))
		} else {
			s.searchComplex(j, values, from+s.format.SyncSymbols, int(count))
		}
	}
}

// searchReal tries count windows of values, the first of which ends at first.
func (s *searcher) searchReal(j *job, values []float32, first int64, count int) {
	dot, mass := s.dots[0][0][:count], s.masses[0]
	s.loops.Correlate(dot, mass, values, s.taps[0])
	for i := 0; ; i++ {
		if i += s.loops.FirstAbove(dot[i:], mass[i:], s.rules.tryScore); i == count {
			return
		}
		c := candidate{place: placement{at: first + int64(i), turn: 1}, score: dot[i] / mass[i]}
		if c.score < 0 {
			c.place.turn, c.score = -1, -c.score
		}
		if s.loops.Within(values[i:][:s.format.Sync.Count], judge.Outlier*mass[i]/float32(s.format.Sync.Count)).Count < s.format.Sync.Count {
			c = s.correlateAt(j, c.place.at, false)
		}
		if c.score > s.rules.tryScore {
			j.candidates = append(j.candidates, c)
		}
	}
}

func (s *searcher) searchComplex(j *job, values []float32, first int64, count int) {
	for i := range len(values) / 2 {
		s.planes[0][i], s.planes[1][i] = values[2*i], values[2*i+1]
	}
	for plane := range 2 {
		for axis := range s.format.BitsPerSymbol {
			s.loops.Correlate(s.dots[plane][axis][:count], s.masses[plane], s.planes[plane], s.taps[axis])
		}
	}
	share := float64(s.rules.tryScore) * float64(s.rules.tryScore) * float64(s.format.BitsPerSymbol)
	for i := range count {
		ii, iq := float64(s.dots[0][0][i]), float64(s.dots[0][1][i])
		qi, qq := float64(s.dots[1][0][i]), float64(s.dots[1][1][i])
		bar := share * norm(complex(float64(s.masses[0][i]), float64(s.masses[1][i])))
		var straight, mirrored candidate
		if norm(complex(ii+qq, qi-iq)) > bar {
			straight = s.correlateAt(j, first+int64(i), false)
		}
		if s.format.Modulation == frame.QPSK && norm(complex(ii-qq, qi+iq)) > bar {
			mirrored = s.correlateAt(j, first+int64(i), true)
		}
		if mirrored.score > straight.score {
			straight, mirrored = mirrored, straight
		}
		if straight.score > s.rules.tryScore {
			j.candidates = append(j.candidates, straight)
		}
		if mirrored.score > s.rules.tryScore {
			j.candidates = append(j.candidates, mirrored)
		}
	}
}

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// correlateAt scores the sync word that would end at a position, with outliers
// clipped so that one impulse cannot stand in for the whole word.
func (s *searcher) correlateAt(j *job, at int64, mirrored bool) candidate {
	c := candidate{place: placement{at: at, turn: 1, mirrored: mirrored}}
	values := j.symbols(at-s.format.SyncSymbols, s.format.SyncSymbols)
	level, _ := judge.Level(s.loops, values)
	limit := judge.Outlier * level * float32(s.format.Width)
	var dot, mass complex128
	for k, tap := range s.taps[0] {
		i, q, tapQ := max(-limit, min(values[k*s.format.Width], limit)), float32(0), float32(0)
		if s.format.Modulation != frame.Real {
			q, tapQ = max(-limit, min(values[2*k+1], limit)), s.taps[1][k]
		}
		if mirrored {
			q = -q
		}
		dot += complex(float64(i*tap+q*tapQ), float64(q*tap-i*tapQ))
		mass += complex(math.Abs(float64(i)), math.Abs(float64(q)))
	}
	if size := math.Sqrt(norm(dot)); size > 0 {
		c.place.turn = complex64(cmplx.Conj(complex(real(dot)/size, imag(dot)/size)))
		c.score = float32(size / math.Sqrt(norm(mass)*float64(s.format.BitsPerSymbol)))
	}
	return c
}

// syncEvidence returns the evidence, in bits, of the candidate's sync word.
func (s *searcher) syncEvidence(j *job, c *candidate) float32 {
	if !c.weighed {
		s.demap(s.syncFit, j.symbols(c.place.at-s.format.SyncSymbols, s.format.SyncSymbols), c.place, s.format.Sync.Data)
		c.evidence, c.weighed = judge.Measure(s.loops, s.syncFit).Evidence(s.syncFit), true
	}
	return c.evidence
}
