package lanes

import (
	"math/bits"

	"github.com/pacblock/pacblock/pac"
)

// A linearMap is a GF(2)-linear function on words, as tables for each kernel.
type linearMap struct {
	nibbles     [4][16]uint16
	nibbleBytes [4][2][16]byte // the same, as low and high bytes
	bytes       [2][256]uint16
}

// newLinearMap tabulates a linear function from its values on single bits.
func newLinearMap(function func(uint16) uint16) *linearMap {
	m := new(linearMap)
	for half := range m.bytes {
		for x := 1; x < 256; x++ {
			if lowest := x & -x; lowest == x {
				m.bytes[half][x] = function(uint16(x) << (8 * half))
			} else {
				m.bytes[half][x] = m.bytes[half][lowest] ^ m.bytes[half][x^lowest]
			}
		}
	}
	for nibble := range m.nibbles {
		for x := range uint16(16) {
			y := m.apply(x << (4 * nibble))
			m.nibbles[nibble][x] = y
			m.nibbleBytes[nibble][0][x], m.nibbleBytes[nibble][1][x] = byte(y), byte(y>>8)
		}
	}
	return m
}

func (m *linearMap) apply(x uint16) uint16 { return m.bytes[0][byte(x)] ^ m.bytes[1][x>>8] }

// topBits returns a word with its first n bits set.
func topBits(n int) uint16 { return ^(uint16(0xFFFF) >> n) }

// transformWord is the polar transform of the first n bits of x.
func transformWord(x uint16, n int) uint16 {
	x &= topBits(n)
	x ^= x << 1 & 0xAAAA
	x ^= x << 2 & 0xCCCC
	x ^= x << 4 & 0xF0F0
	return x ^ x<<8
}

// A convolution holds g and the start of 1/g, first coefficient at the top.
type convolution struct{ forward, inverse uint16 }

func newConvolution(generator pac.Generator) (c convolution) {
	impulse := [wordBits]byte{1}
	generator.Convolve(impulse[:], impulse[:], 0)
	for i, coefficient := range generator.Inverse(wordBits) {
		c.forward |= uint16(impulse[i]) << (15 - i)
		c.inverse |= uint16(coefficient) << (15 - i)
	}
	return c
}

// multiply convolves two words, and returns all 31 bits, first at the top.
func multiply(x, taps uint16) (product uint32) {
	for ; taps != 0; taps &= taps - 1 {
		product ^= uint32(x) << (bits.TrailingZeros16(taps) + 1)
	}
	return product
}

// carrier returns the n bits of v behind a node's word: (u + η) G⁻¹.
func (c convolution) carrier(state, word uint16, n int) uint16 {
	return uint16(multiply(transformWord(word, n)^state, c.inverse)>>16) & topBits(n)
}

// advance returns the state after n bits of v.
func (c convolution) advance(state, v uint16, n int) uint16 {
	return uint16((uint32(state)<<16 ^ multiply(v, c.forward)) << n >> 16)
}

func (c convolution) nodeMaps(n int) nodeMaps {
	next := func(state, word uint16) uint16 { return c.advance(state, c.carrier(state, word, n), n) }
	return nodeMaps{
		eta:       newLinearMap(func(state uint16) uint16 { return transformWord(state, n) }),
		fromState: newLinearMap(func(state uint16) uint16 { return next(state, 0) }),
		fromWord:  newLinearMap(func(word uint16) uint16 { return next(0, word) }),
	}
}
