package lanes

import "unsafe"

// A packed is four lanes in one integer, so that plain Go works on all at once.
// No operation carries from lane to lane, so the byte order does not matter.
type packed uint64

const (
	packedLanes = 4

	lowBits  packed = 0x0001_0001_0001_0001
	signBits packed = 0x8000_8000_8000_8000
)

// pack views lanes that begin at a multiple of four in their row.
func pack(rows []uint16) []packed {
	return unsafe.Slice((*packed)(unsafe.Pointer(unsafe.SliceData(rows))), len(rows)/packedLanes)
}

// signs returns 1 in each lane whose top bit is set, and all ones there.
func (x packed) signs() (one, ones packed) {
	one = x >> 15 & lowBits
	return one, one<<16 - one
}

// magnitudes returns each lane's absolute value, at most 32767.
func (x packed) magnitudes() packed {
	one, ones := x.signs()
	x = x ^ ones + one
	return x - x>>15&lowBits
}

// smaller returns the lane-wise minimum of two sets of magnitudes.
func smaller(a, b packed) packed {
	excess := (a | signBits) - b
	ahead := excess & signBits
	return a - excess&(ahead-ahead>>15)
}

// negatedBy negates the magnitudes in the lanes where signs has its top bit set.
func (x packed) negatedBy(signs packed) packed {
	one, ones := signs.signs()
	return (x | signBits - one) ^ signBits ^ ones
}
