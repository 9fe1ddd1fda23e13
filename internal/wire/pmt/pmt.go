// Package pmt reads and writes GNU Radio's serialised polymorphic types.
//
// Reading never allocates: a Value is a checked view of the input. All numbers are big-endian.
package pmt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// MaxDepth is the deepest nesting that is read. The entries of a list or dictionary all lie at one depth.
const MaxDepth = 64

const (
	tagTrue    = 0x00
	tagFalse   = 0x01
	tagSymbol  = 0x02
	tagInt32   = 0x03
	tagDouble  = 0x04
	tagComplex = 0x05
	tagNil     = 0x06
	tagPair    = 0x07
	tagVector  = 0x08
	tagDict    = 0x09
	tagUniform = 0x0a
	tagUint64  = 0x0b
	tagTuple   = 0x0c
	tagInt64   = 0x0d
)

var (
	errCutShort = errors.New("the PMT is cut short")
	errTooDeep  = fmt.Errorf("the PMT is nested more than %d deep", MaxDepth)
)

// A Layout says how wide the elements of f32 and c32 vectors are, which the bytes themselves do not.
type Layout bool

const (
	Modern Layout = false // GNU Radio 3.9 and later: floats
	Legacy Layout = true  // GNU Radio 3.7 and 3.8: doubles
)

// A Value is exactly one well-formed PMT, as Split returns it.
type Value []byte

// Split returns the PMT at the start of data, and what follows it.
func Split(data []byte, layout Layout) (value Value, rest []byte, err error) {
	if rest, err = skip(data, layout, 0); err != nil {
		return nil, nil, err
	}
	return Value(data[:len(data)-len(rest)]), rest, nil
}

func skip(data []byte, layout Layout, depth int) (rest []byte, err error) {
	for len(data) > 0 && (data[0] == tagPair || data[0] == tagDict) {
		if data, err = skipNested(data[1:], layout, depth); err != nil {
			return nil, err
		}
	}
	if len(data) == 0 {
		return nil, errCutShort
	}
	switch tag, body := data[0], data[1:]; tag {
	case tagTrue, tagFalse, tagNil:
		return body, nil
	case tagInt32:
		return advance(body, 4)
	case tagDouble, tagUint64, tagInt64:
		return advance(body, 8)
	case tagComplex:
		return advance(body, 16)
	case tagSymbol:
		if len(body) < 2 {
			return nil, errCutShort
		}
		return advance(body[2:], uint64(binary.BigEndian.Uint16(body)))
	case tagVector, tagTuple:
		return skipSequence(body, layout, depth)
	case tagUniform:
		_, rest, err = splitVector(body, layout)
		return rest, err
	default:
		return nil, fmt.Errorf("0x%02x is no PMT type", tag)
	}
}

func skipNested(data []byte, layout Layout, depth int) ([]byte, error) {
	if depth == MaxDepth {
		return nil, errTooDeep
	}
	return skip(data, layout, depth+1)
}

func skipSequence(body []byte, layout Layout, depth int) (rest []byte, err error) {
	if len(body) < 4 {
		return nil, errCutShort
	}
	count, rest := binary.BigEndian.Uint32(body), body[4:]
	if uint64(count) > uint64(len(rest)) {
		return nil, errCutShort
	}
	for range count {
		if rest, err = skipNested(rest, layout, depth); err != nil {
			return nil, err
		}
	}
	return rest, nil
}

func advance(data []byte, size uint64) ([]byte, error) {
	if size > uint64(len(data)) {
		return nil, errCutShort
	}
	return data[size:], nil
}

// Symbol returns the text of a symbol.
func (v Value) Symbol() (text []byte, ok bool) {
	if len(v) == 0 || v[0] != tagSymbol {
		return nil, false
	}
	return v[3:], true
}

// IsFalse reports whether v is #f.
func (v Value) IsFalse() bool { return len(v) == 1 && v[0] == tagFalse }

// Number returns any integer or real as a float64.
func (v Value) Number() (number float64, ok bool) {
	if len(v) == 0 {
		return 0, false
	}
	switch v[0] {
	case tagInt32:
		return float64(int32(binary.BigEndian.Uint32(v[1:]))), true
	case tagInt64:
		return float64(int64(binary.BigEndian.Uint64(v[1:]))), true
	case tagUint64:
		return float64(binary.BigEndian.Uint64(v[1:])), true
	case tagDouble:
		return math.Float64frombits(binary.BigEndian.Uint64(v[1:])), true
	}
	return 0, false
}

// Seconds reads a time stamp: whole and fractional seconds as a tuple or a pair, or one number.
func (v Value) Seconds() (seconds float64, ok bool) {
	var parts []byte
	switch {
	case len(v) > 5 && v[0] == tagTuple && binary.BigEndian.Uint32(v[1:]) == 2:
		parts = v[5:]
	case len(v) > 0 && v[0] == tagPair:
		parts = v[1:]
	default:
		return v.Number()
	}
	first, second, err := Split(parts, Modern)
	if err != nil {
		return 0, false
	}
	whole, ok := first.Number()
	if !ok {
		return 0, false
	}
	fraction, ok := Value(second).Number()
	return whole + fraction, ok
}

// Entries calls visit with each key and value of a dictionary, in either of its two forms.
// It stops at anything that is not an entry with a symbol for its key.
func (v Value) Entries(layout Layout, visit func(key []byte, value Value)) {
	for rest := []byte(v); len(rest) > 1 && (rest[0] == tagDict || rest[0] == tagPair) && rest[1] == tagPair; {
		key, afterKey, err := Split(rest[2:], layout)
		if err != nil {
			return
		}
		value, afterValue, err := Split(afterKey, layout)
		name, isSymbol := key.Symbol()
		if err != nil || !isSymbol {
			return
		}
		visit(name, value)
		rest = afterValue
	}
}
