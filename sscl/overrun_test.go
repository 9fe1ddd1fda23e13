//go:build unix

package sscl_test

import (
	"testing"

	"github.com/pacblock/pacblock/internal/testenv/guard"
	"github.com/pacblock/pacblock/sscl"
)

func TestKernelsStayInsideTheCallersBuffers(t *testing.T) {
	rng := newRNG(40)
	for n := 8; n <= 128; n *= 2 {
		code := randomCode(rng, n, n/2)
		sent := transmit(rng, code, 1, 30)
		frame := guard.Copy(t, sent.frames[0])
		for _, kernel := range sscl.Kernels() {
			results := []sscl.Result{{Payload: guard.Copy(t, make([]byte, code.PayloadBytes())), Codeword: guard.Copy(t, make([]byte, n/8))}}
			err := must(sscl.New(code, sscl.Config{Kernel: kernel})).Decode(results, [][]float32{frame})
			if err != nil || sent.lost(results) != 0 {
				t.Errorf("N = %d, %s: payload %x, error %v", n, kernel, results[0].Payload, err)
			}
		}
	}
}
