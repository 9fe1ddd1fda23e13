package grstream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"github.com/pacblock/pacblock/internal/wire/pmt"
)

// The pass_tags header: magic and version, the index of the first item, the number of tags, then each
// tag as its item index and three PMTs. Its own integers are little-endian.
const (
	headerMagic = "\xf0\x5f\x01"
	headerSize  = len(headerMagic) + 8 + 8
	smallestTag = 8 + 3
)

var errHeaderCutShort = errors.New("it is cut short")

// A header is a checked view of a pass_tags header.
type header struct {
	firstItem uint64
	tagBytes  []byte
	layout    pmt.Layout
}

type tag struct {
	item               uint64
	key, value, source pmt.Value
}

func hasMagic(message []byte) bool { return bytes.HasPrefix(message, []byte(headerMagic)) }

// splitHeader parses a message that hasMagic. Nothing states the width of a float vector in a tag, so the
// old layout is taken if only it leaves whole items and sensible source names.
func splitHeader(message []byte, itemSize int) (h header, items []byte, err error) {
	h, items, sensible, err := splitHeaderAs(message, pmt.Modern)
	if err != nil || !sensible || len(items)%itemSize != 0 {
		old, oldItems, sensible, oldErr := splitHeaderAs(message, pmt.Legacy)
		if oldErr == nil && sensible && len(oldItems)%itemSize == 0 {
			return old, oldItems, nil
		}
	}
	return h, items, err
}

func splitHeaderAs(message []byte, layout pmt.Layout) (h header, items []byte, sensible bool, err error) {
	if len(message) < headerSize {
		return header{}, nil, false, errHeaderCutShort
	}
	count, rest := binary.LittleEndian.Uint64(message[headerSize-8:]), message[headerSize:]
	if count > uint64(len(rest)/smallestTag) {
		return header{}, nil, false, fmt.Errorf("it claims %d tags in %d bytes", count, len(rest))
	}
	sensible = true
	for index := range count {
		var t tag
		if t, rest, err = splitTag(rest, layout); err != nil {
			return header{}, nil, false, fmt.Errorf("tag %d: %w", index, err)
		}
		if _, named := t.source.Symbol(); !named && !t.source.IsFalse() {
			sensible = false
		}
	}
	firstItem := binary.LittleEndian.Uint64(message[len(headerMagic):])
	return header{firstItem, message[headerSize : len(message)-len(rest)], layout}, rest, sensible, nil
}

func splitTag(data []byte, layout pmt.Layout) (t tag, rest []byte, err error) {
	if len(data) < 8 {
		return tag{}, nil, errHeaderCutShort
	}
	t.item, rest = binary.LittleEndian.Uint64(data), data[8:]
	if t.key, rest, err = pmt.Split(rest, layout); err != nil {
		return tag{}, nil, err
	}
	if t.value, rest, err = pmt.Split(rest, layout); err != nil {
		return tag{}, nil, err
	}
	t.source, rest, err = pmt.Split(rest, layout)
	return t, rest, err
}

func (h header) tags() iter.Seq[tag] {
	return func(yield func(tag) bool) {
		for rest := h.tagBytes; len(rest) > 0; {
			var t tag
			t, rest, _ = splitTag(rest, h.layout) // splitHeader has checked every tag
			if !yield(t) {
				return
			}
		}
	}
}

// AppendHeader appends a pass_tags header, with a tag called key on each of the items.
func AppendHeader(dst []byte, firstItem uint64, key string, items ...uint64) []byte {
	dst = binary.LittleEndian.AppendUint64(append(dst, headerMagic...), firstItem)
	dst = binary.LittleEndian.AppendUint64(dst, uint64(len(items)))
	for _, item := range items {
		dst = pmt.AppendSymbol(binary.LittleEndian.AppendUint64(dst, item), key)
		dst = pmt.AppendBool(pmt.AppendBool(dst, true), false)
	}
	return dst
}
