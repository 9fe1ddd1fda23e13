package burst

import "math"

// A foreign signal has a chance to pass for a frame at every symbol that it lasts, but
// few of those places have silence on both sides. A frame that does needs less evidence.
const (
	edgeSymbols = tile // are measured on each side
	edgeGuard   = 8    // symbols beside the frame are not: GMSK's tail lies there
	// mostEdgeCredit is in bits. Foreign bursts of our own length get it too, at a few places.
	mostEdgeCredit = 6
)

// edgeCredit returns, in bits, how much likelier the power beside a frame is that of
// noise than that of a signal that goes on. It leaves the tuner elsewhere.
func (d *reader) edgeCredit(l lock) float64 {
	power := func(from int64, symbols int) float64 {
		d.tuner.tune(from, l.carrier, symbols, symbols)
		return d.tuner.power
	}
	// The weaker half counts, so that a shorter burst inside the frame earns nothing.
	half := int(d.format.FrameSymbols) / 2
	inside := min(power(l.at.whole, half), power(l.at.whole+int64(half), half))
	if inside == 0 {
		return 0
	}
	noise, nats := d.receiver.model.noise, 0.0
	for _, from := range [...]int64{l.at.whole - edgeGuard - edgeSymbols, l.at.whole + d.format.FrameSymbols + edgeGuard} {
		share := power(from, edgeSymbols) / inside
		nats -= float64(d.tuner.heard) * (math.Log(noise) + share*(1/noise-1))
	}
	return max(0, min(nats/math.Ln2, mostEdgeCredit))
}
