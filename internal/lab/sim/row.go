package sim

import (
	"cmp"
	"math"
	"slices"

	"github.com/pacblock/pacblock/sscl"
)

const rowVersion = 1

// A Row is one case at one point, as it is printed and stored. Its JSON keys
// are also the CSV columns.
type Row struct {
	Version int     `json:"version"`
	Name    string  `json:"name"`
	EbN0    float64 `json:"ebn0"`
	SNR     float64 `json:"snr"`

	Frames     int64   `json:"frames"`
	Errors     int64   `json:"errors"`
	Undetected int64   `json:"undetected"`
	FER        float64 `json:"fer"`
	FERLow     float64 `json:"fer_low"`
	FERHigh    float64 `json:"fer_high"`
	BitErrors  int64   `json:"bit_errors"`
	BER        float64 `json:"ber"`
	MLErrors   int64   `json:"ml_errors"`
	MLBound    float64 `json:"ml_bound"`
	MeanList   float64 `json:"mean_list"`

	Seconds         float64 `json:"seconds"`
	FramesPerSecond float64 `json:"frames_per_second"`
	DecodeMicros    float64 `json:"decode_us"`

	Axis  Axis     `json:"axis"`
	Stop  Stop     `json:"stop"`
	Seeds []uint64 `json:"seeds"`
	Setup
}

// A Setup is everything about a case that its counts depend on.
type Setup struct {
	N           int    `json:"n"`
	PayloadBits int    `json:"payload_bits"`
	List        int    `json:"list"`
	Adaptive    bool   `json:"adaptive"`
	Algorithm   string `json:"algorithm"`
	Candidates  int    `json:"candidates"`
	Float       bool   `json:"float"` // decoded in floating point, not by a vector kernel
	CRC         string `json:"crc"`
	Generator   string `json:"generator"`
	Profile     string `json:"profile"`
	Retries     bool   `json:"retries"`
	Bursts
}

func (c Case) setup() Setup {
	return Setup{
		N: c.Code.Length(), PayloadBits: c.Code.PayloadBits(),
		List: c.list(), Adaptive: c.adaptive(), Float: c.float(),
		Algorithm: string(cmp.Or(c.Decoder.Algorithm, sscl.SSCL)), Candidates: c.Decoder.Candidates,
		CRC: c.Code.CRC().String(), Generator: c.Code.Generator().String(), Profile: c.Code.Profile().String(),
		Retries: c.retries(), Bursts: c.Bursts,
	}
}

// Rows returns a row for each case, or none if no frame was counted.
func (e *Experiment) Rows(result Result) []Row {
	var rows []Row
	for i, counts := range result.Counts {
		if counts.Frames == 0 {
			continue
		}
		ebn0, snr := result.Point.On(e.Cases[i].Code)
		frames := float64(counts.Frames)
		row := Row{
			Version: rowVersion, Name: e.Cases[i].Name, EbN0: RoundDB(ebn0), SNR: RoundDB(snr),
			Frames: counts.Frames, Errors: counts.Errors, Undetected: counts.Undetected,
			BitErrors: counts.BitErrors, MLErrors: counts.Likelier, MeanList: float64(counts.ListSum) / frames,
			Seconds: result.Elapsed.Seconds(), DecodeMicros: counts.Decoding.Seconds() * 1e6 / frames,
			Axis: result.Point.Axis, Stop: result.Stop, Seeds: []uint64{e.Seed}, Setup: e.Cases[i].setup(),
		}
		row.deriveRates()
		rows = append(rows, row)
	}
	return rows
}

// RoundDB drops the rounding errors of arithmetic from a level in dB.
func RoundDB(dB float64) float64 { return math.Round(dB*1e6) / 1e6 }

// On returns the row's place on an axis.
func (r Row) On(axis Axis) float64 {
	if axis == SNR {
		return r.SNR
	}
	return r.EbN0
}

func (r *Row) deriveRates() {
	frames := float64(r.Frames)
	r.FER = float64(r.Errors) / frames
	r.FERLow, r.FERHigh = Interval(r.Errors, r.Frames)
	r.BER = float64(r.BitErrors) / (frames * float64(r.PayloadBits))
	r.MLBound = float64(r.MLErrors) / frames
	if r.Seconds > 0 {
		r.FramesPerSecond = frames / r.Seconds
	}
}

// Curves groups rows by setup, in order of first appearance.
func Curves(rows []Row) [][]Row {
	var curves [][]Row
	index := map[Setup]int{}
	for _, row := range rows {
		if _, known := index[row.Setup]; !known {
			index[row.Setup] = len(curves)
			curves = append(curves, nil)
		}
		curves[index[row.Setup]] = append(curves[index[row.Setup]], row)
	}
	for _, curve := range curves {
		slices.SortStableFunc(curve, func(a, b Row) int { return cmp.Compare(a.EbN0, b.EbN0) })
	}
	return curves
}
