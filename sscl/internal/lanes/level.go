package lanes

import (
	"math"
	"slices"
)

// MedianLevel returns the median magnitude of the finite, non-zero LLRs. Without
// any, it is 1 if some LLR is infinite, and else 0. It overwrites scratch, which
// is as long as frame.
func MedianLevel(frame, scratch []float32) float32 {
	magnitudes, fallback := scratch[:0], float32(0)
	for _, llr := range frame {
		if magnitude := abs(llr); magnitude > math.MaxFloat32 {
			fallback = 1
		} else if magnitude > 0 {
			magnitudes = append(magnitudes, magnitude)
		}
	}
	if len(magnitudes) == 0 {
		return fallback
	}
	slices.Sort(magnitudes)
	return magnitudes[len(magnitudes)/2]
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
