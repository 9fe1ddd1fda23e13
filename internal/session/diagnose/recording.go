package diagnose

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/session/spectrum"
)

const giveWaveform = "give --waveform rrc or gmsk, and --symbol-rate"

// looksRecorded spots a radio's samples that were taken for symbols, however weak their signal.
func (w *Witness) looksRecorded(sample []byte, likely samples.Type) bool {
	const searched = 2 << 20 // values: a second of an RTL-SDR
	start := values(sample, likely)
	if w.File != nil {
		longer := w.File.rereadUpTo(searched, func(o *samplefile.Options) {
			if likely != w.Type {
				o.Type = likely.String()
			}
		})
		if len(longer) > len(start) {
			start = longer
		}
	}
	start = start[:period(start)] // a beacon's one frame, over and over, would ripple the spectrum
	// Values of a real type may be I and Q in turn.
	return spectrum.Oversampled(start, true) || !likely.Complex() && spectrum.Oversampled(start, false)
}

// period returns after how many values they repeat, or their number if they do not.
func period(values []float32) int {
	const (
		size, shortest = 1 << 15, 64
		leastLikeness  = 0.2
	)
	padded := make([]complex128, 2*size)
	for i, v := range values[:min(len(values), size)] {
		padded[i] = complex(float64(v), 0)
	}
	for i, x := range fourier.CoefficientsRadix2(padded) {
		padded[i] = x * cmplx.Conj(x)
	}
	likeness := make([]float64, size)
	for lag, x := range fourier.SequenceRadix2(padded)[:size] {
		likeness[lag] = real(x)
	}
	// A tone or an offset is alike at many lags, and a repeated frame at few.
	peak := shortest + floats.MaxIdx(likeness[shortest:])
	if !(likeness[peak] > leastLikeness*likeness[0]) || likeness[peak] < 1.5*slices.Max(likeness[shortest/2:max(peak*3/4, shortest)]) {
		return len(values)
	}
	return min(peak, len(values))
}

// mayBeRecorded tells whether the stream is stored as radios store theirs.
func (w *Witness) mayBeRecorded() bool {
	return w.Type == samples.U8.Paired() || w.File != nil && w.File.Reader.SampleRate > 0
}
