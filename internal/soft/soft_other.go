//go:build !amd64 || purego

package soft

// These are never set here, so nothing calls the kernels below.
var useAVX2, useAVX512 bool

const noAVX2 = "soft: this build has no AVX2 kernels"

func correlateAVX2(_, _, _, _ []float32)                         { panic(noAVX2) }
func correlateAVX512(_, _, _, _ []float32)                       { panic(noAVX2) }
func skipBelowAVX2(_, _ []float32, _ float32) int                { panic(noAVX2) }
func withinAVX2(_ *magnitudeLanes, _ []float32, _ float32)       { panic(noAVX2) }
func flipAVX2(_, _ []float32, _ []byte, _ uint32)                { panic(noAVX2) }
func normalizeAVX2(_ *momentLanes, _ []float32, _, _, _ float32) { panic(noAVX2) }
func doubtAVX2(_ *vector, _ []float32, _ float32)                { panic(noAVX2) }
