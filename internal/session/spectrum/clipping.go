package spectrum

import "slices"

// clipped returns the share of values that a converter has cut off, or 0 if it is too small to matter.
func clipped(values []float32, fullScale float64) float64 {
	const (
		leastShare  = 0.02
		fewestSteps = 16 // a faint signal in a few steps of a converter piles up at its ends too
	)
	if len(values) < 256 {
		return 0
	}
	low, high := slices.Min(values), slices.Max(values)
	var atEnds, nearEnds int
	steps := map[float32]bool{}
	for _, x := range values {
		if x == low || x == high {
			atEnds++
		} else if min(x-low, high-x) < (high-low)/16 {
			nearEnds++
		}
		if len(steps) < fewestSteps {
			steps[x] = true
		}
	}
	// A converter of 12 bits, or one behind floats, ends short of its type.
	fillsType := fullScale > 0 && float64(high-low) > 1.98*fullScale
	pilesUp := atEnds > nearEnds && len(steps) == fewestSteps && low < 0 && high > 0
	if share := float64(atEnds) / float64(len(values)); share >= leastShare && (fillsType || pilesUp) {
		return share
	}
	return 0
}
