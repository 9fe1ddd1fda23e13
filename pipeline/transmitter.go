package pipeline

import (
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/setting"
)

// ErrPayloadSize is wrapped by the error for a payload that the link cannot carry.
var ErrPayloadSize = frame.ErrPayloadSize

// A Transmitter turns payloads into symbols whose values are ±1 (and 0 on Q in
// BPSK), or into the samples of its link's Signal. It serves one goroutine.
//
// Frames and fill that follow each other make one burst of samples, with a power
// of 1. Its last symbols come out only with AppendSilence.
type Transmitter struct {
	format    *frame.Format
	encoder   *frame.Encoder
	modulator *waveform.Modulator // nil for symbols
}

// NewTransmitter returns a transmitter for link.
func NewTransmitter(link Link) (*Transmitter, error) {
	format, err := link.format()
	if err != nil {
		return nil, err
	}
	t := &Transmitter{format: format, encoder: frame.NewEncoder(format)}
	if link.Signal.Waveform != "" {
		if t.modulator, err = waveform.NewModulator(link.Signal.convert()); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// AppendFrame appends to dst the values of the frame that carries payload: one
// for each real symbol or sample, I then Q for each complex one. The payload is
// exactly the code's PayloadBytes long, or 1 to MaxPacket bytes on a link with Packets.
func (t *Transmitter) AppendFrame(dst []float32, payload []byte) ([]float32, error) {
	bits, err := t.encoder.Frame(payload)
	if err != nil {
		return dst, err
	}
	return t.modulate(dst, bits), nil
}

// AppendFill appends to dst the given number of pseudo-random symbols, which
// yield no record. They serve as a preamble for a receiver's loops to lock on,
// and keep them locked between frames. Each call goes on where the last one
// stopped. Aligned framing has no room for fill: it would shift every later frame.
func (t *Transmitter) AppendFill(dst []float32, symbols int) []float32 {
	return t.modulate(dst, t.encoder.Fill(symbols*t.format.BitsPerSymbol))
}

// AppendSilence ends the burst, and appends to dst what remains of it and then
// zeros for the time of so many symbols.
func (t *Transmitter) AppendSilence(dst []float32, symbols int) []float32 {
	if t.modulator != nil {
		return t.modulator.AppendSilence(dst, symbols)
	}
	return append(dst, make([]float32, max(symbols, 0)*t.format.Width)...)
}

// AppendChipBytes appends to dst the bytes that an FSK radio chip must send for
// payload, top bit first, to make a burst of GMSK. The link needs no Signal.
func (t *Transmitter) AppendChipBytes(dst, payload []byte) ([]byte, error) {
	if !t.format.Synced() {
		return dst, setting.Errorf("a radio chip's frames need a sync word: set %s to %s", setting.Field("Framing"), Sync)
	}
	bits, err := t.encoder.Frame(payload)
	if err != nil {
		return dst, err
	}
	return waveform.AppendChipBytes(dst, bits.Data, bits.Count), nil
}

func (t *Transmitter) modulate(dst []float32, bits frame.Bits) []float32 {
	if t.modulator != nil {
		return t.modulator.AppendBits(dst, bits.Data, 0, bits.Count)
	}
	return t.format.AppendSymbols(dst, bits)
}
