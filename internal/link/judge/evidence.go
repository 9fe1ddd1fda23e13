package judge

import (
	"math"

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
	m := k.Within(x, math.MaxFloat32)
	for {
		level = m.Sum / float32(max(1, len(x)-Outlier*(len(x)-m.Count)))
		if !(level > 0) {
			return 0, 0
		}
		if m.Max <= Outlier*level {
			return level, m.Max
		}
		m = k.Within(x, Outlier*level)
	}
}

// A Fit says how well received values agree with the bits that they are taken for.
type Fit struct {
	kernel soft.Kernel
	count  int
	scale  float32 // brings the values, as they were left, to a level of 1
	atTop  int     // how many reach the top
	top    float32 // the largest value that is no outlier; 0 for silence

	mean, variance float32
	wrong          float32 // the sum of the magnitudes that disagree
}

// Measure takes values that are positive where they agree with their bits,
// and scales them in place to a level of 1.
func Measure(k soft.Kernel, z []float32) Fit {
	f := Fit{kernel: k, count: len(z), scale: 1}
	level, top := Level(k, z)
	if level == 0 {
		return f
	}
	if level < faintest {
		const gain = 1 << 64
		level, top = level*gain, top*gain
		for i, x := range z {
			z[i] = max(-1, min(x, 1)) * gain
		}
	}
	scale, share := 1/level, 1/float32(len(z))
	m := k.Normalize(z, scale, Outlier, nearTop*top*scale)
	excess := float32(m.Excess * share)
	f.mean, f.variance = 1+excess, max(float32(m.Squares*share)-float32(excess*excess), 1e-9)
	f.top, f.atTop, f.wrong = top*scale, m.AtTop, m.Wrong
	return f
}

// infer does the work of Measure from sums that are at hand: those of the values' squares
// and magnitudes, and of the magnitudes that disagree. It reports false where they do not
// suffice: with outliers, with a top so low that it may be clipping, or beyond float32.
func (f *Fit) infer(k soft.Kernel, count int, power, mass, largest, wrong float32) bool {
	const tiny, huge, leastVariance, topDeviations = 1e-12, 1e12, 1e-3, 2
	n, scale := float32(count), float32(count)/mass
	f.kernel, f.count, f.atTop, f.scale, f.top, f.wrong = k, count, 0, scale, largest*scale, wrong*scale
	f.mean = 1 - 2*wrong/mass
	f.variance = float32(power*scale*scale/n) - float32(f.mean*f.mean)
	headroom := f.top - f.mean
	return tiny < mass && mass < huge && f.top <= Outlier && f.variance > leastVariance &&
		headroom*headroom > topDeviations*topDeviations*f.variance
}

// The qualities t that Evidence chooses among. The least suits a codeword of 4,096
// symbols that holds a few bits. The step misses the best one's evidence by less than
// a bit in a weak frame of 256 (TestEvidenceIsNearItsExactMaximum).
const leastQuality, mostQuality, qualityStep = 0.04, 100, 1.3

// Evidence returns, in bits, how much likelier the signs of z are if they were
// sent than if they are random: the largest, over the channel's quality t, of
// the sum of 1 - log2(1 + exp(-t·z)). Random signs reach e bits with a chance of
// about 2^-e at most, whatever the magnitudes. z is as Measure left it.
func (f *Fit) Evidence(z []float32) float32 { return f.evidence(z, math.MaxFloat32) }

// evidence is Evidence, but takes the quality of Gaussian noise if that gives plenty.
// For such noise it is within a bit or so of the best.
func (f *Fit) evidence(z []float32, plenty float32) float32 {
	if f.top == 0 {
		return float32(math.Inf(-1))
	}
	at := func(t float32) float32 {
		return float32(f.count) - f.kernel.Doubt(z, t*f.scale) - float32(t*math.Log2E*f.wrong)
	}
	if f.wrong == 0 {
		return at(mostQuality)
	}
	start := max(leastQuality, min(2*f.mean/f.variance, mostQuality))
	best := at(start)
	if best >= plenty {
		return best
	}
	// The sum is concave in t, so it climbs on one side at most.
	for _, step := range [...]float32{1 / qualityStep, qualityStep} {
		t := start
		for ; leastQuality <= t*step && t*step <= mostQuality; t *= step {
			next := at(t * step)
			if next <= best {
				break
			}
			best = next
		}
		if t != start {
			break
		}
	}
	return best
}
