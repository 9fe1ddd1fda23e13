package pipeline

import "github.com/pacblock/pacblock/internal/link/frame"

// PacketBytes returns the header, message and trailer.
func PacketBytes(message []byte) []byte { return frame.AppendPacket(nil, message) }

// AppendCodewords appends a sync word, and then whole payloads as a packet's codewords.
func AppendCodewords(dst []float32, link Link, payloads []byte) []float32 {
	t := must(NewTransmitter(link))
	return t.modulate(dst, must(t.encoder.Codewords(payloads, len(payloads)/link.Code.PayloadBytes())))
}
