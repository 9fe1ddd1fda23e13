package pac

import (
	"math/bits"
	"strconv"
	"strings"
)

const maxTaps = 16

// Generator is the polynomial of the convolution. Its zero value is 1, which
// gives a plain polar code.
type Generator struct {
	feed   uint16 // bit j-1 is g_j; g0 is always 1
	memory int
}

// ParseGenerator reads taps written in octal, g0 first, such as "133".
func ParseGenerator(octal string) (Generator, error) {
	value, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimSpace(octal), "0o"), 8, 64)
	if err != nil || value == 0 {
		return Generator{}, faultf(ErrGenerator, "generator %q is not a positive octal number of at most %d taps: "+
			"use the digits 0 to 7, as in 133, or 1 for a plain polar code", octal, maxTaps)
	}
	taps := bits.Len64(value)
	if taps > maxTaps {
		return Generator{}, faultf(ErrGenerator, "generator %s has %d taps: at most %d are supported (up to 177777 in octal)",
			octal, taps, maxTaps)
	}
	return Generator{feed: uint16(bits.Reverse64(value) >> (65 - taps)), memory: taps - 1}, nil
}

// String returns the taps in octal, g0 first.
func (g Generator) String() string {
	return strconv.FormatUint(bits.Reverse64(uint64(g.feed)<<1|1)>>(63-g.memory), 8)
}

// Memory returns m, the number of taps after g0.
func (g Generator) Memory() int { return g.memory }

// Convolve is the paper's convTrans. It writes v convolved with g into u, one
// bit to a byte, and returns the next state. Bit j of a state is the input j+1
// steps ago; a codeword starts from state 0. The slices may be the same.
func (g Generator) Convolve(u, v []byte, state uint16) uint16 {
	for i, bit := range v {
		u[i] = bit ^ byte(bits.OnesCount16(state&g.feed)&1)
		state = (state<<1 | uint16(bit)) & (1<<g.memory - 1)
	}
	return state
}

// Inverse returns the first n coefficients of 1/g, one to a byte. Convolving n
// bits with them undoes Convolve from state 0. The inverses are nested: a
// shorter one is the start of every longer one.
func (g Generator) Inverse(n int) []byte {
	inverse := make([]byte, n)
	var state uint16
	for i := range inverse {
		inverse[i] = byte(bits.OnesCount16(state&g.feed) & 1)
		if i == 0 {
			inverse[i] = 1
		}
		state = state<<1 | uint16(inverse[i])
	}
	return inverse
}

// spill returns what a word of v adds to its own word of u, and to the next.
// Words hold their first bit at the top.
func (g Generator) spill(v uint64) (same, next uint64) {
	same = v
	for feed := g.feed; feed != 0; feed &= feed - 1 {
		delay := bits.TrailingZeros16(feed) + 1
		same ^= v >> (delay & 63)
		next ^= v << (-delay & 63)
	}
	return same, next
}

// convolveWords turns v into u in place.
func (g Generator) convolveWords(words []uint64) {
	var carry uint64
	for i, v := range words {
		same, next := g.spill(v)
		words[i], carry = same^carry, next
	}
}

// deconvolveWords turns u into v in place. Over GF(2), g(x)² is g(x²), so within
// a word 1/g(x) is the product g(x) g(x²) g(x⁴) ... g(x³²).
func (g Generator) deconvolveWords(words []uint64) {
	var carry uint64
	for i, word := range words {
		word ^= carry
		for stretch := range 6 {
			factor := word
			for feed := g.feed; feed != 0; feed &= feed - 1 {
				word ^= factor >> ((bits.TrailingZeros16(feed) + 1) << stretch)
			}
		}
		words[i] = word
		_, carry = g.spill(word)
	}
}
