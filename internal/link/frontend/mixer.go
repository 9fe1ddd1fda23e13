package frontend

import (
	"math"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/soft"
)

// A mixer shifts blocks of samples down in frequency, with no jump in phase.
type mixer struct {
	kernel  soft.Kernel
	audio   bool
	out     soft.Complex
	tunings link.Marks // in turns a sample. A new one holds from the next block on.
	next    int64      // the index of the next block's first sample
	phase   float64    // in turns
}

func newMixer(signal waveform.Signal, block int, kernel soft.Kernel) mixer {
	return mixer{
		kernel: kernel, audio: signal.Audio, out: soft.NewComplex(block),
		tunings: link.Marks{{Value: signal.FrequencyOffset / signal.SampleRate}},
	}
}

func (m *mixer) reset(sample int64) {
	m.tunings = link.Marks{{At: sample, Value: m.tunings[len(m.tunings)-1].Value}}
	m.next, m.phase = sample, 0
}

func (m *mixer) tune(sample int64, frequency float64) { m.tunings = m.tunings.Add(sample, frequency) }

// mix returns the next block, which the next call overwrites.
func (m *mixer) mix(values []float32) soft.Complex {
	if m.audio {
		copy(m.out.Re, values)
		clear(m.out.Im)
	} else {
		m.kernel.Split(m.out, values)
	}
	m.tunings = m.tunings.From(m.next)
	if frequency := m.tunings[0].Value; frequency != 0 {
		m.kernel.Rotate(m.out, m.out, soft.Phasor(-m.phase), soft.Phasor(-frequency))
		_, m.phase = math.Modf(m.phase + frequency*float64(m.out.Len()))
	}
	m.next += int64(m.out.Len())
	return m.out
}
