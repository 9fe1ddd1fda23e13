//go:build !purego

package soft

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2
	useAVX512 = useAVX2 && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW // BW, so that one switch hides all of AVX-512
)

// The first slice of each kernel holds whole vectors, or whole blocks for
// the correlators, and sets the length.

//go:noescape
func correlateAVX2(dot, mass, x, taps []float32)

//go:noescape
func correlateAVX512(dot, mass, x, taps []float32)

// skipBelowAVX2 returns what FirstAbove does.
//
//go:noescape
func skipBelowAVX2(dot, mass []float32, share float32) int

//go:noescape
func withinAVX2(out *magnitudeLanes, x []float32, limit float32)

//go:noescape
func flipAVX2(dst, src []float32, bits []byte, all uint32)

//go:noescape
func normalizeAVX2(out *momentLanes, z []float32, scale, clip, top float32)

//go:noescape
func doubtAVX2(out *vector, z []float32, slope float32)
