//go:build unix

package sscl_test

import (
	"testing"

	"github.com/pacblock/pacblock/internal/testenv/guard"
	"github.com/pacblock/pacblock/sscl"
)

func TestKernelsStayInsideTheCallersBuffers(t *testing.T) {
	rng := newRNG(40)
	for i := range 30 {
		n := 8 << (i % 6)
		code := randomCode(rng, n, n/2)
		if i >= 6 {
			code = punctured(rng, code)
		}
		sent := transmit(rng, code, 1, 30)
		frames := [][]float32{guard.Copy(t, sent.frames[0])}
		for _, kernel := range sscl.Kernels() {
			for _, list := range []int{1, 8, 64} {
				payload, codeword := make([]byte, code.PayloadBytes()), make([]byte, code.CodewordBytes())
				results := []sscl.Result{{Payload: guard.Copy(t, payload), Codeword: guard.Copy(t, codeword)}}
				err := must(sscl.New(code, sscl.Config{Kernel: kernel, List: list})).Decode(results, frames)
				if err != nil || sent.lost(results) != 0 {
					t.Errorf("%d bits, L = %d, %s: payload %x, error %v", code.Length(), list, kernel, results[0].Payload, err)
				}
			}
		}
	}
}
