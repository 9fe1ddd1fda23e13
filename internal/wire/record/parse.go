package record

import (
	"encoding/hex"
	"encoding/json"
	"math"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// maxRecord is well above the largest packet in hex. It also bounds how deeply a message can nest.
const maxRecord = 64 << 10

type fields struct {
	Seq       uint64   `json:"seq" msgpack:"seq"`
	Offset    int64    `json:"offset" msgpack:"offset"`
	Payload   hexBytes `json:"payload" msgpack:"-"`
	Binary    []byte   `json:"-" msgpack:"payload"`
	CRC       string   `json:"crc" msgpack:"crc"`
	List      int      `json:"list" msgpack:"list"`
	Metric    float64  `json:"metric" msgpack:"metric"`
	Corrected int      `json:"corrected" msgpack:"corrected"`
	SNR       float64  `json:"snr_db" msgpack:"snr_db"`
	Inverted  bool     `json:"inverted" msgpack:"inverted"`
	Time      *float64 `json:"time" msgpack:"time"`
	Sample    *int64   `json:"sample" msgpack:"sample"`
	Frequency float64  `json:"frequency" msgpack:"frequency"`
}

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

var statuses = map[string]sscl.Status{"none": sscl.CRCNone, "ok": sscl.CRCOK, "fail": sscl.CRCFail}

// Parse reads a message in msgpack, JSON or PDU form, and reports false for anything else.
// The payload may point into the message.
func Parse(message []byte) (pipeline.Record, bool) {
	var f fields
	if len(message) == 0 || len(message) > maxRecord || !f.read(message) {
		return pipeline.Record{}, false
	}
	status, known := statuses[f.CRC]
	r := pipeline.Record{
		Seq: f.Seq, Offset: f.Offset, Payload: f.Payload, CRC: status, List: f.List,
		Metric: float32(f.Metric), Corrected: f.Corrected, SNR: float32(f.SNR), Inverted: f.Inverted,
	}
	if f.Time != nil {
		r.Time, r.HasTime = *f.Time, true
	}
	if f.Sample != nil {
		r.Sample, r.Frequency, r.HasSample = *f.Sample, f.Frequency, true
	}
	return r, known && math.Abs(f.Frequency) <= math.MaxFloat32 && math.Abs(f.Metric) <= math.MaxFloat32*(1+1e-8) && math.Abs(f.SNR) <= math.MaxFloat32
}

func (f *fields) read(message []byte) bool {
	if message[0] == '{' {
		return json.Unmarshal(message, f) == nil
	}
	if msgpcode.IsFixedMap(message[0]) || message[0] == msgpcode.Map16 {
		err := msgpack.Unmarshal(message, f)
		f.Payload = f.Binary
		return err == nil
	}
	pdu, err := pmt.ParsePDU(message)
	if err != nil {
		return false
	}
	f.Payload = pdu.Vector.Data
	pdu.Metadata.Entries(pdu.Layout, f.readEntry)
	return true
}

func (f *fields) readEntry(key []byte, value pmt.Value) {
	switch number, _ := value.Number(); string(key) {
	case "seq":
		f.Seq = uint64(number)
	case "offset":
		f.Offset = int64(number)
	case "crc":
		text, _ := value.Symbol()
		f.CRC = string(text)
	case "list":
		f.List = int(number)
	case "metric":
		f.Metric = number
	case "corrected":
		f.Corrected = int(number)
	case "snr_db":
		f.SNR = number
	case "inverted":
		f.Inverted = !value.IsFalse()
	case "time":
		f.Time = &number
	case "sample":
		f.Sample = new(int64(number))
	case "frequency":
		f.Frequency = number
	}
}
