// Package grstream reads the messages of GNU Radio's ZeroMQ sinks: raw items, with or without the
// pass_tags header, and PDUs.
package grstream

import (
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/pipeline"
)

// maxOffset leaves room to count on from any offset that is accepted.
const maxOffset = 1 << 61

// A Config describes a stream. The zero value reads f32 items and detects the header.
type Config struct {
	Type         samples.Type
	PDU          bool
	Header       string // "on", "off", or anything else to detect it
	VectorLength int    // symbols in an item; 0 is 1
	StartTag     string // the key of the tags that go into Chunk.Starts, if any
}

// A Chunk is the content of one message. Positions in it count symbols from its start.
type Chunk struct {
	Symbols    int
	Offset     uint64 // of its first symbol in the stream, if Positioned
	Positioned bool
	Starts     []int               // rising
	Times      []pipeline.TimeMark // from rx_time tags
	Centres    []Centre            // from rx_freq tags, in order
	Rate       float64             // from an rx_rate tag, or 0
	OtherTag   []byte              // the key of some tag that had no meaning here
	Raw        []byte              // the items

	decoder *samples.Decoder
	pdu     bool
}

// A Centre is the frequency to which the radio is tuned, from one sample of a chunk on.
type Centre struct {
	Index int
	Hertz float64
}

// Values returns the symbols from up to to, to be read until the next call. A complex one gives two values.
func (c *Chunk) Values(from, to int) []float32 {
	size := c.decoder.Type.Size()
	return c.decoder.Values(c.Raw[from*size : to*size])
}

// A Reader reads the messages of one stream.
type Reader struct {
	config    Config
	chunk     Chunk
	started   bool
	hadHeader bool
}

// NewReader returns a reader for the start of a stream.
func NewReader(config Config) *Reader {
	config.VectorLength = max(config.VectorLength, 1)
	return &Reader{config: config, chunk: Chunk{decoder: &samples.Decoder{Type: config.Type}}}
}

// Read parses a message. The chunk points into it, and is valid until the next Read.
// It is nil if the message is of no use; a fault may also come with a chunk.
func (r *Reader) Read(message []byte) (*Chunk, *Fault) {
	r.chunk = Chunk{Starts: r.chunk.Starts[:0], Times: r.chunk.Times[:0], Centres: r.chunk.Centres[:0], decoder: r.chunk.decoder, pdu: r.config.PDU}
	if r.config.PDU {
		return r.readPDU(message)
	}
	if pmt.IsPDU(message) {
		return nil, Faultf(WrongType, "the message is a PDU, not raw items: pass --in-format pdu")
	}
	itemSize := r.config.Type.Size() * r.config.VectorLength
	h, items, fault := r.findHeader(message, itemSize)
	if fault != nil {
		return nil, fault
	}
	hasHeader := len(items) < len(message)
	if len(items)%itemSize != 0 {
		return nil, Faultf(OddSize, "the message has an odd size: %d bytes are not a whole number of %d-byte %s items; check --type and --in-vlen",
			len(items), itemSize, r.config.Type)
	}
	r.chunk.Raw, r.chunk.Symbols = items, len(items)/r.config.Type.Size()
	if hasHeader {
		if h.firstItem > maxOffset/uint64(r.config.VectorLength) {
			return nil, Faultf(BadHeader, "the pass_tags header is damaged: it puts the message at item %d", h.firstItem)
		}
		fault = r.readTags(h)
	}
	if r.started && hasHeader != r.hadHeader && fault == nil {
		fault = Faultf(PassTags, "the pass_tags header %s; following the source", map[bool]string{true: "has appeared", false: "has gone"}[hasHeader])
	}
	r.started, r.hadHeader = true, hasHeader
	return &r.chunk, fault
}

func (r *Reader) findHeader(message []byte, itemSize int) (header, []byte, *Fault) {
	if !hasMagic(message) {
		if r.config.Header == "on" {
			return header{}, nil, Faultf(PassTags, "the message has no pass_tags header, which --in-tags on and --framing tags need: turn on Pass Tags in the ZeroMQ sink")
		}
		return header{}, message, nil
	}
	h, items, err := splitHeader(message, itemSize)
	expectRaw := r.config.Header == "off" || r.started && !r.hadHeader
	switch {
	case err != nil && expectRaw: // samples can begin with any three bytes
		return header{}, message, nil
	case err != nil:
		return header{}, nil, Faultf(BadHeader, "the pass_tags header is damaged: %v", err)
	case r.config.Header == "off":
		return header{}, nil, Faultf(PassTags, "the message has a pass_tags header, against --in-tags off: drop that flag, or turn off Pass Tags in the ZeroMQ sink")
	}
	return h, items, nil
}

func (r *Reader) readTags(h header) (fault *Fault) {
	chunk, length := &r.chunk, r.config.VectorLength
	chunk.Offset, chunk.Positioned = h.firstItem*uint64(length), true
	for t := range h.tags() {
		key, _ := t.key.Symbol()
		item := t.item - h.firstItem
		if item >= uint64(chunk.Symbols/length) {
			if fault == nil {
				fault = Faultf(BadHeader, "tag %.64q is at item %d, outside its message, and was ignored: check --type and --in-vlen", key, t.item)
			}
			continue
		}
		if r.config.StartTag != "" && string(key) == r.config.StartTag {
			chunk.Starts = append(chunk.Starts, int(item)*length)
		} else if key != nil {
			chunk.OtherTag = key
		}
		chunk.readRadio(key, t.value, int(item)*length)
	}
	slices.Sort(chunk.Starts)
	chunk.Starts = slices.Compact(chunk.Starts)
	slices.SortStableFunc(chunk.Times, func(a, b pipeline.TimeMark) int { return a.Index - b.Index })
	slices.SortStableFunc(chunk.Centres, func(a, b Centre) int { return a.Index - b.Index })
	return fault
}

// readRadio takes what the tags of a radio's source block say.
func (c *Chunk) readRadio(key []byte, value pmt.Value, symbol int) {
	switch string(key) {
	case "rx_time":
		if seconds, ok := value.Seconds(); ok {
			c.Times = append(c.Times, pipeline.TimeMark{Index: symbol, Seconds: seconds})
		}
	case "rx_freq":
		if hertz, ok := value.Number(); ok && math.Abs(hertz) <= math.MaxFloat32 {
			c.Centres = append(c.Centres, Centre{symbol, hertz})
		}
	case "rx_rate":
		c.Rate, _ = value.Number()
	}
}
