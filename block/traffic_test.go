//go:build cgo

package block_test

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// The sizes of the default link, in symbols.
const (
	syncSymbols  = 32
	wordSymbols  = 256
	frameSymbols = syncSymbols + wordSymbols
)

var code = must(pac.Preset("link-256"))

// payload begins with its frame's number, so that any record can be checked alone.
func payload(number int) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(number)), uint64(number+1)*0x9e3779b97f4a7c15)
}

func numberOf(t testing.TB, r pipeline.Record) int {
	t.Helper()
	if r.CRC == sscl.CRCOK && len(r.Payload) == code.PayloadBytes() {
		if number := int(binary.BigEndian.Uint64(r.Payload)); bytes.Equal(r.Payload, payload(number)) {
			return number
		}
	}
	t.Fatalf("no such frame was sent: %+v", r)
	return 0
}

func transmitter(framing pipeline.Framing) *pipeline.Transmitter {
	return must(pipeline.NewTransmitter(pipeline.Link{Code: code, Framing: framing, PositiveIsOne: true}))
}

// symbols returns the frames numbered from first on.
func symbols(framing pipeline.Framing, first, count int) (values []float32) {
	framer := transmitter(framing)
	for number := first; number < first+count; number++ {
		values = must(framer.AppendFrame(values, payload(number)))
	}
	return values
}

func noisy(values []float32, ebn0 float64) []float32 {
	channel.New(1).AddNoise(values, channel.Sigma(ebn0, code.PayloadBits(), code.N()))
	return values
}

func f32(values []float32) []byte { return samples.F32.Append(nil, values) }

func frames(first, count int) []byte { return f32(symbols(pipeline.Sync, first, count)) }

// brokenFrame is a good sync word before noise.
func brokenFrame() []byte {
	values := symbols(pipeline.Sync, 0, 1)
	channel.New(1).Noise(values[syncSymbols:], 1)
	return f32(values)
}

// withHeader puts GNU Radio's pass_tags header before items.
func withHeader(offset int, items []byte) []byte {
	return append(grstream.AppendHeader(nil, uint64(offset), ""), items...)
}

// withTag is withHeader for a stream's first message, with a tag on its first item.
func withTag(key string, value, items []byte) []byte {
	header := grstream.AppendHeader(nil, 0, key, 0)
	return bytes.Join([][]byte{header[:len(header)-2], value, pmt.AppendBool(nil, false), items}, nil)
}

var noMetadata = pmt.AppendNil(nil)

func pdu(metadata []byte, element pmt.Element, data []byte) []byte {
	return pmt.AppendVector(append(pmt.AppendPair(nil), metadata...), pmt.Vector{Element: element, Data: data})
}

func framePDU(metadata []byte, number int) []byte {
	return pdu(metadata, pmt.F32, must(samples.ParseType("f32_be")).Append(nil, symbols(pipeline.Sync, number, 1)))
}
