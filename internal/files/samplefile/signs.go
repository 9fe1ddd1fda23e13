package samplefile

import "github.com/pacblock/pacblock/internal/files/samples"

const (
	leastSignBytes  = 256
	enoughSignBytes = 64 << 10
)

// signCheck weighs a recording's first bytes both as signed and as unsigned.
type signCheck struct {
	count        int
	given, other int64 // their power as they are read, and the other way
	done         bool
}

// checkSigns warns of signed bytes that are read as unsigned, or the reverse.
// That turns the smallest values into the largest, yet strong frames still decode.
func (r *Reader) checkSigns(raw []byte, atEnd bool) {
	c := &r.signs
	if c.done || !r.options.Recording || r.Type.Real().Size() != 1 {
		return
	}
	other, flip := samples.U8, byte(0)
	if r.Type.Real() == samples.U8 {
		other, flip = samples.I8, 0x80
	}
	for _, b := range raw {
		// The ends of the range are left out, as clipping fills them too.
		if v, w := int64(int8(b^flip)), int64(int8(b^flip^0x80)); v > -127 && v < 127 {
			c.count, c.given, c.other = c.count+1, c.given+v*v, c.other+w*w
		}
	}
	if c.done = atEnd || c.count >= enoughSignBytes; c.done && c.count >= leastSignBytes && c.given > 3*c.other {
		if r.Type.Complex() {
			other = other.Paired()
		}
		r.warn("these bytes look like %v, not %v: give --type %[1]v. Mistaking signed bytes for unsigned ones, or the reverse, costs about 2 dB",
			other, r.Type)
	}
}
