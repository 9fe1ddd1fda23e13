//go:build !purego

package soft

// correlateAVX512 is correlate for blocks of 64 outputs. It is the only float loop
// with a form of its own for AVX-512; that kernel runs AVX2's for the others.
//
//go:noescape
func correlateAVX512(dot, mass, x, taps []float32)
