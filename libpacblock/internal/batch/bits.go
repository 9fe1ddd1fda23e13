package batch

import "encoding/binary"

const (
	lowBits = 0x0101010101010101
	// A product with spread has eight copies of a factor, nine bits apart. So it moves bit 7-i of a byte to
	// the top of byte i, and the low bit of byte i to bit 7-i of the top byte.
	spread = 0x8040201008040201
)

// unpack fills bits, one to a byte, from packed, top bit first.
func unpack(bits, packed []byte) {
	whole := len(bits) / 8
	for i, b := range packed[:whole] {
		binary.LittleEndian.PutUint64(bits[8*i:], uint64(b)*spread>>7&lowBits)
	}
	for i := 8 * whole; i < len(bits); i++ {
		bits[i] = packed[whole] >> (7 - i%8) & 1
	}
}

// pack undoes unpack, and reports whether bits holds nothing but 0 and 1.
func pack(packed, bits []byte) bool {
	var seen uint64
	for i := range packed {
		var eight [8]byte
		copy(eight[:], bits[8*i:])
		word := binary.LittleEndian.Uint64(eight[:])
		packed[i] = byte(word * spread >> 56)
		seen |= word
	}
	return seen&^lowBits == 0
}
