package codespec_test

import (
	"bytes"
	"errors"
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/codespec"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func resolve(t *testing.T, spec codespec.Spec) *pac.Code {
	t.Helper()
	spec.Warn = func(warning error) { t.Errorf("%+v: %v", spec, warning) }
	code, err := spec.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func simulate(t *testing.T, list int, ebn0 float64, frames int64, codes ...*pac.Code) []sim.Row {
	t.Helper()
	e := sim.Experiment{Seed: 1, Limits: sim.Limits{Frames: frames}}
	for _, code := range codes {
		e.Cases = append(e.Cases, sim.Case{Code: code, Decoder: sscl.Config{List: list, Adaptive: true}})
	}
	result, err := e.Run(t.Context(), sim.Point{Axis: sim.EbN0, DB: ebn0})
	if err != nil {
		t.Fatal(err)
	}
	return e.Rows(result)
}

func TestPresetsResolveToThemselves(t *testing.T) {
	for _, name := range pac.Presets() {
		if want, _ := pac.Preset(name); !resolve(t, codespec.Spec{Name: name}).Equal(want) {
			t.Errorf("%s became another code", name)
		}
	}
}

func TestErrorsKeepTheirKind(t *testing.T) {
	for kind, spec := range map[error]codespec.Spec{
		pac.ErrPreset:    {Name: "link-130"},
		pac.ErrGenerator: {Name: "link-128", Generator: "9"},
		pac.ErrCRC:       {Name: "link-128", CRC: "x26"},
		pac.ErrProfile:   {Profile: "01G7"},
		pac.ErrSize:      {Profile: "pw", N: 7, K: 2},
	} {
		if _, err := spec.Resolve(); !errors.Is(err, kind) {
			t.Errorf("%+v: got %v, want %v", spec, err, kind)
		}
	}
}

// An order that ignored the puncturing would lose many times as many frames just above a power of two.
func TestBuiltProfilesSuitAnyLength(t *testing.T) {
	for _, n := range []int{70, 136, 161, 203} {
		var codes []*pac.Code
		for _, profile := range []string{"ga", "pw", "nr"} {
			codes = append(codes, resolve(t, codespec.Spec{Profile: profile, N: n, K: n / 2, DesignEbN0: 2.5}))
		}
		rows := simulate(t, 1, 2.5, 2000, codes...)
		for i, row := range rows {
			if row.N != n || row.FER > 0.12 || row.FER > 1.5*rows[0].FER {
				t.Errorf("profile %d of %d bits loses %g, and ga %g", i, row.N, row.FER, rows[0].FER)
			}
		}
	}
}

// The published rates are from AFF3CT's error_rate_references, for SC decoding.
func TestNRAgreesWithAFF3CT(t *testing.T) {
	code := resolve(t, codespec.Spec{Profile: "nr", N: 1024, K: 512, Generator: "1"})
	for ebn0, published := range map[float64]float64{2: 1.02e-1, 2.5: 1.57e-2} {
		if row := simulate(t, 1, ebn0, int64(200/published), code)[0]; math.Abs(row.FER/published-1) > 0.25 {
			t.Errorf("at %g dB the FER is %g, not %g", ebn0, row.FER, published)
		}
	}
}

// The kernels check a CRC by tables of their own, not by Extract.
func TestEveryKindOfDecoderChecksAReflectedCRC(t *testing.T) {
	for _, spec := range []codespec.Spec{
		{Name: "link-144", CRC: "x25"},
		{Profile: "pw", N: 64, K: 26, CRC: "5:5:1F:1F:reflected"},
		{Profile: "pw", N: 200, K: 91, CRC: "32:4C11DB7:FFFFFFFF:FFFFFFFF:reflected"},
	} {
		code := resolve(t, spec)
		spec.CRC = code.CRC().String()[:len(code.CRC().String())-len(":reflected")]
		payload := bytes.Repeat([]byte{0xC0}, code.PayloadBytes())
		frames := [][]float32{send(t, code, payload), send(t, resolve(t, spec), payload)}
		for _, config := range []sscl.Config{{List: 1}, {List: 1, Algorithm: sscl.SCL}} {
			decoder, err := sscl.New(code, config)
			results := make([]sscl.Result, 2)
			if err != nil || decoder.Decode(results, frames) != nil {
				t.Fatal("decoding failed: ", err)
			}
			if results[0].CRC != sscl.CRCOK || !bytes.Equal(results[0].Payload, payload) || results[1].CRC != sscl.CRCFail {
				t.Errorf("%v, %+v: a reflected CRC gives %v, and a plain one %v", code.CRC(), config, results[0].CRC, results[1].CRC)
			}
		}
	}
}

func send(t *testing.T, code *pac.Code, payload []byte) []float32 {
	codeword, llrs := make([]byte, code.CodewordBytes()), make([]float32, code.Length())
	if err := code.Encode(codeword, payload); err != nil {
		t.Fatal(err)
	}
	for i := range llrs {
		llrs[i] = 1 - 2*float32(codeword[i/8]>>(7-i%8)&1)
	}
	return llrs
}
