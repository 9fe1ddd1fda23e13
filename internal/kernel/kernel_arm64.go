//go:build !purego

package kernel

// Every arm64 CPU that runs Go has NEON.
func vectorKernels() []string { return []string{NEON} }
