package samples

import "math"

const (
	// Magnitudes between these leave a float32 room for a frame's sums.
	smallest = 1e-30
	largest  = 1e30
	// A stream that began in that range keeps its scale while it stays this near
	// to it, so that one at the very edge is not rescaled in mid-frame.
	margin = 1e5
	// strayLimit values in a row outside that range are a new level, not outliers.
	strayLimit = 8
)

// Narrower turns a stream of float64 into float32. A stream at a level that
// float32 cannot hold is moved to about 1 by a power of two, which keeps its
// soft information. A lone value too far from the rest becomes infinite or zero.
type Narrower struct {
	shift   int
	started bool
	settled int // how many more stray values it takes to change shift, less one
}

// Narrow returns the next value of the stream.
func (n *Narrower) Narrow(x float64) float32 {
	if size := math.Abs(x); n.shift == 0 && size >= smallest && size <= largest {
		n.started, n.settled = true, strayLimit-1
		return float32(x)
	}
	return n.narrowShifted(x)
}

func (n *Narrower) narrowShifted(x float64) float32 {
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return float32(x)
	}
	y := math.Ldexp(x, n.shift)
	switch {
	case n.started && inRange(y, margin):
		n.settled = strayLimit - 1
	case n.settled > 0:
		n.settled--
		if math.Abs(y) > math.MaxFloat32 {
			y = math.Copysign(math.Inf(1), y)
		}
	case inRange(x, 1):
		n.shift, y = 0, x
	default:
		y, n.shift = math.Frexp(x)
		n.shift = -n.shift
	}
	n.started = true
	return float32(y)
}

func inRange(x, slack float64) bool {
	return math.Abs(x) >= smallest/slack && math.Abs(x) <= largest*slack
}
