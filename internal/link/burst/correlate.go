package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/soft"
)

// A detectionPlan correlates a band with the sync word at every frequency in it.
type detectionPlan struct {
	length  int // of the part of the sync word that is used
	network network
	outputs node  // the first; they follow each other
	aims    []aim // of the outputs, from the band's centre

	// These take a band to its energy under the sync word. Whitening undoes the
	// leak between symbols, so that a clean signal scores 1.
	whiten, sumFours, sumWord soft.Sum

	lineStart, lineLength int // the symbols of a frame in which its line is sought
}

func newDetectionPlan(sync []float32, shape shape, format *frame.Format, tiling tiling) detectionPlan {
	const longest = 64 // the cost grows as its square
	p := detectionPlan{length: min(len(sync), longest)}
	p.addCorrelators(sync[:p.length], shape, tiling.stride)

	gain := 1 / math.Sqrt(1-shape.leak*shape.leak)
	p.whiten.Add(0, -shape.leak*gain)
	p.whiten.Add(1, gain)
	for i := range 4 {
		p.sumFours.Add(i, 1)
	}
	for i := 0; i < p.length; i += 4 {
		p.sumWord.Add(i, 1)
	}

	// What the sync word matched by chance would pass for a line too.
	p.lineStart = min(16, int(format.FrameSymbols)-2*block)
	p.lineLength = min(int(format.FrameSymbols)-p.lineStart, maxBlocks*block) / block * block
	return p
}

// addCorrelators builds a Fourier transform of the symbols times the sync word. It is
// folded about the word's middle, so that two opposite frequencies cost half of one.
func (p *detectionPlan) addCorrelators(sync []float32, shape shape, stride int) {
	n, half, turn := &p.network, len(sync)/2, shape.turn
	var alike float64 // how far neighbours in the sync word are
	for i := range len(sync) - 1 {
		alike += float64(sync[i]*sync[i+1]) / float64(len(sync))
	}
	symbol := func(i int, sign float32) term {
		return term{node{re: i, im: stride + i}, complex(float64(sign*sync[i]), 0)}
	}
	var even, odd []node
	for i := range half {
		even = append(even, n.add(symbol(half+i, 1), symbol(half-1-i, 1)))
		odd = append(odd, n.add(symbol(half+i, 1), symbol(half-1-i, -1)))
	}
	spacing := 0.5 / float64(max(len(sync), 32))
	var pairs [][2]node
	for carrier := (spacing - 1.0/bandsPerRate) / 2; carrier < 0.5/bandsPerRate; carrier += spacing {
		if carrier+turn < 0 {
			continue // it is the opposite of another
		}
		noise := 1 + 2*shape.leak*alike*real(soft.Phasor(carrier+turn)) // every output gets as much
		var cosines, sines []term
		for i := range half {
			phasor := soft.Phasor((carrier+turn)*(float64(i)+0.5)) / complex(math.Sqrt(noise), 0)
			cosines = append(cosines, term{even[i], complex(real(phasor), 0)})
			sines = append(sines, term{odd[i], complex(imag(phasor), 0)})
		}
		pairs = append(pairs, [2]node{n.add(cosines...), n.add(sines...)})
		p.aims = append(p.aims, aim{carrier: carrier, turn: turn}, aim{carrier: -carrier, turn: -turn})
	}
	p.outputs = node{re: n.size, im: n.size + tile}
	for _, pair := range pairs {
		n.add(term{pair[0], 1}, term{pair[1], -1i})
		n.add(term{pair[0], 1}, term{pair[1], 1i})
	}
}
