package pac

import (
	"encoding/binary"
	"fmt"
	"math/bits"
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

// Encode writes the codeword of payload into codeword, which holds N/8 bytes.
// The payload holds PayloadBytes bytes; any bits past PayloadBits are ignored.
func (c *Code) Encode(codeword, payload []byte) error {
	if len(payload) != c.PayloadBytes() {
		return fmt.Errorf("payload has %d bytes, but this code carries exactly %d", len(payload), c.PayloadBytes())
	}
	if len(codeword) != c.N()/8 {
		return fmt.Errorf("codeword buffer has %d bytes, but this code needs exactly %d", len(codeword), c.N()/8)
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
	storeWords(codeword, words)
	return nil
}

// Extract undoes Encode: it writes the payload that codeword carries, and
// reports whether the CRC holds (always, for a code without one). It corrects
// nothing, and panics if a buffer is shorter than Encode demands.
func (c *Code) Extract(payload, codeword []byte) (crcHolds bool) {
	var message, carrier wordBuffer
	words := carrier[:(c.N()+63)/64]
	loadWords(words, codeword[:c.N()/8])
	transformWords(words)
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
