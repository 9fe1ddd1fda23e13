package burst

import (
	"math"
	"slices"
)

// A foreign signal has a chance to pass for a frame at every symbol that it lasts, but
// few of those places have silence on both sides. A frame that does needs less evidence.
const (
	edgeSymbols = tile // are measured on each side
	edgeGuard   = 8    // symbols beside the frame are not: GMSK's tail lies there
	// mostEdgeCredit is in bits. Foreign bursts of our own length get it too, at a few places.
	mostEdgeCredit = 6
)

// edgeCredit returns, in bits, how much likelier the power beside a weak frame is that of
// noise than that of a signal that goes on. It leaves the tuner elsewhere.
func (d *reader) edgeCredit(l lock) float64 {
	const leastQuarter = 2.0 / 3 // of the mean power. Below that, a shorter burst lies in the frame.
	t, length, noise := d.tuner, d.format.FrameSymbols, d.receiver.model.noise
	var quarters [4]float64
	for i := range quarters {
		t.tune(l.at.whole+int64(i)*length/4, l.carrier, int(length/4), int(length/4))
		quarters[i] = t.power
	}
	first, second := (quarters[0]+quarters[1])/2, (quarters[2]+quarters[3])/2
	if slices.Min(quarters[:]) <= leastQuarter*(first+second)/2 {
		return 0
	}
	var symbols, energy float64
	for _, from := range [...]int64{l.at.whole - edgeGuard - edgeSymbols, l.at.whole + length + edgeGuard} {
		t.tune(from, l.carrier, edgeSymbols, edgeSymbols)
		symbols, energy = symbols+float64(t.heard), energy+float64(t.heard)*t.power/min(first, second)
	}
	if energy < symbols*noise/2 { // so strong a burst would have evidence enough, if it were ours
		return 0
	}
	nats := -symbols*math.Log(noise) - energy*(1/noise-1)
	return max(0, min(nats/math.Ln2, mostEdgeCredit))
}
