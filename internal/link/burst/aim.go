package burst

import "math"

// An aim says where a burst is believed to be.
type aim struct {
	at      moment // the peak of its first symbol
	carrier float64
	turn    float64 // as in shape, and negative if mirrored
}

// A moment is a time that stays exact far into a stream.
type moment struct {
	whole int64
	part  float64
}

func (m moment) plus(t float64) moment {
	whole := math.Floor(m.part + t)
	return moment{m.whole + int64(whole), m.part + t - whole}
}

func (m moment) since(earlier moment) float64 {
	return float64(m.whole-earlier.whole) + (m.part - earlier.part)
}
