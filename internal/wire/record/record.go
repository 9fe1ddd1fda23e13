// Package record writes and reads decoded frames in the formats of docs/records.md.
package record

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// A Format is a value of --format.
type Format string

// The formats.
const (
	Msgpack Format = "msgpack"
	PDU     Format = "pdu"
	JSON    Format = "json"
	Raw     Format = "raw"
	KISS    Format = "kiss"
)

// Formats lists every Format.
func Formats() []Format { return []Format{Msgpack, PDU, JSON, Raw, KISS} }

// An Encoder serves one goroutine, and allocates nothing for a record.
type Encoder struct {
	format Format
	packer *msgpack.Encoder
	packed appender
}

// NewEncoder returns an encoder for format.
func NewEncoder(format Format) (*Encoder, error) {
	if !slices.Contains(Formats(), format) {
		return nil, fmt.Errorf("unknown record format %q: choose one of %s", format, Formats())
	}
	e := &Encoder{format: format}
	e.packer = msgpack.NewEncoder(&e.packed)
	return e, nil
}

// Carries reports whether the format has room for r. Bare payloads cannot say that their CRC failed.
func (e *Encoder) Carries(r *pipeline.Record) bool {
	return r.CRC != sscl.CRCFail || e.format != Raw && e.format != KISS
}

// Append appends r as one message, or nothing if the format does not carry it.
func (e *Encoder) Append(dst []byte, r *pipeline.Record) []byte {
	switch {
	case !e.Carries(r):
		return dst
	case e.format == Msgpack:
		return e.appendMsgpack(dst, r)
	case e.format == PDU:
		return appendPDU(dst, r)
	case e.format == JSON:
		return appendJSON(dst, r)
	case e.format == KISS:
		return appendKISS(dst, r)
	}
	return append(dst, r.Payload...)
}

// AppendToStream is Append for a file or pipe, where a JSON record ends its line.
func (e *Encoder) AppendToStream(dst []byte, r *pipeline.Record) []byte {
	if dst = e.Append(dst, r); e.format == JSON {
		dst = append(dst, '\n')
	}
	return dst
}

// hasTime leaves out a time that an absurd tag or rate has made infinite, which JSON cannot hold.
func hasTime(r *pipeline.Record) bool {
	return r.HasTime && !math.IsInf(r.Time, 0) && !math.IsNaN(r.Time)
}

// frequency is rounded to a millihertz, far below what a burst can tell.
func frequency(r *pipeline.Record) float64 { return math.Round(1e3*r.Frequency) / 1e3 }

func appendPDU(dst []byte, r *pipeline.Record) []byte {
	dst = pmt.AppendPair(dst)
	dst = pmt.AppendUint64(pmt.AppendKey(dst, "seq"), r.Seq)
	dst = pmt.AppendUint64(pmt.AppendKey(dst, "offset"), uint64(r.Offset))
	dst = pmt.AppendSymbol(pmt.AppendKey(dst, "crc"), r.CRC.String())
	dst = pmt.AppendInt32(pmt.AppendKey(dst, "list"), int32(r.List))
	dst = pmt.AppendDouble(pmt.AppendKey(dst, "metric"), float64(r.Metric))
	dst = pmt.AppendInt32(pmt.AppendKey(dst, "corrected"), int32(r.Corrected))
	dst = pmt.AppendDouble(pmt.AppendKey(dst, "snr_db"), float64(r.SNR))
	dst = pmt.AppendBool(pmt.AppendKey(dst, "inverted"), r.Inverted)
	if hasTime(r) {
		dst = pmt.AppendDouble(pmt.AppendKey(dst, "time"), r.Time)
	}
	if r.HasSample {
		dst = pmt.AppendUint64(pmt.AppendKey(dst, "sample"), uint64(max(r.Sample, 0)))
		dst = pmt.AppendDouble(pmt.AppendKey(dst, "frequency"), frequency(r))
	}
	return pmt.AppendVector(pmt.AppendNil(dst), pmt.Vector{Element: pmt.U8, Data: r.Payload})
}

// An appender is a writer that cannot fail, so neither can the packer.
type appender []byte

func (a *appender) Write(data []byte) (int, error) {
	*a = append(*a, data...)
	return len(data), nil
}

func (a *appender) WriteByte(b byte) error {
	*a = append(*a, b)
	return nil
}

func (e *Encoder) appendMsgpack(dst []byte, r *pipeline.Record) []byte {
	e.packed = dst
	keys := 9
	if hasTime(r) {
		keys++
	}
	if r.HasSample {
		keys += 2
	}
	_ = e.packer.EncodeMapLen(keys)
	_ = e.key("seq").EncodeUint(r.Seq)
	_ = e.key("offset").EncodeInt(r.Offset)
	_ = e.key("payload").EncodeBytesLen(len(r.Payload))
	e.packed = append(e.packed, r.Payload...)
	_ = e.key("crc").EncodeString(r.CRC.String())
	_ = e.key("list").EncodeInt(int64(r.List))
	_ = e.key("metric").EncodeFloat32(r.Metric)
	_ = e.key("corrected").EncodeInt(int64(r.Corrected))
	_ = e.key("snr_db").EncodeFloat32(r.SNR)
	_ = e.key("inverted").EncodeBool(r.Inverted)
	if hasTime(r) {
		_ = e.key("time").EncodeFloat64(r.Time)
	}
	if r.HasSample {
		_ = e.key("sample").EncodeInt(r.Sample)
		_ = e.key("frequency").EncodeFloat64(frequency(r))
	}
	return e.packed
}

func (e *Encoder) key(name string) *msgpack.Encoder {
	e.packed = append(append(e.packed, msgpcode.FixedStrLow|byte(len(name))), name...)
	return e.packer
}

// The special bytes of KISS.
const (
	frameEnd, escape          = 0xc0, 0xdb
	escapedEnd, escapedEscape = 0xdc, 0xdd
	dataOnPortZero            = 0x00
	timestamp                 = 0x09 // as gr-satellites writes it
)

// appendKISS puts a frame of Unix milliseconds before that of a burst whose time is known.
func appendKISS(dst []byte, r *pipeline.Record) []byte {
	if r.HasSample && hasTime(r) && r.Time >= 0 {
		var milliseconds [8]byte
		binary.BigEndian.PutUint64(milliseconds[:], uint64(math.Round(1e3*r.Time)))
		dst = appendKISSFrame(dst, timestamp, milliseconds[:])
	}
	return appendKISSFrame(dst, dataOnPortZero, r.Payload)
}

func appendKISSFrame(dst []byte, command byte, payload []byte) []byte {
	dst = append(dst, frameEnd, command)
	for _, b := range payload {
		switch b {
		case frameEnd:
			dst = append(dst, escape, escapedEnd)
		case escape:
			dst = append(dst, escape, escapedEscape)
		default:
			dst = append(dst, b)
		}
	}
	return append(dst, frameEnd)
}
