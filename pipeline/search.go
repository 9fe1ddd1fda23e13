package pipeline

import (
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/soft"
)

// A candidate is a place where a frame may lie.
type candidate struct {
	placement
	score   float32
	clarity float32 // valid once weighed is set
	weighed bool
	attempt *attempt
}

// A placement says where a codeword is and how to read it.
type placement struct {
	at       int64     // its first symbol
	turn     complex64 // of magnitude 1: symbols are multiplied by it
	mirrored bool      // symbols are conjugated first, as swapped I and Q need
}

// A searcher finds sync words. It serves one goroutine.
type searcher struct {
	*format
	rules
	taps    [2][]float32 // the sync word as sent, on I and on Q
	planes  [2][]float32 // a span of complex symbols, as I and as Q
	dots    [2][2][]float32
	masses  [2][]float32
	syncFit []float32
	tame    []float32 // backs what tamed returns
}

// span is the number of positions searched at once, which keeps the sums in cache.
const span = 1024

func newSearcher(f *format) *searcher {
	s := &searcher{format: f, rules: newRules(f), syncFit: make([]float32, f.syncBits)}
	for i, value := range f.modulate(nil, f.sync, 0, f.syncBits) {
		s.taps[i%f.width] = append(s.taps[i%f.width], value)
	}
	for plane := range f.width {
		s.planes[plane] = make([]float32, span+f.syncSymbols)
		s.dots[plane] = [2][]float32{make([]float32, span), make([]float32, span)}
		s.masses[plane] = make([]float32, span)
	}
	return s
}

// symbols returns the values of count symbols of j, from a position on.
func (f *format) symbols(j *job, at, count int64) []float32 {
	return j.values[int(at-j.first)*f.width : int(at+count-j.first)*f.width]
}

// search lists the candidates whose codewords end among the fresh symbols of j.
func (s *searcher) search(j *job) {
	j.clean(s.width)
	j.candidates = j.candidates[:0]
	if s.Framing != Sync {
		for _, at := range j.starts {
			j.candidates = append(j.candidates, candidate{placement: placement{at: at, turn: 1}})
		}
		return
	}
	for from, last := j.first, j.end-s.frameSymbols; from <= last; from += span {
		count := min(span, last+1-from)
		values := s.symbols(j, from, count+s.syncSymbols-1)
		if s.Modulation == Real {
			s.searchReal(j, values, from+s.syncSymbols, int(count))
		} else {
			s.searchComplex(j, values, from+s.syncSymbols, int(count))
		}
	}
}

// searchReal tries count windows of values, the first of which ends at first.
func (s *searcher) searchReal(j *job, values []float32, first int64, count int) {
	dot, mass := s.dots[0][0][:count], s.masses[0]
	soft.Correlate(dot, mass, values, s.taps[0])
	for i := 0; ; i++ {
		if i += soft.FirstAbove(dot[i:], mass[i:], s.tryScore); i == count {
			return
		}
		c := candidate{placement: placement{at: first + int64(i), turn: 1}, score: dot[i] / mass[i]}
		if c.score < 0 {
			c.turn, c.score = -1, -c.score
		}
		if soft.Within(values[i:][:s.syncBits], outlier*mass[i]/float32(s.syncBits)).Count < s.syncBits {
			c = s.listen(j, c.at, false)
		}
		if c.score > s.tryScore {
			j.candidates = append(j.candidates, c)
		}
	}
}

func (s *searcher) searchComplex(j *job, values []float32, first int64, count int) {
	for i := range len(values) / 2 {
		s.planes[0][i], s.planes[1][i] = values[2*i], values[2*i+1]
	}
	for plane := range 2 {
		for axis := range s.bitsPerSymbol {
			soft.Correlate(s.dots[plane][axis][:count], s.masses[plane], s.planes[plane], s.taps[axis])
		}
	}
	share := float64(s.tryScore) * float64(s.tryScore) * float64(s.bitsPerSymbol)
	for i := range count {
		ii, iq := float64(s.dots[0][0][i]), float64(s.dots[0][1][i])
		qi, qq := float64(s.dots[1][0][i]), float64(s.dots[1][1][i])
		bar := share * norm(complex(float64(s.masses[0][i]), float64(s.masses[1][i])))
		var straight, mirrored candidate
		if norm(complex(ii+qq, qi-iq)) > bar {
			straight = s.listen(j, first+int64(i), false)
		}
		if s.Modulation == QPSK && norm(complex(ii-qq, qi+iq)) > bar {
			mirrored = s.listen(j, first+int64(i), true)
		}
		if mirrored.score > straight.score {
			straight, mirrored = mirrored, straight
		}
		if straight.score > s.tryScore {
			j.candidates = append(j.candidates, straight)
		}
		if mirrored.score > s.tryScore {
			j.candidates = append(j.candidates, mirrored)
		}
	}
}

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// listen scores the sync word that would end at a position, with outliers
// clipped so that one impulse cannot stand in for the whole word.
func (s *searcher) listen(j *job, at int64, mirrored bool) candidate {
	c := candidate{placement: placement{at: at, turn: 1, mirrored: mirrored}}
	values := s.symbols(j, at-s.syncSymbols, s.syncSymbols)
	level, _ := measureLevel(values)
	limit := outlier * level * float32(s.width)
	var dot, mass complex128
	for k, tap := range s.taps[0] {
		i, q, tapQ := max(-limit, min(values[k*s.width], limit)), float32(0), float32(0)
		if s.Modulation != Real {
			q, tapQ = max(-limit, min(values[2*k+1], limit)), s.taps[1][k]
		}
		if mirrored {
			q = -q
		}
		dot += complex(float64(i*tap+q*tapQ), float64(q*tap-i*tapQ))
		mass += complex(math.Abs(float64(i)), math.Abs(float64(q)))
	}
	if size := math.Sqrt(norm(dot)); size > 0 {
		c.turn = complex64(cmplx.Conj(complex(real(dot)/size, imag(dot)/size)))
		c.score = float32(size / math.Sqrt(norm(mass)*float64(s.bitsPerSymbol)))
	}
	return c
}

// clarity returns the evidence, in bits, of the candidate's sync word.
func (s *searcher) clarity(j *job, c *candidate) float32 {
	if !c.weighed {
		s.demap(s.syncFit, s.symbols(j, c.at-s.syncSymbols, s.syncSymbols), c.placement, s.sync)
		c.clarity, c.weighed = measureFit(s.syncFit).evidence(s.syncFit, maxSyncBits), true
	}
	return c.clarity
}
