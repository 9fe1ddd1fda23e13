package soft

// The functions here run on the fastest kernel, for callers that hold no Kernel yet.
var fastest = For("auto")

// Correlate is Kernel.Correlate.
func Correlate(dot, mass, x, taps []float32) { fastest.Correlate(dot, mass, x, taps) }

// FirstAbove is Kernel.FirstAbove.
func FirstAbove(dot, mass []float32, share float32) int { return fastest.FirstAbove(dot, mass, share) }

// Within is Kernel.Within.
func Within(x []float32, limit float32) Magnitudes { return fastest.Within(x, limit) }

// Clip is Kernel.Clip.
func Clip(dst, src []float32, limit float32) { fastest.Clip(dst, src, limit) }

// Flip is Kernel.Flip.
func Flip(dst, src []float32, bits []byte, invert bool) { fastest.Flip(dst, src, bits, invert) }

// Normalize is Kernel.Normalize.
func Normalize(z []float32, scale, clip, top float32) Moments {
	return fastest.Normalize(z, scale, clip, top)
}

// Doubt is Kernel.Doubt.
func Doubt(z []float32, t float32) float32 { return fastest.Doubt(z, t) }
