// Package frontend turns a radio's samples into those that the burst receiver
// works on. It blanks impulses, shifts the search to the centre, resamples to a
// whole number of samples a symbol, and cancels steady tones.
//
// Symbol times lie on a grid that begins at sample 0. Every stage works in blocks
// of a fixed size, so the output does not depend on how the input is cut.
package frontend

import (
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/soft"
)

// A FrontEnd serves one stream. Its output is I then Q, in whole symbol times.
type FrontEnd struct {
	signal       waveform.Signal
	oversampling int

	blanker   blanker
	mixer     mixer
	resampler resampler
	notch     notch

	next    int64 // the index of the next sample
	emitted int64 // the index of the next symbol time
}

// New returns a front end that passes every carrier within search symbol rates of
// the FrequencyOffset of a checked signal. It is ready for sample 0.
func New(signal waveform.Signal, search float64, kernel soft.Kernel) *FrontEnd {
	edge := search + signal.Bandwidth()/signal.SymbolRate/2
	f := &FrontEnd{signal: signal, oversampling: oversampling(edge)}
	f.blanker = newBlanker(signal, kernel)
	f.mixer = newMixer(signal, f.blanker.block/signal.Width(), kernel)
	f.resampler = newResampler(signal.SamplesPerSymbol(), f.oversampling, edge, kernel)
	f.notch = newNotch(f.oversampling, kernel)
	f.Start(0)
	return f
}

// oversampling returns the least of 4, 6, 8, 12, 16, 24… that leaves a short
// filter room to fall between the passband's edge and its alias.
func oversampling(edge float64) int {
	for power := 2; ; power *= 2 {
		for _, n := range []int{2 * power, 3 * power} {
			if float64(n)-2*edge >= max(1.2, 0.2*float64(n)) {
				return n
			}
		}
	}
}

// Oversampling returns the samples that the output has in a symbol time.
func (f *FrontEnd) Oversampling() int { return f.oversampling }

// Next returns the index of the sample that Push takes next.
func (f *FrontEnd) Next() int64 { return f.next }

// SymbolTime returns the time of a sample, in symbols.
func (f *FrontEnd) SymbolTime(sample int64) float64 {
	return float64(sample) / f.signal.SamplesPerSymbol()
}

// Start forgets the samples so far, to go on at the given one. It returns the
// symbol time at which the output goes on.
func (f *FrontEnd) Start(sample int64) int64 {
	f.next, f.emitted = sample, int64(f.SymbolTime(sample))
	f.blanker.reset()
	f.mixer.reset(sample)
	f.resampler.reset((float64(f.emitted) - f.SymbolTime(sample)) * f.signal.SamplesPerSymbol())
	f.notch.reset()
	return f.emitted
}

// Retune says that, from the next sample on, the centre of the input lies so many Hz
// above where it began. It returns where the middle of the search then lies, in Hz
// from that centre. A search that would leave the band moves with the centre instead.
func (f *FrontEnd) Retune(hz float64) (offset float64) {
	offset = f.signal.FrequencyOffset - hz
	if lowest, highest := f.signal.Carriers(); !(offset >= lowest && offset <= highest) {
		offset = f.signal.FrequencyOffset
	}
	f.mixer.tune(f.next, offset/f.signal.SampleRate)
	return offset
}

// Push takes whole samples, and appends to dst the symbol times that they complete.
func (f *FrontEnd) Push(dst, values []float32) []float32 {
	f.next += int64(len(values) / f.signal.Width())
	return f.filter(dst, values)
}

func (f *FrontEnd) filter(dst, values []float32) []float32 {
	for block := range f.blanker.push(values) {
		f.resampler.push(f.mixer.mix(block))
	}
	f.notch.held = f.resampler.pull(f.notch.held, f.wanted()-f.notch.held.Len())
	for samples := range f.notch.hops() {
		dst = f.emit(dst, samples)
	}
	return dst
}

// wanted returns how many samples of output would cover all of the input.
func (f *FrontEnd) wanted() int {
	return int(int64(math.Ceil(f.SymbolTime(f.next)))-f.emitted) * f.oversampling
}

// Flush appends the rest of the output. Start must come before more samples do.
func (f *FrontEnd) Flush(dst []float32) []float32 {
	silence := make([]float32, f.blanker.block)
	for f.notch.held.Len() < f.wanted() {
		dst = f.filter(dst, silence)
	}
	return f.emit(dst, f.notch.rest())
}

func (f *FrontEnd) emit(dst []float32, samples soft.Complex) []float32 {
	start := len(dst)
	dst = slices.Grow(dst, 2*samples.Len())[:start+2*samples.Len()]
	for i, re := range samples.Re {
		dst[start+2*i], dst[start+2*i+1] = re, samples.Im[i]
	}
	f.emitted += int64(samples.Len() / f.oversampling)
	return dst
}

// Faults returns how many values were NaN, and how many infinite, since the last
// call. They were blanked.
func (f *FrontEnd) Faults() (nans, infinities uint64) {
	b := &f.blanker
	nans, infinities, b.nans, b.infinities = b.nans, b.infinities, 0, 0
	return nans, infinities
}
