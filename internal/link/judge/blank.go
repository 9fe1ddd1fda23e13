package judge

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// impulse is the multiple of the level that shows interference. One in twelve
	// codewords of plain noise reaches it (TestFewNoiseWordsAreBlanked).
	impulse = 4.5
	// jammed is the multiple of the level at which values are then erased. Of plain noise,
	// that takes two values in a hundred.
	jammed = 3
	// Guard is the number of code bits that are erased on each side of a jam: its values
	// that happen to be small are no better than the others.
	Guard = 2
)

// BlankingLimit returns the magnitude above which values are interference, going
// by the level of reference. It is +Inf if values show none.
func BlankingLimit(k soft.Kernel, values, reference []float32) float32 {
	level, _ := Level(k, reference)
	if level == 0 || k.Within(values, impulse*level).Count == len(values) {
		return float32(math.Inf(1))
	}
	return blankingLimit(k, reference, level)
}

func blankingLimit(k soft.Kernel, reference []float32, level float32) float32 {
	// A jam raises even the clipped level, so measure it again without.
	for range 2 {
		m := k.Within(reference, jammed*level)
		level = m.Sum / float32(m.Count)
	}
	return jammed * level
}

// Blank copies src to dst, with zeros for the values above limit. Those whose guards
// would meet are a jam, which takes guard values on each side with it.
func Blank(dst, src []float32, limit float32, guard int) {
	copy(dst, src)
	previous := math.MinInt32
	for i, x := range src {
		if -limit <= x && x <= limit {
			continue
		}
		if dst[i] = 0; i-previous <= 2*guard+1 {
			clear(dst[max(0, previous-guard):min(len(src), i+guard+1)])
		}
		previous = i
	}
}
