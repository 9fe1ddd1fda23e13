package session

import (
	"github.com/pacblock/pacblock/internal/link/frame"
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

// Signal returns what the receiver listens for, and how far either way, with the defaults filled in.
// For symbols its Waveform is empty.
func (r *Receiver) Signal() (_ waveform.Signal, search float64) {
	signal := checkedSignal(r.link)
	search, _ = signal.Search(r.search)
	return signal, search
}

// BurstSymbols returns the length on the air of the frame or packet behind a record.
func (r *Receiver) BurstSymbols(record *pipeline.Record) int {
	sync, _ := frame.ParseSyncWord(r.link.SyncWord)
	words := 1
	if r.link.Packets {
		words = (&frame.Format{Config: frame.Config{Code: r.link.Code}}).PacketWords(len(record.Payload))
	}
	return sync.Count + words*r.link.Code.Length()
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
