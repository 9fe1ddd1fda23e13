package samples

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"codeberg.org/sbinet/npyio/npy/float16"
	"golang.org/x/sys/cpu"
)

// Decoder turns the bytes of one stream into float32 values in the stream's
// own units. Unsigned types are offset binary: 128 is zero in u8. What it gives
// does not depend on how the stream is cut.
type Decoder struct {
	Type     Type
	narrower Narrower
	swapped  []byte
	values   []float32
}

// Values is Append for a caller that only reads the outcome, and only until the next
// call. Where src already holds native floats, it is returned in place.
func (d *Decoder) Values(src []byte) []float32 {
	start := unsafe.Pointer(unsafe.SliceData(src))
	if d.Type.number == f32 && d.Type.bigEndian == cpu.IsBigEndian && uintptr(start)%4 == 0 {
		return unsafe.Slice((*float32)(start), (len(src)-len(src)%d.Type.Size())/4)
	}
	d.values = d.Append(d.values[:0], src)
	return d.values
}

// Append appends the values of src's whole items to dst. It ignores the last
// len(src) % Type.Size() bytes.
func (d *Decoder) Append(dst []float32, src []byte) []float32 {
	src = src[:len(src)-len(src)%d.Type.Size()]
	size := d.Type.Real().Size()
	start, count := len(dst), len(src)/size
	dst = slices.Grow(dst, count)[:start+count]
	out := dst[start:]
	if d.Type.bigEndian {
		d.swapped = append(d.swapped[:0], src...)
		src = d.swapped
		swapBytes(src, size)
	}
	le := binary.LittleEndian
	switch d.Type.number {
	case f32:
		raw := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(out))), len(src))
		copy(raw, src)
		if cpu.IsBigEndian {
			swapBytes(raw, size)
		}
	case f64:
		for i := range out {
			out[i] = d.narrower.Narrow(math.Float64frombits(le.Uint64(src[8*i:])))
		}
	case f16:
		for i := range out {
			out[i] = float16.Float16Frombits(le.Uint16(src[2*i:])).Float32()
		}
	case i8:
		lookUp(out, src, &signedBytes)
	case u8:
		lookUp(out, src, &offsetBytes)
	case i16:
		for i := range out {
			out[i] = float32(int16(le.Uint16(src[2*i:])))
		}
	case u16:
		for i := range out {
			out[i] = float32(int16(le.Uint16(src[2*i:]) ^ 1<<15))
		}
	case i24:
		for i := range out {
			out[i] = float32(int32(int8(src[3*i+2]))<<16 | int32(le.Uint16(src[3*i:])))
		}
	case i32:
		for i := range out {
			out[i] = float32(int32(le.Uint32(src[4*i:])))
		}
	case u32:
		for i := range out {
			out[i] = float32(int32(le.Uint32(src[4*i:]) ^ 1<<31))
		}
	case i64:
		for i := range out {
			out[i] = float32(int64(le.Uint64(src[8*i:])))
		}
	}
	return dst
}

var signedBytes, offsetBytes = func() (signed, offset [256]float32) {
	for i := range 256 {
		signed[i], offset[i] = float32(int8(i)), float32(i-128)
	}
	return signed, offset
}()

func lookUp(out []float32, src []byte, table *[256]float32) {
	out = out[:len(src)]
	for i, b := range src {
		out[i] = table[b]
	}
}

// swapBytes reverses the byte order of each value of the given size.
func swapBytes(data []byte, size int) {
	for ; len(data) >= size; data = data[size:] {
		slices.Reverse(data[:size])
	}
}
