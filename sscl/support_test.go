package sscl_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRNG(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func newCode(profile pac.Profile, generator, crc string) *pac.Code {
	return must(pac.New(profile, must(pac.ParseGenerator(generator)), must(pac.ParseCRC(crc))))
}

func describe(code *pac.Code) string { return fmt.Sprint(code.Profile(), code.Generator(), code.CRC()) }

// randomCode returns a code of length n with k information positions, in a shape
// between a sound profile and pure chance.
func randomCode(rng *rand.Rand, n, k int) *pac.Code {
	profile := must(pac.PolarizationWeight(n, k))
	for range []int{0, 2, n / 8, 2 * n}[rng.IntN(4)] {
		i, j := rng.IntN(n), rng.IntN(n)
		profile[i], profile[j] = profile[j], profile[i]
	}
	crc := []string{"none", "none", "3:3:0:7", "crc8", "crc16", "crc24", "crc32"}[rng.IntN(7)]
	if must(pac.ParseCRC(crc)).Width() >= k {
		crc = "none"
	}
	return newCode(profile, fmt.Sprintf("%o", 1+rng.IntN(1<<(1+rng.IntN(16))-1)), crc)
}

// punctured returns a code like the given one that leaves out up to half of its bits.
func punctured(rng *rand.Rand, code *pac.Code) *pac.Code {
	profile, unsent := slices.Clone(code.Profile()), rng.IntN(code.N()/2)
	clear(profile[:unsent])
	whole, err := pac.New(profile, code.Generator(), code.CRC())
	if err != nil || code.N()-unsent < 8 { // too few information positions are left, or too few bits
		return code
	}
	return must(whole.Punctured(code.N() - unsent))
}

// traffic is random payloads, and their codewords as BPSK in Gaussian noise.
type traffic struct {
	payloads [][]byte
	frames   [][]float32
}

func transmit(rng *rand.Rand, code *pac.Code, count int, ebn0 float64) traffic {
	sigma := math.Sqrt(float64(code.Length()) / (2 * float64(code.PayloadBits()) * math.Pow(10, ebn0/10)))
	var sent traffic
	codeword := make([]byte, code.CodewordBytes())
	for range count {
		payload, frame := make([]byte, code.PayloadBytes()), make([]float32, code.Length())
		for i := range code.PayloadBits() {
			payload[i/8] |= byte(rng.IntN(2)) << (7 - i%8)
		}
		if err := code.Encode(codeword, payload); err != nil {
			panic(err)
		}
		for i := range frame {
			frame[i] = float32(symbol(codeword, i) + sigma*rng.NormFloat64())
		}
		sent.payloads, sent.frames = append(sent.payloads, payload), append(sent.frames, frame)
	}
	return sent
}

func symbol(codeword []byte, i int) float64 { return float64(1 - 2*int(codeword[i/8]>>(7-i%8)&1)) }

// distorted returns the same traffic with change applied to each sample.
func (tr traffic) distorted(change func(float32) float32) traffic {
	out := traffic{payloads: tr.payloads}
	for _, frame := range tr.frames {
		changed := make([]float32, len(frame))
		for i, llr := range frame {
			changed[i] = change(llr)
		}
		out.frames = append(out.frames, changed)
	}
	return out
}

func (tr traffic) lost(results []sscl.Result) (count int) {
	for i, result := range results {
		if result.CRC == sscl.CRCFail || !bytes.Equal(result.Payload, tr.payloads[i]) {
			count++
		}
	}
	return count
}

func decode(code *pac.Code, config sscl.Config, frames [][]float32) []sscl.Result {
	results := make([]sscl.Result, len(frames))
	if err := must(sscl.New(code, config)).Decode(results, frames); err != nil {
		panic(err)
	}
	return results
}
