package channel

import "math"

// Gaussian samples come from Marsaglia and Tsang's ziggurat, which is exact in
// the tails. A sample takes 32 bits: the low ones choose one of many layers of
// equal area under the density, and the rest a signed position along it. With
// this many layers, 99.6% of samples need one comparison and one product.
const (
	layerBits = 10
	layers    = 1 << layerBits
	positions = 1 << (32 - layerBits) // a position is odd, and lies within ±positions
	tailStart = 4.038849846109505     // makes the layers close at the density's peak
)

type layer struct {
	inner uint32  // positions within ±inner lie under the layer above as well
	step  float32 // the distance that one position stands for
}

// heights[i] and heights[i+1] bound layer i. Layer 0 includes the tail.
var ziggurat, heights = buildZiggurat()

func density(x float64) float64 { return math.Exp(-x * x / 2) }

func layerArea() float64 {
	return tailStart*density(tailStart) + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
}

func buildZiggurat() (z [layers]layer, y [layers + 1]float64) {
	area := layerArea()
	width := area / density(tailStart)
	for i := range z {
		y[i+1] = y[i] + area/width
		above := math.Sqrt(-2 * math.Log(min(y[i+1], 1)))
		z[i] = layer{inner: uint32(above / width * positions), step: float32(width / positions)}
		width = above
	}
	return z, y
}

// place turns 32 random bits into a point, and says whether that is surely
// under the density.
func place(bits uint32) (x float32, inside bool) {
	l := &ziggurat[bits%layers]
	position := int32(bits)>>(layerBits-1) | 1
	return float32(position) * l.step, uint32(position)+l.inner < 2*l.inner
}

// gaussian fills dst with samples. Its products are converted explicitly, which
// keeps compilers from fusing them and giving other bits on other CPUs.
func (s *Source) gaussian(dst []float32, mean, sigma float32) {
	counter := s.counter
	for i := 1; i < len(dst); i += 2 {
		counter += gamma
		bits := mix(counter)
		a, aInside := place(uint32(bits))
		b, bInside := place(uint32(bits >> 32))
		if !aInside || !bInside {
			s.counter = counter
			a, b = s.settle(uint32(bits)), s.settle(uint32(bits>>32))
			counter = s.counter
		}
		dst[i-1], dst[i] = mean+float32(sigma*a), mean+float32(sigma*b)
	}
	s.counter = counter
	if len(dst)%2 == 1 {
		dst[len(dst)-1] = mean + float32(sigma*s.settle(uint32(s.Uint64())))
	}
}

// settle returns a sample, starting from bits and drawing more as it needs.
func (s *Source) settle(bits uint32) float32 {
	for ; ; bits = uint32(s.Uint64()) {
		x, inside := place(bits)
		switch i := bits % layers; {
		case inside:
			return x
		case i == 0:
			return float32(math.Copysign(s.tail(), float64(x)))
		case heights[i]+s.uniform()*(heights[i+1]-heights[i]) < density(float64(x)):
			return x
		}
	}
}

// tail returns a sample beyond tailStart.
func (s *Source) tail() float64 {
	for {
		x, y := -math.Log(s.uniform())/tailStart, -math.Log(s.uniform())
		if 2*y > x*x {
			return tailStart + x
		}
	}
}

// uniform returns a number in (0, 1].
func (s *Source) uniform() float64 {
	return float64(s.Uint64()>>11+1) / (1 << 53)
}
