package air

import "math/rand/v2"

// Bits holds a 0 or a 1 in each byte.
type Bits []byte

// Unpack returns the first count bits of packed, top bit first.
func Unpack(packed []byte, count int) Bits {
	bits := make(Bits, count)
	for i := range bits {
		bits[i] = packed[i/8] >> (7 - i%8) & 1
	}
	return bits
}

// Slice returns the bits of real symbols that are positive for a 1.
func Slice(symbols []float32) Bits {
	bits := make(Bits, len(symbols))
	for i, symbol := range symbols {
		if symbol > 0 {
			bits[i] = 1
		}
	}
	return bits
}

// ChipPreamble returns what an FSK chip puts in front by default: alternating bits and sync bytes of its own.
func ChipPreamble() Bits { return Unpack([]byte{0xAA, 0xAA, 0xAA, 0xAA, 0x2D, 0xD4}, 48) }

// RandomFrames returns count frames of random bits, such as a foreign sender's.
func RandomFrames(seed uint64, count, bits int) []Bits {
	random, frames := rand.New(rand.NewPCG(seed, 0)), make([]Bits, count)
	for i := range frames {
		frames[i] = appendRandom(nil, bits, random)
	}
	return frames
}

func appendRandom(bits Bits, count int, random *rand.Rand) Bits {
	for range count {
		bits = append(bits, byte(random.Uint64()&1))
	}
	return bits
}
