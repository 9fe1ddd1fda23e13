package lanes

import (
	"encoding/binary"
	"math"
)

// partialSums adds floats in the order of the vector kernels, which rounding
// makes part of the result.
type partialSums [group]float32

func (s *partialSums) total() float32 {
	for half := len(s) / 2; half > 0; half /= 2 {
		for i := range half {
			s[i] += s[i+half]
		}
	}
	return s[0]
}

func sumMagnitudes(frame []float32) float32 {
	var sums partialSums
	for i, llr := range frame {
		sums[i%len(sums)] += abs(llr)
	}
	return sums.total()
}

// quantise scales, rounds and clips a frame, and counts the results of at least
// solidSteps.
func quantise(to []uint16, frame []float32, scale float32) (solid int) {
	const rounder = 3 << 22 // adding it leaves a whole number in the low bits of a float32
	to = to[:len(frame)]
	for i, llr := range frame {
		steps := int32(math.Float32bits(float32(llr*scale)+rounder) - math.Float32bits(rounder))
		to[i] = uint16(min(max(steps, -maxSteps), maxSteps))
		solid += int(uint32(solidSteps-1-max(steps, -steps)) >> 31)
	}
	return solid
}

// overturned sums the magnitudes of the LLRs that disagree with a codeword, and
// counts them.
func overturned(frame []float32, codeword []byte) (metric float32, count int) {
	const sign, infinity = 1 << 31, 0x7F800000
	var sums partialSums
	for i, llr := range frame {
		magnitude := math.Float32bits(llr) ^ uint32(codeword[i/8])<<(24+i%8)&sign ^ sign
		wrong := uint32(0)
		if magnitude-1 < infinity { // else it agrees, or is zero or NaN
			wrong = 1
		}
		sums[i%len(sums)] += math.Float32frombits(magnitude & -wrong)
		count += int(wrong)
	}
	return sums.total(), count
}

// zip interleaves the two halves of from.
func zip(to, from []uint16) {
	half := len(from) / 2
	for i, x := range from[:half] {
		to[2*i], to[2*i+1] = x, from[half+i]
	}
}

// transpose turns rows that are stride apart in from into the columns of to.
func transpose(to, from []uint16, rows, columns, stride int) {
	for row := range rows {
		for column, x := range from[row*stride:][:columns] {
			to[column*rows+row] = x
		}
	}
}

// copyLane fills data with one lane's words.
func copyLane(data []byte, rows []uint16, lane, lanes int) {
	for ; len(data) >= 2; data, lane = data[2:], lane+lanes {
		binary.BigEndian.PutUint16(data, rows[lane])
	}
	if len(data) == 1 {
		data[0] = byte(rows[lane] >> 8)
	}
}

// spread repeats each value for every path of a frame, until to is full.
func spread(p *list, to, from []uint16) {
	for i, x := range from[:len(to)/p.size] {
		group := to[i*p.size:][:p.size]
		for lane := range group {
			group[lane] = x
		}
	}
}
