//go:build !amd64 || purego

package soft

func correlateAVX512(_, _, _, _ []float32) { panic("soft: this build has no AVX-512 kernel") }
