package grstream

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/pipeline"
)

// The files in testdata are frames as GNU Radio 3.10 sent them. Most hold these values.
var captured = []float32{1, -1, 0.5, -0.5, 2, -2, 0.25, 0}

func frames(t testing.TB, pattern string) (all [][]byte) {
	paths, _ := filepath.Glob(filepath.Join("testdata", pattern+".bin"))
	if len(paths) == 0 {
		t.Fatalf("no capture is called %s", pattern)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, data)
	}
	return all
}

func tagged(item uint64, key string, value, items []byte) []byte {
	header := AppendHeader(nil, 0, key, item)
	return slices.Concat(header[:len(header)-2], value, header[len(header)-1:], items)
}

// oldVector is an f32 or c32 vector as GNU Radio 3.8 wrote it.
func oldVector(element pmt.Element, values ...float64) []byte {
	var data []byte
	for _, value := range values {
		data = binary.BigEndian.AppendUint64(data, math.Float64bits(value))
	}
	vector := pmt.AppendVector(nil, pmt.Vector{Element: element + 1, Data: data})
	vector[1] = byte(element)
	return vector
}

func pdu(vector []byte) []byte { return append(pmt.AppendNil(pmt.AppendPair(nil)), vector...) }

func TestCapturedStreams(t *testing.T) {
	for _, test := range []struct {
		name   string
		config Config
		values []float32
		starts []int
	}{
		{"push_f32", Config{}, captured, nil},
		{"push_c64", Config{Type: samples.CF32}, []float32{1, 2, -3, -4}, nil},
		{"push_i8", Config{Type: samples.I8}, []float32{127, -128, 1, -1, 0}, nil},
		{"push_f32_header_only", Config{}, captured, nil},
		{"push_f32_tags", Config{StartTag: "snr"}, captured, []int{5}},
		{"push_f32_tags_split.*", Config{StartTag: "snr"}, captured, []int{5}},
		{"rep_f32_tags.*", Config{StartTag: "packet_len", Header: "on"}, captured, []int{0}},
		{"push_f32_vlen4.*", Config{StartTag: "mark", VectorLength: 4}, captured, []int{4}},
		{"sync_tag_ff", Config{StartTag: "syncword"}, nil, []int{36}},
		{"sync_ff_ts.*", Config{StartTag: "packet_len"}, nil, []int{0}},
		{"pmt_pdu_f32", Config{PDU: true}, captured, nil},
	} {
		reader, position := NewReader(test.config), 0
		var values []float32
		var starts []int
		for _, message := range frames(t, test.name) {
			chunk, fault := reader.Read(message)
			if fault != nil || chunk.Positioned && chunk.Offset != uint64(position) {
				t.Fatalf("%s: %+v, %v", test.name, chunk, fault)
			}
			for _, start := range chunk.Starts {
				starts = append(starts, position+start)
			}
			values, position = append(values, chunk.Values(0, chunk.Symbols)...), position+chunk.Symbols
		}
		if test.values != nil && !slices.Equal(values, test.values) || !slices.Equal(starts, test.starts) {
			t.Errorf("%s: values %v, starts %v", test.name, values, starts)
		}
	}
}

func TestTimeTag(t *testing.T) {
	chunk, fault := NewReader(Config{}).Read(frames(t, "push_f32_rx_time")[0])
	if fault != nil || !slices.Equal(chunk.Times, []pipeline.TimeMark{{Seconds: 1700000000.25}}) {
		t.Fatal(chunk, fault)
	}
}

func TestPDUVectorsOfEveryLayout(t *testing.T) {
	check := func(name string, itemType samples.Type, vector []byte, want ...float32) {
		chunk, fault := NewReader(Config{PDU: true, Type: itemType}).Read(pdu(vector))
		if fault != nil || !slices.Equal(chunk.Values(0, chunk.Symbols), want) {
			t.Errorf("%s: %+v, %v", name, chunk, fault)
		}
	}
	for _, name := range []string{"s8", "s16", "s32", "s64", "f32", "f64"} {
		check(name, samples.F32, frames(t, "pmt_"+name+"vector")[0], 1, -2)
	}
	for _, name := range []string{"c32", "c64"} {
		check(name, samples.CF32, frames(t, "pmt_"+name+"vector")[0], 1, 2, -3, -4)
	}
	check("pairs", samples.CI16, frames(t, "pmt_s16vector")[0], 1, -2)
	check("bytes", samples.I8, pmt.AppendVector(nil, pmt.Vector{Data: []byte{1, 254}}), 1, -2)
	check("old f32", samples.F32, oldVector(pmt.F32, 1, -2), 1, -2)
	check("old c32", samples.CF32, oldVector(pmt.C32, 1, 2, -3, -4), 1, 2, -3, -4)
}

func TestOldVectorsInTags(t *testing.T) {
	for _, value := range [][]byte{
		oldVector(pmt.F32, 1), oldVector(pmt.F32, 0, 0), oldVector(pmt.F32, 1, -2, 0.1), oldVector(pmt.C32, 1, 2), frames(t, "pmt_f32vector")[0],
	} {
		chunk, fault := NewReader(Config{}).Read(tagged(0, "taps", value, frames(t, "push_f32")[0]))
		if fault != nil || !slices.Equal(chunk.Values(0, chunk.Symbols), captured) {
			t.Errorf("%x: %+v, %v", value, chunk, fault)
		}
	}
}

func TestFaults(t *testing.T) {
	raw, withHeader := frames(t, "push_f32")[0], frames(t, "push_f32_tags")[0]
	for name, test := range map[string]struct {
		config  Config
		message []byte
		cause   Cause
	}{
		"no header":        {Config{Header: "on"}, raw, PassTags},
		"unwanted header":  {Config{Header: "off", Type: samples.I8}, withHeader, PassTags},
		"odd size":         {Config{}, raw[1:], OddSize},
		"odd after header": {Config{}, withHeader[:len(withHeader)-1], OddSize},
		"cut header":       {Config{}, withHeader[:40], BadHeader},
		"unknown PMT":      {Config{}, tagged(0, "x", []byte{0x77}, raw), BadHeader},
		"far offset":       {Config{}, append(AppendHeader(nil, math.MaxUint64, ""), raw...), BadHeader},
		"PDU as stream":    {Config{}, frames(t, "pmt_pdu_f32")[0], WrongType},
		"stream as PDU":    {Config{PDU: true}, raw, BadPMT},
		"complex PDU":      {Config{PDU: true}, pdu(frames(t, "pmt_c32vector")[0]), WrongType},
		"byte PDU":         {Config{PDU: true}, pdu(pmt.AppendVector(nil, pmt.Vector{Data: raw})), WrongType},
	} {
		if chunk, fault := NewReader(test.config).Read(test.message); chunk != nil || fault == nil || fault.Cause != test.cause {
			t.Errorf("%s: %+v, %+v", name, chunk, fault)
		}
	}
}

func TestAPDUOfAnyLengthIsNotTakenForItems(t *testing.T) {
	for size := range 16 {
		for _, config := range []Config{{}, {Type: samples.I8}, {Header: "on"}, {Header: "off"}} {
			message := pdu(pmt.AppendVector(nil, pmt.Vector{Data: make([]byte, size)}))
			if chunk, fault := NewReader(config).Read(message); chunk != nil || fault.Cause != WrongType {
				t.Errorf("%d bytes, %+v: %+v, %v", size, config, chunk, fault)
			}
		}
	}
}

func TestSamplesMayBeginLikeAHeader(t *testing.T) {
	reader, raw := NewReader(Config{}), frames(t, "push_f32")[0]
	if _, fault := reader.Read(raw); fault != nil {
		t.Fatal(fault)
	}
	if chunk, fault := reader.Read(append([]byte(headerMagic+"\x3f"), raw...)); fault != nil || chunk.Symbols != 9 {
		t.Fatal(chunk, fault)
	}
}

func TestKeyFrames(t *testing.T) {
	parts := frames(t, "pub_f32_key_tags.*")
	key, data := parts[0], parts[1]
	if body, fault := Body(key, data, 2, true); fault != nil || !slices.Equal(body, data) {
		t.Error(body, fault)
	}
	if body, fault := Body(key, data, 2, false); fault.Cause != UnexpectedKey || !slices.Equal(body, data) {
		t.Error(body, fault)
	}
	if body, fault := Body(data[:headerSize], data[headerSize:], 3, false); fault.Cause != Multipart || !slices.Equal(body, data) {
		t.Error(body, fault)
	}
	if body, fault := Body(data, nil, 1, true); fault.Cause != MissingKey || body != nil {
		t.Error(body, fault)
	}
}

func FuzzReader(f *testing.F) {
	for _, message := range frames(f, "*") {
		f.Add(message, uint8(0))
		f.Add(pdu(message), uint8(0x80))
	}
	f.Add(tagged(1, "snr", oldVector(pmt.F32, 1), make([]byte, 16)), uint8(8))
	f.Fuzz(func(t *testing.T, message []byte, setup uint8) {
		itemType, _ := samples.ParseType(samples.Names()[setup&7])
		config := Config{Type: itemType, VectorLength: int(setup >> 3 & 3), Header: []string{"auto", "on", "off", ""}[setup>>5&3], PDU: setup>>7 == 1, StartTag: "snr"}
		chunk, fault := NewReader(config).Read(message)
		if chunk == nil {
			if fault == nil || !slices.Contains(Causes(), fault.Cause) {
				t.Fatalf("dropped with fault %v", fault)
			}
			return
		}
		perSymbol := itemType.Size() / itemType.Real().Size()
		if values := chunk.Values(0, chunk.Symbols); len(values) != chunk.Symbols*perSymbol || len(values) > len(message) {
			t.Fatalf("%d values for %d symbols", len(values), chunk.Symbols)
		}
		if !slices.IsSorted(chunk.Starts) || slices.ContainsFunc(chunk.Starts, func(start int) bool { return start < 0 || start >= chunk.Symbols }) {
			t.Fatalf("starts %v among %d symbols", chunk.Starts, chunk.Symbols)
		}
	})
}
