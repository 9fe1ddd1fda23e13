package sscl_test

import (
	"os"
	"syscall"
	"testing"
	"unsafe"

	"github.com/pacblock/pacblock/sscl"
)

// atCliff returns memory that ends where an unreadable page begins.
func atCliff(t *testing.T, size int) []byte {
	page := os.Getpagesize()
	usable := (size + page - 1) / page * page
	memory := must(syscall.Mmap(-1, 0, usable+page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE))
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	if err := syscall.Mprotect(memory[usable:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	return memory[usable-size : usable : usable]
}

func TestKernelsStayInsideTheCallersBuffers(t *testing.T) {
	rng := newRNG(40)
	for n := 8; n <= 128; n *= 2 {
		code := randomCode(rng, n, n/2)
		sent := transmit(rng, code, 1, 30)
		frame := unsafe.Slice((*float32)(unsafe.Pointer(&atCliff(t, 4*n)[0])), n)
		copy(frame, sent.frames[0])
		for _, kernel := range sscl.Kernels() {
			results := []sscl.Result{{Payload: atCliff(t, code.PayloadBytes()), Codeword: atCliff(t, n/8)}}
			err := must(sscl.New(code, sscl.Config{Kernel: kernel})).Decode(results, [][]float32{frame})
			if err != nil || sent.lost(results) != 0 {
				t.Errorf("N = %d, %s: payload %x, error %v", n, kernel, results[0].Payload, err)
			}
		}
	}
}
