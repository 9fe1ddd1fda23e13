package pipeline

import (
	"errors"
	"fmt"
	"slices"
)

// ErrPayloadSize is wrapped by the error for a payload that the link cannot carry.
var ErrPayloadSize = errors.New("wrong payload size")

// A Transmitter turns payloads into symbols whose values are ±1 (and 0 on Q in
// BPSK). It serves one goroutine.
type Transmitter struct {
	format *format
	fill   []byte
	filled int // bits of fill sent, modulo its length

	packet, payload, codeword []byte
}

// NewTransmitter returns a transmitter for link.
func NewTransmitter(link Link) (*Transmitter, error) {
	f, err := newFormat(link)
	if err != nil {
		return nil, err
	}
	return &Transmitter{
		format:   f,
		fill:     f.fillSequence(),
		payload:  make([]byte, f.Code.PayloadBytes()),
		codeword: make([]byte, f.Code.N()/8),
	}, nil
}

// AppendFrame appends to dst the values of the frame that carries payload: one
// for each real symbol, I then Q for each complex one. The payload is exactly
// the code's PayloadBytes long, or 1 to MaxPacket bytes on a link with Packets.
func (t *Transmitter) AppendFrame(dst []float32, payload []byte) ([]float32, error) {
	f := t.format
	switch {
	case f.Packets && (len(payload) == 0 || len(payload) > MaxPacket):
		return dst, fmt.Errorf("%w: %d bytes, but a packet carries 1 to %d", ErrPayloadSize, len(payload), MaxPacket)
	case !f.Packets && len(payload) != len(t.payload):
		return dst, fmt.Errorf("%w: %d bytes, but this code carries exactly %d", ErrPayloadSize, len(payload), len(t.payload))
	}
	dst = f.modulate(dst, f.sync, 0, f.syncBits)
	if !f.Packets {
		return t.appendCodeword(dst, payload, 0)
	}
	t.packet = appendPacket(t.packet[:0], payload)
	bits := f.Code.PayloadBits()
	var err error
	for i := 0; i < f.packetWords(len(payload)) && err == nil; i++ {
		clear(t.payload)
		copyBits(t.payload, 0, t.packet, i*bits, min(bits, 8*len(t.packet)-i*bits))
		dst, err = t.appendCodeword(dst, t.payload, i)
	}
	return dst, err
}

func (t *Transmitter) appendCodeword(dst []float32, payload []byte, index int) ([]float32, error) {
	if err := t.format.Code.Encode(t.codeword, payload); err != nil {
		return dst, err
	}
	for i, b := range t.format.mask(index) {
		t.codeword[i] ^= b
	}
	return t.format.modulate(dst, t.codeword, 0, 8*len(t.codeword)), nil
}

// AppendFill appends to dst the given number of pseudo-random symbols, which
// yield no record. They serve as a preamble for a receiver's loops to lock on,
// and keep them locked between frames. Each call goes on where the last one
// stopped. Aligned framing has no room for fill: it would shift every later frame.
func (t *Transmitter) AppendFill(dst []float32, symbols int) []float32 {
	for bits := symbols * t.format.bitsPerSymbol; bits > 0; {
		count := min(bits, 8*len(t.fill)-t.filled)
		dst = t.format.modulate(dst, t.fill, t.filled, count)
		t.filled = (t.filled + count) % (8 * len(t.fill))
		bits -= count
	}
	return dst
}

// modulate appends the symbols of count bits of data, starting at bit from.
func (f *format) modulate(dst []float32, data []byte, from, count int) []float32 {
	start, size := len(dst), count/f.bitsPerSymbol*f.width
	dst = slices.Grow(dst, size)[:start+size]
	values := dst[start:]
	levels := [2]float32{f.zeroLevel(), -f.zeroLevel()}
	for i := range count {
		level := levels[bitAt(data, from+i)]
		switch f.Modulation {
		case BPSK:
			values[2*i], values[2*i+1] = level, 0
		case QPSK:
			values[i^1] = level
		default:
			values[i] = level
		}
	}
	return dst
}
