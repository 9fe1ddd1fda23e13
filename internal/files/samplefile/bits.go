package samplefile

import (
	"bytes"
	"fmt"

	"github.com/pacblock/pacblock/internal/files/samples"
)

// Unpack turns hard bits of the type Bits or Packed into i8 symbols, of which a
// 1 is the positive one. It stops and returns false at a byte that is no bit.
func Unpack(typ string, data []byte) (symbols []byte, ok bool) {
	symbols, used := appendUnpacked(nil, typ, data)
	return symbols, used == len(data)
}

func appendUnpacked(symbols []byte, typ string, data []byte) (_ []byte, used int) {
	symbol := func(bit byte) byte { return 2*(bit&1) - 1 }
	for i, b := range data {
		switch {
		case typ == Packed:
			for shift := 7; shift >= 0; shift-- {
				symbols = append(symbols, symbol(b>>shift))
			}
		case b <= 3 || b == '0' || b == '1': // GNU Radio flags a sync word in the second bit
			symbols = append(symbols, symbol(b))
		case bytes.IndexByte([]byte(" \t\r\n,;[]"), b) < 0:
			return symbols, i
		}
	}
	return symbols, len(data)
}

func (r *Reader) startBits(typ string) error {
	if r.options.Recording {
		return OptionError("hard bits are demodulated already: leave out --waveform")
	}
	if r.Type, r.TypeIsCertain = samples.I8, true; r.options.Paired {
		r.Type = samples.CI8
	}
	in, stored := r.flatten(), make([]byte, readValues/8)
	var position int
	r.data = &refilled{fill: func(symbols []byte) ([]byte, error) {
		n, err := in.Read(stored)
		symbols, used := appendUnpacked(symbols, typ, stored[:n])
		if position += used; used < n {
			err = fmt.Errorf("byte %d is %#02x, which is no bit: if there are eight to a byte, give --type %s", position, stored[used], Packed)
		}
		return symbols, err
	}}
	return nil
}
