package samples

import (
	"encoding/binary"
	"math"
	"slices"

	"codeberg.org/sbinet/npyio/npy/float16"
)

// Append appends values to dst in the format t. Integer types round, saturate,
// and write NaN as zero.
func (t Type) Append(dst []byte, values []float32) []byte {
	size, start := t.Real().Size(), len(dst)
	dst = slices.Grow(dst, size*len(values))[:start+size*len(values)]
	out := dst[start:]
	le := binary.LittleEndian
	switch t.number {
	case f32:
		for i, v := range values {
			le.PutUint32(out[4*i:], math.Float32bits(v))
		}
	case f64:
		for i, v := range values {
			le.PutUint64(out[8*i:], math.Float64bits(float64(v)))
		}
	case f16:
		for i, v := range values {
			le.PutUint16(out[2*i:], float16.New(v).Uint16())
		}
	default:
		var offset uint64
		if t.number == u8 || t.number == u16 || t.number == u32 {
			offset = 1 << (8*size - 1)
		}
		limit := t.Max()
		for i, v := range values {
			word := uint64(saturate(float64(v), limit)) + offset
			for j := range size {
				out[size*i+j] = byte(word >> (8 * j))
			}
		}
	}
	if t.bigEndian {
		swapBytes(out, size)
	}
	return dst
}

// Integer tells whether t holds only whole numbers.
func (t Type) Integer() bool { return t.number != f32 && t.number != f64 && t.number != f16 }

// Max returns the largest magnitude that Append writes in both signs.
func (t Type) Max() float64 {
	if !t.Integer() {
		return math.MaxFloat32
	}
	return math.Ldexp(1, min(8*t.Real().Size()-1, 53)) - 1
}

func saturate(v, limit float64) int64 {
	if math.IsNaN(v) {
		return 0
	}
	return int64(math.RoundToEven(max(-limit, min(limit, v))))
}
