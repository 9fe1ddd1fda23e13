package sscl_test

import (
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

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
		{Kernel: "altivec"}:                  "unknown kernel",
	}
	for _, kernel := range []sscl.Kernel{sscl.AVX512, sscl.AVX2, sscl.NEON} {
		if !slices.Contains(sscl.Kernels(), kernel) {
			cases[sscl.Config{Kernel: kernel}] = "lacks"
		}
	}
	for config, want := range cases {
		kind := sscl.ErrConfig
		if want == "lacks" {
			kind = sscl.ErrKernel
		}
		if _, err := sscl.New(code, config); !errors.Is(err, kind) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: error %v is not %q with a mention of %q", config, err, kind, want)
		}
	}
	for _, missing := range []*pac.Code{nil, {}} {
		if _, err := sscl.New(missing, sscl.Config{}); !errors.Is(err, sscl.ErrConfig) {
			t.Errorf("no code: error %v", err)
		}
	}
	decoder := must(sscl.New(code, sscl.Config{}))
	if decoder.Kernel() != sscl.Kernels()[0] {
		t.Errorf("the default kernel is %s, want %s", decoder.Kernel(), sscl.Kernels()[0])
	}
	if err := decoder.Decode(make([]sscl.Result, 1), [][]float32{make([]float32, 127)}); !errors.Is(err, sscl.ErrSize) {
		t.Error("a short frame was accepted")
	}
	if err := decoder.Decode(nil, [][]float32{make([]float32, 128)}); !errors.Is(err, sscl.ErrSize) {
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

func TestOneOddSampleActsAsAnErasureOrAStrongSymbol(t *testing.T) {
	code := must(pac.Preset("link-128"))
	sent := transmit(newRNG(33), code, 300, 1.5)
	with := func(change func(float32) float32) (frames [][]float32) {
		for f, frame := range sent.frames {
			frames = append(frames, slices.Clone(frame))
			frames[f][f%128] = change(frame[f%128])
		}
		return frames
	}
	for _, kernel := range sscl.Kernels() {
		for name, pair := range map[string][2]float32{"NaN": {float32(math.NaN()), 0}, "infinity": {infinity, 1}} {
			config, signed := sscl.Config{List: 8, Kernel: kernel}, func(size float32) func(float32) float32 {
				return func(x float32) float32 { return float32(math.Copysign(float64(size), float64(x))) }
			}
			odd, plain := sent.lost(decode(code, config, with(signed(pair[0])))), sent.lost(decode(code, config, with(signed(17*pair[1]))))
			if odd < 30 || odd > plain+4 {
				t.Errorf("%s, %s: lost %d frames, and %d with a finite sample in its place", kernel, name, odd, plain)
			}
		}
	}
}

func TestDecoderKeepsNoneOfTheCallersSlices(t *testing.T) {
	code := must(pac.Preset("link-128"))
	for _, kernel := range everyKernel() {
		decoder := must(sscl.New(code, sscl.Config{List: 1024, Adaptive: true, Kernel: kernel}))
		frames, results := transmit(newRNG(32), code, 1, -3).frames, []sscl.Result{{Codeword: make([]byte, 64)}}
		if err := decoder.Decode(results, frames); err != nil {
			t.Fatal(err)
		}
		frame, codeword := weak.Make(&frames[0][0]), weak.Make(&results[0].Codeword[0])
		runtime.GC()
		if frame.Value() != nil || codeword.Value() != nil {
			t.Errorf("%s: the decoder holds on to a frame or a result", kernel)
		}
		runtime.KeepAlive(decoder)
	}
}

func TestListHoldsDistinctWordsInOrder(t *testing.T) {
	rng := newRNG(34)
	for _, code := range []*pac.Code{must(pac.Preset("link-128")), newCode(must(pac.ReedMuller(16, 3)), "7", "none")} {
		for _, kernel := range everyKernel() {
			for _, size := range []int{1, 8, 64} {
				config := sscl.Config{List: size, Kernel: kernel}
				decoder := must(sscl.New(code, config))
				var list []sscl.Result
				for _, frame := range transmit(rng, code, 5, 1).frames {
					list = must(decoder.AppendList(list[:0], frame))
					words := map[string]bool{}
					for i, path := range list {
						checkConsistent(t, code, path, frame)
						if words[string(path.Codeword)] = true; i > 0 && path.Metric < list[i-1].Metric {
							t.Fatalf("%s, L = %d: path %d is out of order", kernel, size, i)
						}
					}
					if want := min(size, 1<<min(code.K(), 20)); len(list) != want || len(words) != want {
						t.Fatalf("%s, L = %d: %d paths with %d words, want %d", kernel, size, len(list), len(words), want)
					}
					chosen := decode(code, config, [][]float32{frame})[0]
					if !slices.ContainsFunc(list, func(path sscl.Result) bool { return reflect.DeepEqual(path, chosen) }) {
						t.Fatalf("%s, L = %d: the list lacks what Decode chose", kernel, size)
					}
				}
				if _, err := decoder.AppendList(nil, nil); !errors.Is(err, sscl.ErrSize) {
					t.Errorf("an empty frame: error %v", err)
				}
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
