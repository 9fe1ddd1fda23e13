package pac

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// wordBuffer holds a codeword, first bit at the top, and a spare word so that a
// CRC can straddle two without a special case.
type wordBuffer [maxLength/64 + 1]uint64

// A move carries neighbouring bits between a word of the message (payload, then
// CRC) and a word of v.
type move struct {
	mask             uint64 // the bits' places in v
	message, carrier uint8
	rotation         uint8
}

func planMoves(profile Profile) []move {
	var moves []move
	next := 0
	for i, carries := range profile {
		if !carries {
			continue
		}
		m := move{message: uint8(next / 64), carrier: uint8(i / 64), rotation: uint8((next - i) & 63)}
		if last := len(moves) - 1; last < 0 || m != (move{0, moves[last].message, moves[last].carrier, moves[last].rotation}) {
			moves = append(moves, m)
		}
		moves[len(moves)-1].mask |= 1 << (63 - i%64)
		next++
	}
	return moves
}

// Encode writes the codeword of payload into codeword, which holds CodewordBytes bytes.
// The payload holds PayloadBytes bytes; any bits past PayloadBits are ignored.
func (c *Code) Encode(codeword, payload []byte) error {
	if len(payload) != c.PayloadBytes() {
		return faultf(ErrBuffer, "payload has %d bytes, but this code carries exactly %d", len(payload), c.PayloadBytes())
	}
	if len(codeword) != c.CodewordBytes() {
		return faultf(ErrBuffer, "codeword buffer has %d bytes, but this code needs exactly %d", len(codeword), c.CodewordBytes())
	}
	var message, carrier wordBuffer
	loadWords(message[:], payload)
	word, used := c.PayloadBits()/64, c.PayloadBits()%64
	sum := uint64(c.crc.sum(c.crcTable, payload, c.PayloadBits())) << (64 - c.crc.width)
	message[word] = message[word]&^(^uint64(0)>>used) | sum>>used
	if used+c.crc.width > 64 {
		message[word+1] = sum << (64 - used)
	}
	for _, m := range c.moves {
		carrier[m.carrier] |= bits.RotateLeft64(message[m.message], int(m.rotation)) & m.mask
	}
	words := carrier[:(c.N()+63)/64]
	c.generator.convolveWords(words)
	if c.N() < 64 {
		words[0] &^= ^uint64(0) >> c.N()
	}
	transformWords(words)
	storeWords(codeword, dropBits(words, c.N()-c.length))
	return nil
}

// Extract undoes Encode: it writes the payload that codeword carries, and
// reports whether the CRC holds (always, for a code without one). It corrects
// nothing, and panics if a buffer is shorter than Encode demands.
func (c *Code) Extract(payload, codeword []byte) (crcHolds bool) {
	var message, carrier wordBuffer
	words := carrier[:(c.N()+63)/64]
	unsent := c.N() - c.length
	sent := words[unsent/64:]
	loadWords(sent, codeword[:c.CodewordBytes()])
	delayBits(sent, unsent%64)
	if c.N() < 64 {
		words[0] &^= ^uint64(0) >> c.N()
	}
	transformWords(words)
	// The bits left out change only as many first bits of u, which are frozen.
	clear(words[:unsent/64])
	sent[0] &= ^uint64(0) >> (unsent % 64)
	c.generator.deconvolveWords(words)
	for _, m := range c.moves {
		message[m.message] |= bits.RotateLeft64(carrier[m.carrier]&m.mask, -int(m.rotation))
	}
	word, used := c.PayloadBits()/64, c.PayloadBits()%64
	sum := message[word] << used
	if used+c.crc.width > 64 {
		sum |= message[word+1] >> (64 - used)
	}
	message[word] &^= ^uint64(0) >> used
	storeWords(payload[:c.PayloadBytes()], message[:])
	return uint32(sum>>(64-c.crc.width)) == c.crc.sum(c.crcTable, payload, c.PayloadBits())
}

// dropBits returns words without their first count bits, and reuses their memory.
func dropBits(words []uint64, count int) []uint64 {
	words = words[count/64:]
	if shift := count % 64; shift != 0 {
		var carry uint64
		for i, word := range slices.Backward(words) {
			words[i], carry = word<<shift|carry, word>>(64-shift)
		}
	}
	return words
}

// delayBits moves every bit later by less than a word.
func delayBits(words []uint64, shift int) {
	if shift == 0 {
		return
	}
	var carry uint64
	for i, word := range words {
		words[i], carry = word>>shift|carry, word<<(64-shift)
	}
}

// loadWords packs data into words, which must be zero.
func loadWords(words []uint64, data []byte) {
	whole := len(data) / 8
	for i := range whole {
		words[i] = binary.BigEndian.Uint64(data[8*i:])
	}
	for i, b := range data[8*whole:] {
		words[whole] |= uint64(b) << (56 - 8*i)
	}
}

func storeWords(data []byte, words []uint64) {
	whole := len(data) / 8
	for i := range whole {
		binary.BigEndian.PutUint64(data[8*i:], words[i])
	}
	for i := range data[8*whole:] {
		data[8*whole+i] = byte(words[whole] >> (56 - 8*i))
	}
}
