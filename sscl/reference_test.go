package sscl_test

import (
	"bytes"
	"math"
	"reflect"
	"testing"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// likeliest tries every payload, and returns the smallest metric.
func likeliest(code *pac.Code, frame []float32) float64 {
	best, codeword := math.Inf(1), make([]byte, code.N()/8)
	for value := range 1 << code.PayloadBits() {
		top := value << (16 - code.PayloadBits())
		if err := code.Encode(codeword, []byte{byte(top >> 8), byte(top)}[:code.PayloadBytes()]); err != nil {
			panic(err)
		}
		metric := 0.0
		for i, llr := range frame {
			metric += max(0, -symbol(codeword, i)*float64(llr))
		}
		best = min(best, metric)
	}
	return best
}

func TestFullListIsMaximumLikelihood(t *testing.T) {
	rng := newRNG(1)
	for range 60 {
		n := 8 << rng.IntN(4)
		code := randomCode(rng, n, 1+rng.IntN(min(n, 10)))
		sent := transmit(rng, code, 6, 0)
		configs := []sscl.Config{{Algorithm: sscl.SCL}, {Kernel: sscl.Reference}, {Candidates: 1024}}
		for _, kernel := range sscl.Kernels() {
			configs = append(configs, sscl.Config{Kernel: kernel})
		}
		for c, config := range configs {
			config.List = 1 << code.K()
			for i, result := range decode(code, config, sent.frames) {
				want := likeliest(code, sent.frames[i])
				tolerance := 1e-5 * (1 + want)
				if c >= 3 {
					tolerance += 0.02 * want // rounding to integers can swap two words that nearly tie
				}
				if math.Abs(float64(result.Metric)-want) > tolerance || result.CRC == sscl.CRCFail {
					t.Fatalf("%s %+v: metric %v (CRC %v), but the best is %v", describe(code), config, result.Metric, result.CRC, want)
				}
			}
		}
	}
}

func TestExactSSCLEqualsSCL(t *testing.T) {
	rng := newRNG(2)
	for range 150 {
		n := 8 << rng.IntN(6)
		code, list := randomCode(rng, n, 1+rng.IntN(n)), 1<<rng.IntN(7)
		frames := transmit(rng, code, 4, 1).frames
		want := decode(code, sscl.Config{List: list, Algorithm: sscl.SCL}, frames)
		for _, config := range []sscl.Config{{List: list, Kernel: sscl.Reference}, {List: list, Candidates: list}} {
			if got := decode(code, config, frames); !reflect.DeepEqual(got, want) {
				t.Fatalf("%s %+v:\n got %v\nwant %v", describe(code), config, got, want)
			}
		}
	}
}

func TestFewerCandidatesLoseMore(t *testing.T) {
	code := must(pac.Preset("pac-128-72"))
	sent := transmit(newRNG(3), code, 1500, 2)
	lost := func(z int) int {
		return sent.lost(decode(code, sscl.Config{List: 8, Candidates: z, Kernel: sscl.Reference}, sent.frames))
	}
	if exact, four, one := lost(0), lost(4), lost(1); four > exact*11/10 || one < exact*3/2 {
		t.Errorf("lost %d exactly, %d with Z = 4 and %d with Z = 1", exact, four, one)
	}
}

func TestReferenceCoversTheLargestCodeAndList(t *testing.T) {
	code := newCode(must(pac.PolarizationWeight(4096, 40)), "177777", "crc16")
	sent := transmit(newRNG(4), code, 1, 8)
	for _, config := range []sscl.Config{{List: 1024, Algorithm: sscl.SCL}, {List: 1024, Kernel: sscl.Reference}} {
		if got := decode(code, config, sent.frames)[0]; !bytes.Equal(got.Payload, sent.payloads[0]) {
			t.Errorf("%+v: payload %x, want %x", config, got.Payload, sent.payloads[0])
		}
	}
}
