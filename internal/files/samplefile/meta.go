package samplefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"

	"github.com/pacblock/pacblock/internal/wire/pmt"
)

// GNU Radio's File Meta Sink writes a header before each segment of samples, or
// else all of them to a second file. A header is two PMT dictionaries: one of a
// fixed size, and one of extras that holds the latest of each stream tag.
const (
	metaFixedBytes = 149
	metaMaxBytes   = 16 << 20
	metaSuffix     = ".hdr"
	// Earlier times than this, in 1973, are not dates.
	leastDate = 1e8
)

var (
	metaMagic = regexp.MustCompile(`^[\x07\x09]\x07\x02\x00`)
	// metaTypes is indexed by GNU Radio's gr_file_types.
	metaTypes = []string{"i8", "i16", "i32", "i32", "i64", "f32", "f64"}
)

type metaHeader struct {
	typ                             string
	rate, time                      float64
	length, itemBytes, segmentBytes int64
	frequency                       float64
	hasCentre                       bool
}

func isMetaHeader(in *bufio.Reader, head []byte) bool {
	if !metaMagic.Match(head) {
		return false
	}
	head, _ = in.Peek(metaFixedBytes)
	_, ok := parseMetaHeader(head)
	return ok
}

func parseMetaHeader(data []byte) (h metaHeader, ok bool) {
	fixed, extras, err := pmt.Split(data, pmt.Modern)
	if err != nil {
		return h, false
	}
	numbers, prefix := map[string]float64{}, ""
	fixed.Entries(pmt.Modern, func(key []byte, value pmt.Value) {
		numbers[string(key)], _ = value.Seconds()
		if string(key) == "cplx" && !value.IsFalse() {
			prefix = "c"
		}
	})
	within := func(key string, least, most float64) bool { return numbers[key] >= least && numbers[key] <= most }
	if !within("strt", metaFixedBytes, metaMaxBytes) || !within("type", 0, float64(len(metaTypes)-1)) ||
		!within("size", 1, 1<<31) || !within("bytes", 0, 1<<62) {
		return h, false
	}
	h = metaHeader{
		typ: prefix + metaTypes[int(numbers["type"])], time: numbers["rx_time"],
		length: int64(numbers["strt"]), itemBytes: int64(numbers["size"]), segmentBytes: int64(numbers["bytes"]),
	}
	if within("rx_rate", 0, math.MaxFloat64) {
		h.rate = numbers["rx_rate"]
	}
	if extra, _, err := pmt.Split(extras, pmt.Modern); err == nil {
		extra.Entries(pmt.Modern, func(key []byte, value pmt.Value) {
			if string(key) == "rx_freq" {
				h.frequency, h.hasCentre = value.Number()
			}
		})
	}
	return h, true
}

// findMetaHeader returns the detached header that path names or has, or nil.
func (r *Reader) findMetaHeader(path string) *sidecar {
	dataPath, named := cutSuffix(path, metaSuffix)
	if !named {
		path = withSuffix(path, metaSuffix)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	r.others = append(r.others, file)
	headers := bufio.NewReader(file)
	if head, _ := headers.Peek(metaFixedBytes); !isMetaHeader(headers, head) {
		return nil
	}
	// The header may be left over from an earlier run.
	data := func() (content, error) {
		in := bufio.NewReader(r.file)
		if head, _ := in.Peek(metaFixedBytes); isMetaHeader(in, head) {
			return r.startMeta(in, in)
		}
		return r.startMeta(headers, in)
	}
	return &sidecar{path, dataPath, data}
}

// metaFile takes turns between headers and data, which are one stream if the headers are inline.
type metaFile struct {
	r             *Reader
	headers, data *bufio.Reader
	header        metaHeader // of the latest segment
	segment       *io.LimitedReader
	timed         bool
}

func (r *Reader) startMeta(headers, data *bufio.Reader) (content, error) {
	m := &metaFile{r: r, headers: headers, data: data}
	first, err := m.next()
	return content{format: "meta", typ: m.header.typ, rate: m.header.rate, first: first, next: m.next}, err
}

func (m *metaFile) next() (segment, error) {
	previous, started := m.header, m.segment != nil
	if started && m.segment.N > 0 {
		if previous.segmentBytes > 0 {
			m.r.warn("the file ends %d bytes before its last header says: it may be cut short", m.segment.N)
		}
		return segment{}, io.EOF
	}
	if started && !m.atHeader() {
		return m.afterLastHeader()
	}
	for more := true; more; more = m.header.segmentBytes == 0 && m.atHeader() {
		if err := m.readHeader(); err != nil {
			return segment{}, err
		}
	}
	h := m.header
	if o := m.r.options; started && h.rate != previous.rate && o.Recording && o.SampleRate == 0 {
		return segment{}, fmt.Errorf("the sample rate changes from %.10g to %.10g at sample %d, and the rest was not read: "+
			"give --sample-rate to read all of it at one rate", previous.rate, h.rate, m.r.timeline.position)
	}
	// A sink that was killed never wrote the size of its last segment.
	if m.segment = (&io.LimitedReader{R: m.data, N: h.segmentBytes}); h.segmentBytes == 0 {
		m.segment.N = math.MaxInt64
	}
	s := segment{data: m.segment, time: h.time, frequency: h.frequency, hasCentre: h.hasCentre}
	switch {
	case !started:
		s.hasTime = h.time > 0
	case !isNews(h, previous):
	case m.timed || h.time > leastDate:
		s.hasTime = true
	case previous.time == 0 && m.r.options.Recording && m.r.options.SampleRate == 0:
		// The sink applies its Relative Rate to its count of time, but not to the rate that it writes.
		m.r.warn("the headers count time at %.7g samples a second, not at the rate they state: if the sink had a Relative Rate, give that --sample-rate",
			float64(previous.segmentBytes/previous.itemBytes)/h.time)
	}
	m.timed = m.timed || s.hasTime
	return s, nil
}

// isNews tells whether a header's time came from an rx_time tag. Otherwise the
// sink counts on from the last one, but not over a segment that another tag ended.
func isNews(h, previous metaHeader) bool {
	counted := previous.time + float64(previous.segmentBytes/previous.itemBytes)/previous.rate
	return h.time != previous.time && math.Abs(h.time-counted) > 1e-6
}

func (m *metaFile) atHeader() bool {
	head, _ := m.headers.Peek(4)
	return isMetaHeader(m.headers, head)
}

func (m *metaFile) readHeader() error {
	head, _ := m.headers.Peek(metaFixedBytes)
	h, _ := parseMetaHeader(head)
	whole := make([]byte, h.length)
	if _, err := io.ReadFull(m.headers, whole); err != nil {
		return errors.New("the file is cut short inside a File Meta Sink header: copy it again")
	}
	m.header, _ = parseMetaHeader(whole)
	return nil
}

func (m *metaFile) afterLastHeader() (segment, error) {
	if _, err := m.data.Peek(1); err != nil {
		return segment{}, err
	}
	if m.headers == m.data {
		return segment{}, errors.New("a File Meta Sink header is cut short or damaged, and the rest was not read: copy the file again")
	}
	m.r.warn("the data goes on past its last header in the %s file: reading the rest as samples", metaSuffix)
	m.header.segmentBytes, m.segment.N = 0, math.MaxInt64
	return segment{data: m.segment}, nil
}
