package burst

import "github.com/pacblock/pacblock/internal/link/waveform"

// A shape is all that sets the waveforms apart, besides their pulse.
type shape struct {
	// turn is how far each symbol turns from the last, in turns. A mirrored spectrum
	// turns the other way.
	turn float64
	// lines are the frequencies, from twice the carrier, at which the squared signal has a tone.
	lines []float64
	// leak is the correlation of neighbouring outputs of the matched filter.
	leak float64
}

func newShape(signal waveform.Signal) shape {
	if signal.Waveform == waveform.RRC {
		return shape{lines: []float64{0}}
	}
	const step = 1.0 / 16
	s := shape{turn: 0.25, lines: []float64{0.5, -0.5}}
	for t, reach := 0.0, float64(signal.Reach()); t < 2*reach; t += step {
		s.leak += signal.Pulse(t-reach) * signal.Pulse(t-reach-1) * step
	}
	return s
}
