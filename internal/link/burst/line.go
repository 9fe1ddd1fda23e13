package burst

import (
	"math"
	"sync"

	"github.com/pacblock/pacblock/internal/soft"
)

// Squaring takes the data off a signal, and leaves lines at twice its carrier. They
// are sought near a known frequency, in the spectrum of the sums of blocks.
const (
	block     = soft.Lanes // symbols
	maxBlocks = 64
	bins      = soft.Tile
	binWidth  = 0.5 / (maxBlocks * block)
)

func binFrequency(bin int) float64 { return (float64(bin) - (bins-1)/2.0) * binWidth }

// twiddles has three rows of bins for each block: sine, cosine and minus the sine.
var twiddles = sync.OnceValue(func() []float32 {
	table := make([]float32, 3*bins*maxBlocks)
	for b := range maxBlocks {
		rows := table[3*bins*b:]
		for bin := range bins {
			phasor := soft.Phasor(binFrequency(bin) * (float64(b*block) + (block-1)/2.0))
			rows[bin], rows[bins+bin], rows[2*bins+bin] = float32(imag(phasor)), float32(real(phasor)), -float32(imag(phasor))
		}
	}
	return table
})

// A spectrum is the Fourier transform of a fixed number of blocks.
type spectrum struct {
	blocks soft.Complex // the input
	sum    soft.Sum     // whose weights those are
	values [2 * bins]float32
}

func newSpectrum(blocks int) *spectrum {
	s := new(spectrum)
	for _, row := range []int{1, 0} {
		for b := range blocks {
			s.sum.Add((3*b+row)*bins, 0)
		}
	}
	s.blocks = soft.Complex{Re: s.sum.Weights[:blocks], Im: s.sum.Weights[blocks:]}
	return s
}

func (s *spectrum) transform(kernel soft.Kernel) soft.Complex {
	kernel.Combine(s.values[:], twiddles(), &s.sum)
	return soft.Complex{Re: s.values[:bins], Im: s.values[bins:]}
}

func dump(kernel soft.Kernel, blocks, symbols soft.Complex) {
	kernel.Dump(blocks.Re, symbols.Re)
	kernel.Dump(blocks.Im, symbols.Im)
}

// A lineTest looks for the lines behind the hits of one band.
type lineTest struct {
	kernel   soft.Kernel
	lines    []float64
	squared  [timings]soft.Complex
	turned   soft.Complex
	blocks   [timings]soft.Complex
	spectrum *spectrum
}

func newLineTest(r *Receiver) lineTest {
	length := r.detection.lineLength
	l := lineTest{kernel: r.kernel, lines: r.shape.lines, turned: soft.NewComplex(length), spectrum: newSpectrum(length / block)}
	for timing := range timings {
		l.squared[timing], l.blocks[timing] = soft.NewComplex(r.tiling.stride), soft.NewComplex(length/block)
	}
	return l
}

func (l *lineTest) square(timing int, band soft.Complex) {
	l.kernel.Square(l.squared[timing].Slice(0, band.Len()), band)
}

// test returns the share of the blocks' energy that lies in the lines of the likeliest
// carrier near the given one, and how surprising that would be in noise.
func (l *lineTest) test(column int, carrier float64) (share, nats float64) {
	step := soft.Phasor(-2*carrier - l.lines[0]) // the lines lie a whole symbol rate apart
	for timing, squared := range l.squared {
		l.kernel.Rotate(l.turned, squared.Slice(column, l.turned.Len()), 1, step)
		dump(l.kernel, l.blocks[timing], l.turned)
	}
	var shares, powers [bins]float32
	count := l.blocks[0].Len()
	for _, line := range l.lines {
		energy := l.mergeTimings(soft.Phasor(-(2*carrier + line) / timings))
		if energy == 0 {
			return 0, 0
		}
		l.kernel.Power(powers[:], l.spectrum.transform(l.kernel))
		scale := 1 / (energy * float32(count*len(l.lines)))
		for bin, p := range powers {
			shares[bin] += float32(p * scale)
		}
	}
	share = float64(l.kernel.Within(shares[:], 2).Max)
	if nats = surprise(share, count); len(l.lines) == 2 {
		nats = 2*nats - math.Log1p(2*nats) // the tail of a sum of two
	}
	return share, nats
}

// mergeTimings fills the spectrum's blocks, given how a line turns from one timing
// to the next, and returns their energy.
func (l *lineTest) mergeTimings(turn complex128) (energy float32) {
	cos, sin := float32(real(turn)), float32(imag(turn))
	early, late, merged := l.blocks[0], l.blocks[1], l.spectrum.blocks
	for b := range merged.Re {
		re := early.Re[b] + late.Re[b]*cos - late.Im[b]*sin
		im := early.Im[b] + late.Re[b]*sin + late.Im[b]*cos
		merged.Re[b], merged.Im[b] = re, im
		energy += re*re + im*im
	}
	return energy
}
