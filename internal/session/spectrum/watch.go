// Package spectrum says what a stream of samples shows, for when it does not decode.
//
// While the stream flows, a Watch does no more than keep its loudest stretches.
// The transforms wait until somebody asks.
package spectrum

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/pacblock/pacblock/internal/link/waveform"
)

// A Watch keeps excerpts of one stream, in constant memory. Set its fields
// before the first Observe. It is safe for concurrent use.
type Watch struct {
	Signal    waveform.Signal // checked
	Search    float64         // in Hz either way, with its default filled in
	SyncWord  string          // in hex
	FullScale float64         // the largest value of an integer type; 0 for floats
	// Decodes, if set, tries the receiver on values with another signal and the default search.
	Decodes func(signal waveform.Signal, values []float32) bool
	// InPlace, if set, is shown a burst that lies in the search and has the right width, with its own carrier.
	InPlace func(signal waveform.Signal, values []float32)

	mutex   sync.Mutex
	current excerpt
	loudest []excerpt
}

type excerpt struct {
	values []float32
	number int64 // in the stream
	energy float32
}

// An excerpt holds a few short frames, unless that would take too much memory.
const (
	excerptSymbols         = 1024
	shortestExcerpt        = 1 << 13 // samples
	longestExcerpt         = 1 << 19
	keptSamples            = 1 << 20
	fewestKept, mostKept   = 3, 32
	largestBelievableValue = 1e12 // whose squares still add up in a float32
)

func (w *Watch) excerptSamples() int {
	return min(max(powerOfTwo(excerptSymbols*w.Signal.SamplesPerSymbol()), shortestExcerpt), longestExcerpt)
}

// powerOfTwo returns the first that is not below x.
func powerOfTwo(x float64) int { return 1 << bits.Len(uint(max(math.Ceil(x), 1))-1) }

// Observe takes the stream's next values.
func (w *Watch) Observe(values []float32) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	size := w.excerptSamples() * w.Signal.Width()
	for len(values) > 0 {
		taken := min(len(values), size-len(w.current.values))
		w.current.values = append(slices.Grow(w.current.values, size-len(w.current.values)), values[:taken]...)
		if values = values[taken:]; len(w.current.values) == size {
			w.keepIfLoud()
		}
	}
}

func (w *Watch) keepIfLoud() {
	w.current.measure()
	next := excerpt{number: w.current.number + 1}
	w.loudest = append(w.loudest, w.current)
	for i := len(w.loudest) - 1; i > 0 && w.loudest[i].energy > w.loudest[i-1].energy; i-- {
		w.loudest[i], w.loudest[i-1] = w.loudest[i-1], w.loudest[i]
	}
	if kept := min(max(keptSamples/w.excerptSamples(), fewestKept), mostKept); len(w.loudest) > kept {
		next.values, w.loudest = w.loudest[kept].values[:0], w.loudest[:kept]
	}
	w.current = next
}

// measure sets the energy, and erases what is no number.
func (e *excerpt) measure() {
	vector := blas32.Vector{N: len(e.values), Inc: 1, Data: e.values}
	if e.energy = blas32.Dot(vector, vector); e.energy < largestBelievableValue*largestBelievableValue {
		return
	}
	for i, x := range e.values {
		if !(max(x, -x) < largestBelievableValue) {
			e.values[i] = 0
		}
	}
	e.energy = blas32.Dot(vector, vector)
}

// take returns the excerpts, the loudest first, and starts afresh.
func (w *Watch) take() []excerpt {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	// The stream may have stopped in the middle of a sample.
	whole := len(w.current.values) - len(w.current.values)%w.Signal.Width()
	last := excerpt{values: w.current.values[:whole], number: w.current.number}
	last.measure()
	excerpts := append(w.loudest, last)
	w.loudest, w.current = nil, excerpt{values: slices.Clone(w.current.values[whole:]), number: last.number + 1}
	slices.SortStableFunc(excerpts, func(a, b excerpt) int { return cmp.Compare(b.energy, a.energy) })
	return excerpts
}

// joined returns the excerpts' values in order of time, with neighbours in one piece.
func joined(excerpts []excerpt) (pieces [][]float32) {
	excerpts = slices.SortedFunc(slices.Values(excerpts), func(a, b excerpt) int { return cmp.Compare(a.number, b.number) })
	for i, e := range excerpts {
		if i == 0 || e.number != excerpts[i-1].number+1 {
			pieces = append(pieces, nil)
		}
		pieces[len(pieces)-1] = append(pieces[len(pieces)-1], e.values...)
	}
	return pieces
}
