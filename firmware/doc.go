// Package firmware holds the tests of the transmitter for microcontrollers,
// which is the C library in src. docs/radios.md describes it.
package firmware

//go:generate go run ./internal/gen src/pacblock_tx.h
