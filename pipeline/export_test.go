package pipeline

import "slices"

// PacketBytes returns the header, message and trailer.
func PacketBytes(message []byte) []byte { return appendPacket(nil, message) }

// AppendCodewords appends a sync word, and then any whole payloads as a packet's codewords.
func AppendCodewords(dst []float32, link Link, payloads []byte) []float32 {
	t := must(NewTransmitter(link))
	dst = t.format.modulate(dst, t.format.sync, 0, t.format.syncBits)
	for i, payload := range slices.Collect(slices.Chunk(payloads, link.Code.PayloadBytes())) {
		dst = must(t.appendCodeword(dst, payload, i))
	}
	return dst
}
