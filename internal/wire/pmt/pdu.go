package pmt

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// An Element is the type of a uniform vector's elements.
type Element byte

// The element types, numbered as on the wire.
const (
	U8 Element = iota
	S8
	U16
	S16
	U32
	S32
	U64
	S64
	F32
	F64
	C32
	C64
)

var elements = [...]struct {
	name string
	size uint64
}{
	{"u8", 1}, {"s8", 1}, {"u16", 2}, {"s16", 2}, {"u32", 4}, {"s32", 4},
	{"u64", 8}, {"s64", 8}, {"f32", 4}, {"f64", 8}, {"c32", 8}, {"c64", 16},
}

func (e Element) String() string { return elements[e].name }

// A Vector is a uniform vector. A Legacy f32 or c32 vector appears as the F64 or C64 that it holds.
type Vector struct {
	Element Element
	Data    []byte
}

func splitVector(body []byte, layout Layout) (vector Vector, rest []byte, err error) {
	if len(body) < 6 {
		return Vector{}, nil, errCutShort
	}
	element, count, padding := Element(body[0]), binary.BigEndian.Uint32(body[1:]), body[5]
	if element > C64 {
		return Vector{}, nil, fmt.Errorf("0x%02x is no PMT vector type", body[0])
	}
	if layout == Legacy && (element == F32 || element == C32) {
		element++
	}
	data, err := advance(body[6:], uint64(padding))
	if err != nil {
		return Vector{}, nil, err
	}
	if rest, err = advance(data, uint64(count)*elements[element].size); err != nil {
		return Vector{}, nil, err
	}
	return Vector{element, data[:len(data)-len(rest)]}, rest, nil
}

// A PDU is a pair of metadata and a uniform vector.
type PDU struct {
	Metadata Value
	Vector   Vector
	Layout   Layout
}

var errNotPDU = errors.New("the PMT is not a PDU (a pair of metadata and a uniform vector)")

// ParsePDU reads a message that is exactly one PDU. The message's length tells the layout.
func ParsePDU(message []byte) (PDU, error) {
	pdu, err := parsePDU(message, Modern)
	if err != nil {
		if legacy, legacyErr := parsePDU(message, Legacy); legacyErr == nil {
			return legacy, nil
		}
	}
	return pdu, err
}

// IsPDU reports whether ParsePDU would succeed. It is quick to say no.
func IsPDU(message []byte) bool {
	if len(message) == 0 || message[0] != tagPair {
		return false
	}
	_, err := ParsePDU(message)
	return err == nil
}

func parsePDU(message []byte, layout Layout) (PDU, error) {
	if len(message) == 0 || message[0] != tagPair {
		if _, _, err := Split(message, layout); err != nil {
			return PDU{}, err
		}
		return PDU{}, errNotPDU
	}
	metadata, rest, err := Split(message[1:], layout)
	switch {
	case err != nil:
		return PDU{}, err
	case len(rest) == 0:
		return PDU{}, errCutShort
	case rest[0] != tagUniform:
		return PDU{}, errNotPDU
	}
	vector, rest, err := splitVector(rest[1:], layout)
	if err != nil {
		return PDU{}, err
	}
	if len(rest) > 0 {
		return PDU{}, fmt.Errorf("%d stray bytes follow the PDU", len(rest))
	}
	return PDU{metadata, vector, layout}, nil
}
