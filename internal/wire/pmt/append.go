package pmt

import (
	"encoding/binary"
	"math"
)

// AppendPair starts a pair; its two halves must follow.
func AppendPair(dst []byte) []byte { return append(dst, tagPair) }

// AppendKey starts a dictionary entry; its value must follow. AppendNil ends the dictionary.
func AppendKey(dst []byte, key string) []byte {
	return AppendSymbol(append(dst, tagDict, tagPair), key)
}

// AppendNil appends the empty list.
func AppendNil(dst []byte) []byte { return append(dst, tagNil) }

// AppendBool appends #t or #f.
func AppendBool(dst []byte, value bool) []byte {
	if value {
		return append(dst, tagTrue)
	}
	return append(dst, tagFalse)
}

// AppendSymbol appends a symbol. GNU Radio reads none longer than 1024 bytes.
func AppendSymbol(dst []byte, text string) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, tagSymbol), uint16(len(text))), text...)
}

// AppendInt32 appends a signed integer.
func AppendInt32(dst []byte, value int32) []byte {
	return binary.BigEndian.AppendUint32(append(dst, tagInt32), uint32(value))
}

// AppendUint64 appends an unsigned integer.
func AppendUint64(dst []byte, value uint64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, tagUint64), value)
}

// AppendDouble appends a real number.
func AppendDouble(dst []byte, value float64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, tagDouble), math.Float64bits(value))
}

// AppendVector appends a uniform vector.
func AppendVector(dst []byte, vector Vector) []byte {
	dst = append(dst, tagUniform, byte(vector.Element))
	dst = binary.BigEndian.AppendUint32(dst, uint32(uint64(len(vector.Data))/elements[vector.Element].size))
	return append(append(dst, 1, 0), vector.Data...)
}
