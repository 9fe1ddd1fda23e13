package frontend

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// toneLevel is how far a tone's bin stands above the spectrum around it. A bin of
	// noise or data gets there a few times in a million (TestNotchLeavesNoiseAlone).
	toneLevel = 16
	// The spectrum around a bin is that of floorContext groups of bins on each side.
	floorBins, floorContext = 16, 3
	maxTones                = 8
	// A tone is steady if its amplitudes in steadyParts parts of the window scatter by
	// less than steadyScatter of its power. A preamble that ends in the window is not.
	steadyParts, steadyScatter = 4, 0.3
)

type tone struct {
	amplitude complex128 // at the first sample
	frequency float64    // in turns a sample
}

// subtract takes the tone, times weights, out of samples.
func (t tone) subtract(kernel soft.Kernel, samples, weights, scratch soft.Complex) {
	kernel.Rotate(scratch.Slice(0, weights.Len()), weights, t.amplitude, soft.Phasor(t.frequency))
	for i := range samples.Re {
		samples.Re[i] -= scratch.Re[i]
		samples.Im[i] -= scratch.Im[i]
	}
}

// A toneFinder measures the steady tones in a window of samples.
type toneFinder struct {
	kernel soft.Kernel
	fft    *fourier.CmplxFFT
	window []float64 // Hann's
	ones   soft.Complex

	bins              []complex128
	powers, floors    []float64 // of each bin, and of each group with its context
	residual, scratch soft.Complex
}

func newToneFinder(size int, kernel soft.Kernel) toneFinder {
	f := toneFinder{
		kernel: kernel, fft: fourier.NewCmplxFFT(size), window: make([]float64, size), ones: soft.NewComplex(size),
		bins: make([]complex128, size), powers: make([]float64, size), floors: make([]float64, size/floorBins+2*floorContext),
		scratch: soft.NewComplex(size),
	}
	for i := range size {
		f.window[i], f.ones.Re[i] = 0.5-0.5*math.Cos(2*math.Pi*float64(i)/float64(size)), 1
	}
	return f
}

func power(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

// find returns the tones, strongest first.
func (f *toneFinder) find(samples soft.Complex) (tones []tone) {
	f.transform(samples)
	peaks := f.peaks()
	if len(peaks) > 0 {
		f.residual = f.residual.Slice(0, 0).Append(samples)
	}
	for _, t := range peaks {
		if f.isSteady(t) {
			t.subtract(f.kernel, f.residual, f.ones, f.scratch) // or it would make weaker ones seem to waver
			tones = append(tones, t)
		}
	}
	return tones
}

func (f *toneFinder) transform(samples soft.Complex) {
	for i, weight := range f.window {
		f.bins[i] = complex(weight*float64(samples.Re[i]), weight*float64(samples.Im[i]))
	}
	f.fft.Coefficients(f.bins, f.bins)
	clear(f.floors)
	for i, bin := range f.bins {
		f.powers[i] = power(bin)
		f.floors[floorContext+i/floorBins] += f.powers[i] / floorBins
	}
	groups := len(f.bins) / floorBins // the spectrum is a circle
	copy(f.floors, f.floors[groups:][:floorContext])
	copy(f.floors[floorContext+groups:], f.floors[floorContext:])
}

// peaks returns the bins that stand out, as tones, strongest first.
func (f *toneFinder) peaks() (peaks []tone) {
	size := len(f.bins)
	for first := 0; first < size; first += floorBins {
		limit := toneLevel * surroundings(f.floors[first/floorBins:][:2*floorContext+1])
		for i := first; i < first+floorBins; i++ {
			if f.powers[i] <= limit {
				continue
			}
			below, here, above := math.Sqrt(f.powers[(i+size-1)%size]), math.Sqrt(f.powers[i]), math.Sqrt(f.powers[(i+1)%size])
			if here >= below && here > above {
				shift := 2 * (above - below) / (below + 2*here + above) // exact for Hann's window
				peaks = append(peaks, tone{f.bins[i] / hannResponse(shift, size), (float64(i) + shift) / float64(size)})
			}
		}
	}
	slices.SortStableFunc(peaks, func(a, b tone) int { return cmp.Compare(power(b.amplitude), power(a.amplitude)) })
	return peaks[:min(len(peaks), maxTones)]
}

// hannResponse returns what a bin holds of a unit tone that lies less than a bin above it.
func hannResponse(shift float64, size int) complex128 {
	gain := float64(size) / 2
	if shift != 0 {
		gain *= math.Sin(math.Pi*shift) / (math.Pi * shift * (1 - shift*shift))
	}
	return cmplx.Rect(gain, math.Pi*shift)
}

func (f *toneFinder) isSteady(t tone) bool {
	f.kernel.Rotate(f.scratch, f.residual, 1, soft.Phasor(-t.frequency))
	var scatter float64
	size := f.scratch.Len() / steadyParts
	for part := range steadyParts {
		re, im := f.kernel.Dot(f.ones.Re[:size], f.scratch.Slice(part*size, size))
		scatter += power(complex(float64(re)/float64(size), float64(im)/float64(size))-t.amplitude) / steadyParts
	}
	return scatter < steadyScatter*power(t.amplitude)
}
