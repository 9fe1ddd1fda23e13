package sscl_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func everyKernel() []sscl.Kernel { return append(sscl.Kernels(), sscl.Reference) }

func TestBadSettingsSayWhy(t *testing.T) {
	code := must(pac.Preset("link-128"))
	cases := map[sscl.Config]string{
		{List: 3}:                            "power of two",
		{List: -8}:                           "power of two",
		{List: 2048}:                         "1024",
		{Algorithm: "fano"}:                  "sscl or scl",
		{Candidates: -1}:                     "0 for exact",
		{Candidates: 4, Algorithm: sscl.SCL}: "no special nodes",
		{Kernel: "neon"}:                     "unknown kernel",
	}
	for _, kernel := range []sscl.Kernel{sscl.AVX512, sscl.AVX2} {
		if !slices.Contains(sscl.Kernels(), kernel) {
			cases[sscl.Config{Kernel: kernel}] = "lacks"
		}
	}
	for config, want := range cases {
		if _, err := sscl.New(code, config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: error %v does not mention %q", config, err, want)
		}
	}
	decoder := must(sscl.New(code, sscl.Config{}))
	if decoder.Kernel() != sscl.Kernels()[0] {
		t.Errorf("the default kernel is %s, want %s", decoder.Kernel(), sscl.Kernels()[0])
	}
	if err := decoder.Decode(make([]sscl.Result, 1), [][]float32{make([]float32, 127)}); err == nil {
		t.Error("a short frame was accepted")
	}
	if err := decoder.Decode(nil, [][]float32{make([]float32, 128)}); err == nil {
		t.Error("a frame was accepted with no room for its result")
	}
}

func TestErasedFrameIsNeverOK(t *testing.T) {
	code := newCode(must(pac.PolarizationWeight(64, 32)), "133", "8:7:0:0") // the zero word passes this CRC
	frames := [][]float32{make([]float32, 64), slices.Repeat([]float32{float32(math.NaN())}, 64)}
	for _, kernel := range everyKernel() {
		for i, result := range decode(code, sscl.Config{Kernel: kernel}, frames) {
			if result.CRC != sscl.CRCFail {
				t.Errorf("%s, frame %d: CRC %v", kernel, i, result.CRC)
			}
		}
	}
}

func TestOddSamplesDoNotSpoilAFrame(t *testing.T) {
	rng, code := newRNG(30), must(pac.Preset("link-128"))
	sent := transmit(rng, code, 50, 10)
	for name, distortion := range map[string]func(float32) float32{
		"NaN":      sometimes(rng, 20, times(float32(math.NaN()))),
		"infinity": sometimes(rng, 20, times(infinity)),
		"huge":     sometimes(rng, 20, times(1e10)),
		"tiny":     times(1e-40),
		"vast":     times(1e38),
	} {
		frames := sent.distorted(distortion).frames
		for _, kernel := range everyKernel() {
			if lost := sent.lost(decode(code, sscl.Config{Kernel: kernel}, frames)); lost != 0 {
				t.Errorf("%s, %s: lost %d frames", name, kernel, lost)
			}
		}
	}
}

func TestCleanFramesEndAtTheShortestList(t *testing.T) {
	for _, crc := range []string{"3:3:0:7", "crc8", "crc16"} {
		code := newCode(must(pac.PolarizationWeight(128, 72)), "133", crc)
		for _, result := range decode(code, sscl.Config{List: 1024, Adaptive: true}, transmit(newRNG(31), code, 20, 12).frames) {
			if result.List != 1 || result.CRC != sscl.CRCOK {
				t.Fatalf("%s: list %d, CRC %v", crc, result.List, result.CRC)
			}
		}
	}
}
