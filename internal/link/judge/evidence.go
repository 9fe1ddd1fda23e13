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
func Level(k soft.Kernel, x []float32) (level, top float32) {
	level, top, _ = levels(k, x)
	return level, top
}

// levels is Level, with the largest magnitude of all.
func levels(k soft.Kernel, x []float32) (level, top, largest float32) {
	m := k.Within(x, math.MaxFloat32)
	largest = m.Max
	for {
		level = m.Sum / float32(max(1, len(x)-Outlier*(len(x)-m.Count)))
		if !(level > 0) {
			return 0, 0, largest
		}
		if m.Max <= Outlier*level {
			return level, m.Max, largest
		}
		m = k.Within(x, Outlier*level)
	}
}

// A Fit says how well received values agree with the bits that they are taken for.
type Fit struct {
	kernel  soft.Kernel
	moments soft.Moments
	count   int
	top     float32 // the largest value that is no outlier; 0 for silence
}

// Measure takes values that are positive where they agree with their bits,
// and scales them in place to a level of 1.
func Measure(k soft.Kernel, z []float32) Fit {
	level, top := Level(k, z)
	return measureAt(k, z, level, top)
}

// measureAt is Measure for values whose Level is known.
func measureAt(k soft.Kernel, z []float32, level, top float32) Fit {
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
	return Fit{k, k.Normalize(z, scale, Outlier, nearTop*top*scale), len(z), top * scale}
}

func (f Fit) meanAndVariance() (mean, variance float64) {
	n := float64(f.count)
	excess := float64(f.moments.Excess) / n
	return 1 + excess, max(float64(f.moments.Squares)/n-excess*excess, 1e-9)
}

// qualityStep misses the best quality's evidence by less than a bit in a weak frame
// of 256 symbols (TestEvidenceIsNearItsExactMaximum).
const qualityStep = 1.3

// qualities are the values of t that Evidence chooses among. The least suits a
// codeword of 4,096 symbols that holds a few bits.
var qualities = func() []float32 {
	const typical, least, most = 3.4, 0.04, 100
	var ladder []float32
	for t := float32(typical); t > least; t *= 1 / qualityStep {
		ladder = slices.Insert(ladder, 0, t)
	}
	for t := float32(typical) * qualityStep; t < most; t *= qualityStep {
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
		return float32(f.count) - f.kernel.Doubt(z, qualities[i]) - float32(qualities[i]*math.Log2E*f.moments.Wrong)
	}
	last := len(qualities) - 1
	if f.moments.Wrong == 0 {
		return at(last)
	}
	// Gaussian values have a quality of twice their mean over their variance.
	mean, variance := f.meanAndVariance()
	start, _ := slices.BinarySearch(qualities[:last], float32(2*mean/variance/math.Sqrt(qualityStep)))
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
