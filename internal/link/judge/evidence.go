package judge

import (
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// faintest is the least level that has a finite reciprocal, with room to spare.
	faintest = 1e-37
	// Outlier is the multiple of the level at which a value is clipped.
	Outlier = 4
	// nearTop lets 127 and -128 both count as clipped.
	nearTop = 0.99
)

// Level returns the mean magnitude that x has once its outliers are
// clipped, and the largest magnitude that is no outlier. Outliers are never more
// than a quarter of x, so zeros cannot make them of the signal. The level is 0 if
// x is silence with at most that many impulses in it.
func Level(x []float32) (level, top float32) {
	m := soft.Within(x, math.MaxFloat32)
	for {
		level = m.Sum / float32(max(1, len(x)-Outlier*(len(x)-m.Count)))
		if !(level > 0) {
			return 0, 0
		}
		if m.Max <= Outlier*level {
			return level, m.Max
		}
		m = soft.Within(x, Outlier*level)
	}
}

// A Fit says how well received values agree with the bits that they are taken for.
type Fit struct {
	moments soft.Moments
	count   int
	top     float32 // the largest value that is no outlier; 0 for silence
}

// Measure takes values that are positive where they agree with their bits,
// and scales them in place to a level of 1.
func Measure(z []float32) Fit {
	level, top := Level(z)
	if level == 0 {
		return Fit{count: len(z)}
	}
	if level < faintest {
		const gain = 1 << 64
		level, top = level*gain, top*gain
		for i, x := range z {
			z[i] = max(-1, min(x, 1)) * gain
		}
	}
	scale := 1 / level
	return Fit{soft.Normalize(z, scale, Outlier, nearTop*top*scale), len(z), top * scale}
}

// qualities are the values of t that Evidence chooses among. Steps of 1.3 miss
// the best one's evidence by less than a bit in a weak frame of 256 symbols.
var qualities = func() []float32 {
	const typical, step, least, most = 3.4, 1.3, 0.3, 100
	var ladder []float32
	for t := float32(typical); t > least; t *= 1 / step {
		ladder = slices.Insert(ladder, 0, t)
	}
	for t := float32(typical) * step; t < most; t *= step {
		ladder = append(ladder, t)
	}
	return ladder
}()

// Evidence returns, in bits, how much likelier the signs of z are if they were
// sent than if they are random: the largest, over the channel's quality t, of
// the sum of 1 - log2(1 + exp(-t·z)). Random signs reach e bits with a chance of
// about 2^-e at most, whatever the magnitudes. z is as Measure left it.
func (f Fit) Evidence(z []float32) float32 {
	if f.top == 0 {
		return float32(math.Inf(-1))
	}
	at := func(i int) float32 {
		return float32(f.count) - soft.Doubt(z, qualities[i]) - float32(qualities[i]*math.Log2E*f.moments.Wrong)
	}
	last := len(qualities) - 1
	if f.moments.Wrong == 0 {
		return at(last)
	}
	// Gaussian values have a quality of twice their mean over their variance.
	start, _ := slices.BinarySearch(qualities[:last], 1.8*float32(f.count)/f.moments.Squares)
	best := at(start)
	// The sum is concave in t, so it climbs on one side at most.
	for _, step := range [...]int{1, -1} {
		i := start
		for ; i+step >= 0 && i+step <= last; i += step {
			next := at(i + step)
			if next <= best {
				break
			}
			best = next
		}
		if i != start {
			break
		}
	}
	return best
}
