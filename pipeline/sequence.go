package pipeline

import "math/bits"

// shiftRegister returns size bytes of the sequence that starts with degree ones
// and goes on as a[n+degree] = the sum of a[n+i] over the bits i set in taps.
func shiftRegister(degree int, taps uint, size int) []byte {
	sequence := make([]byte, size)
	state := uint(1)<<degree - 1
	for i := range 8 * size {
		sequence[i/8] |= byte(state&1) << (7 - i%8)
		state = state>>1 | uint(bits.OnesCount(state&taps)&1)<<(degree-1)
	}
	return sequence
}

const (
	randomizerPeriod = 255
	maxCodewordBytes = 4096 / 8
)

// randomizer is the CCSDS sequence, x^8+x^7+x^5+x^3+1. It runs past its period
// so that the share of any codeword is one slice.
var randomizer = shiftRegister(8, 1<<7|1<<5|1<<3|1, randomizerPeriod+maxCodewordBytes)

// mask returns the bits that are XORed onto the codeword with the given index
// behind its sync word.
func (f *format) mask(index int) []byte {
	size := f.Code.N() / 8
	if f.Framing != Sync {
		return noMask[:size]
	}
	return randomizer[index*size%randomizerPeriod:][:size]
}

var noMask [maxCodewordBytes]byte

// fillSequence returns one period of the bits that are sent between frames. It
// is PN9, unless that comes close to the sync word.
func (f *format) fillSequence() (sequence []byte) {
	const degree, period = 9, 1<<9 - 1
	for _, taps := range []uint{1<<5 | 1, 1<<4 | 1, 1<<6 | 1<<4 | 1<<3 | 1, 1<<8 | 1<<5 | 1<<4 | 1} {
		sequence = shiftRegister(degree, taps, period)
		if !f.resemblesSync(sequence, period) {
			break
		}
	}
	return sequence
}

// resemblesSync reports whether a receiver could take one of the first places
// of sequence for the start of a sync word, in either polarity.
func (f *format) resemblesSync(sequence []byte, places int) bool {
	for start := range places {
		wrong := 0
		for i := range f.syncBits {
			wrong += int(bitAt(sequence, start+i) ^ bitAt(f.sync, i))
		}
		if min(wrong, f.syncBits-wrong) <= (f.syncBits-minSyncBits)/4 {
			return true
		}
	}
	return false
}
