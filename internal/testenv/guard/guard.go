//go:build unix

// Package guard gives tests memory in which an overrun is a crash.
package guard

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Copy returns a copy of values that ends where an unreadable page begins.
func Copy[T byte | float32](t testing.TB, values []T) []T {
	page, each := os.Getpagesize(), int(unsafe.Sizeof(T(0)))
	usable := (len(values)*each/page + 1) * page
	memory, err := unix.Mmap(-1, 0, usable+page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	if err := unix.Mprotect(memory[usable:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	guarded := unsafe.Slice((*T)(unsafe.Pointer(&memory[usable-len(values)*each])), len(values))
	copy(guarded, values)
	return guarded
}
