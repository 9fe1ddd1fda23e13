package link

import (
	"math"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
	"github.com/pacblock/pacblock/sscl"
)

// HeaderEvidence is what a packet's version and header check vouch for, in bits.
const HeaderEvidence = 12

// An Assembly gathers the codewords of a packet into its Frame.
type Assembly struct {
	format *frame.Format
	packet Frame
	length int // of the message
	bits   frame.Bits
	words  int // gathered so far
}

// Begin opens the packet whose first codeword gave first, and is still to be added.
func (a *Assembly) Begin(format *frame.Format, first Frame, length int) {
	a.bits.Reset()
	*a = Assembly{format: format, packet: first, length: length, bits: a.bits}
	a.packet.Metric, a.packet.Corrected, a.packet.SNR = 0, 0, 0
}

// Add takes the next codeword.
func (a *Assembly) Add(v *judge.Verdict, snr float32) {
	a.bits.Append(v.Payload, 0, a.format.Code.PayloadBits())
	a.words++
	p := &a.packet
	p.List = max(p.List, v.List)
	p.Metric = min(p.Metric+v.Metric, math.MaxFloat32)
	p.Corrected += v.Corrected
	p.SNR += (snr - p.SNR) / float32(a.words)
}

// Missing returns the number of codewords that are still to come.
func (a *Assembly) Missing() int { return a.format.PacketWords(a.length) - a.words }

// Finish returns the packet, in which missing codewords are zeros.
func (a *Assembly) Finish() Frame {
	padded := append(a.bits.Data, make([]byte, a.Missing()*a.format.Code.PayloadBytes())...)
	message, ok := frame.OpenPacket(padded, a.length)
	a.packet.Payload, a.packet.CRC = message, sscl.CRCFail
	if ok && a.Missing() == 0 {
		a.packet.CRC = sscl.CRCOK
	}
	return a.packet
}
