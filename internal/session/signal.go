package session

import (
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/pipeline"
)

// checkedSignal returns the signal of a link that a pipeline or a transmitter has accepted, with its defaults.
func checkedSignal(link pipeline.Link) waveform.Signal {
	s := link.Signal
	checked, _ := waveform.Signal{
		Waveform: waveform.Waveform(s.Waveform), SampleRate: s.SampleRate, SymbolRate: s.SymbolRate,
		Rolloff: s.Rolloff, BT: s.BT, FrequencyOffset: s.FrequencyOffset, Audio: s.Audio,
	}.Checked()
	return checked
}

// ItemsPerSymbol returns how many samples a symbol takes, or 1 on a link of symbols.
func ItemsPerSymbol(link pipeline.Link) float64 {
	if link.Signal.Waveform == "" {
		return 1
	}
	return link.Signal.SampleRate / link.Signal.SymbolRate
}

// IsComplex tells whether each of the link's items is an I and a Q value.
func IsComplex(link pipeline.Link) bool {
	if link.Signal.Waveform != "" {
		return !link.Signal.Audio
	}
	return link.Modulation != "" && link.Modulation != pipeline.Real
}

// ItemName returns what a message calls one of the link's items.
func ItemName(link pipeline.Link) string {
	if link.Signal.Waveform != "" {
		return "sample"
	}
	return "symbol"
}
