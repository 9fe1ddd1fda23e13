package frontend

import (
	"iter"
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// hopSymbols is half of the window in which tones are measured. A tone takes
	// about one part in hopSymbols of a signal with it, and delays it by a window.
	hopSymbols = 128
	// The transform is the notch's cost. So it looks at one hop in quietHops, unless
	// it has seen a tone within the last wakefulHops.
	quietHops, wakefulHops = 4, 8
)

// A notch subtracts steady tones, of which a DC offset is one. It measures them
// in windows that overlap by half, and fades from one window's tones to the next's.
type notch struct {
	kernel          soft.Kernel
	finder          toneFinder
	fadeIn, fadeOut soft.Complex // weights for a hop
	synthesized     soft.Complex

	held     soft.Complex
	previous []tone // of the last window, with their phases at the first held sample
	hop      int    // counts from the start
	restFrom int    // the hop from which it may rest
}

func newNotch(oversampling int, kernel soft.Kernel) notch {
	hop := hopSymbols * oversampling
	n := notch{kernel: kernel, finder: newToneFinder(2*hop, kernel), synthesized: soft.NewComplex(2 * hop)}
	n.fadeIn, n.fadeOut = soft.NewComplex(hop), soft.NewComplex(hop)
	for i := range hop {
		n.fadeIn.Re[i], n.fadeOut.Re[i] = float32(n.finder.window[i]), float32(n.finder.window[hop+i])
	}
	return n
}

func (n *notch) reset() { n.held, n.previous, n.hop, n.restFrom = n.held.Slice(0, 0), nil, 0, 0 }

// hops yields the held samples that a whole window covers, without their tones.
func (n *notch) hops() iter.Seq[soft.Complex] {
	return func(yield func(soft.Complex) bool) {
		size, done := n.fadeIn.Len(), 0
		for more := true; more && done+2*size <= n.held.Len(); done += size {
			more = yield(n.clean(n.held.Slice(done, 2*size)))
		}
		if done > 0 {
			n.held = n.held.Drop(done)
		}
	}
}

// clean returns the first half of a window.
func (n *notch) clean(window soft.Complex) soft.Complex {
	var tones []tone
	if n.hop < n.restFrom || n.hop%quietHops == 0 {
		if tones = n.finder.find(window); len(tones) > 0 {
			n.restFrom = n.hop + wakefulHops
		}
	}
	if n.hop == 0 {
		n.previous = tones
	}
	first := window.Slice(0, window.Len()/2)
	for _, t := range n.previous {
		t.subtract(n.kernel, first, n.fadeOut, n.synthesized)
	}
	for i, t := range tones {
		t.subtract(n.kernel, first, n.fadeIn, n.synthesized)
		tones[i].amplitude *= cmplx.Rect(1, 2*math.Pi*t.frequency*float64(first.Len()))
	}
	n.previous = tones
	n.hop++
	return first
}

// rest returns what is held at the end of a stream, without the last window's tones.
func (n *notch) rest() soft.Complex {
	for _, t := range n.previous {
		t.subtract(n.kernel, n.held, n.finder.ones, n.synthesized)
	}
	rest := n.held
	n.held = n.held.Slice(0, 0)
	return rest
}
