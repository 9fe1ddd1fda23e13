package soft

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/kernel"
	"github.com/pacblock/pacblock/internal/testenv/guard"
)

func randomValues(random *rand.Rand, count int) []float32 {
	awkward := []float32{0, float32(math.Copysign(0, -1)), 1, -1, 1e34, -1e34, 1e-42}
	values := make([]float32, count)
	for i := range values {
		values[i] = float32(random.NormFloat64())
		if random.IntN(40) == 0 {
			values[i] = awkward[random.IntN(len(awkward))]
		}
	}
	return values
}

// runAll returns what every loop makes of random input of the given length. Each
// slice ends at an unreadable page.
func runAll(t *testing.T, k Kernel, length int) []any {
	floats := func(values []float32) []float32 { return guard.Copy(t, values) }
	random := rand.New(rand.NewPCG(1, uint64(length)))
	taps := make([]float32, 8+random.IntN(121))
	for i := range taps {
		taps[i] = float32(1 - 2*random.IntN(2))
	}
	x := floats(randomValues(random, length+len(taps)-1))
	dot, mass := floats(make([]float32, length)), floats(make([]float32, length))
	k.Correlate(dot, mass, x, floats(taps))

	bits := make([]byte, (length+7)/8)
	for i := range bits {
		bits[i] = byte(random.Uint32())
	}
	flipped := floats(make([]float32, length))
	k.Flip(flipped, x[len(x)-length:], guard.Copy(t, bits), length%3 == 0)
	z := floats(flipped)
	moments := k.Normalize(z, 1.3, 2, 1.3)

	matchDot, matchMass, largest := k.Match(x[length:], floats(taps[1:]))
	sums := []float32{matchDot, matchMass, largest, k.Mass(x)}

	x[0], x[len(x)/2] = float32(math.NaN()), float32(math.Inf(-1))
	clipped := floats(x)
	k.Clip(clipped, clipped, 1.5)
	return []any{runSampleLoops(t, k, random, length), sums, clipped, dot, mass, k.FirstAbove(dot, mass, 0.3), flipped, z, moments, k.Doubt(z, 3), k.Within(x, 1)}
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	for _, name := range kernel.Available() {
		k := For(name)
		if (k == Kernel{}) != (name == kernel.Go) {
			t.Fatalf("For(%q) gives %+v", name, k)
		}
		for length := range 300 {
			// A test for each frees its guarded pages, of which a process may map only so many.
			t.Run(fmt.Sprint(name, "/", length), func(t *testing.T) {
				vector := runAll(t, k, length)
				for i, plain := range runAll(t, Kernel{}, length) {
					if !reflect.DeepEqual(plain, vector[i]) {
						t.Fatalf("output %d: got %v, but Go gives %v", i, vector[i], plain)
					}
				}
			})
		}
	}
}

func TestDefinitions(t *testing.T) {
	k := For("auto")
	x := []float32{1, -2, 3, 0, -5, 6, 7, -8, 9}
	dot, mass := make([]float32, 8), make([]float32, 8)
	k.Correlate(dot, mass, x, []float32{1, -1})
	flipped := make([]float32, len(x))
	k.Flip(flipped, x, []byte{0b0100_0010, 0x80}, false)
	z, clipped := slices.Clone(x), slices.Clone(x)
	clipped[0] = float32(math.NaN())
	k.Clip(clipped, clipped, 6)
	matchDot, matchMass, largest := k.Match(x, []float32{1, 1, 1, 1, 1, 1, 1, 1, -1})
	for name, c := range map[string]struct{ got, want any }{
		"Match":      {[]float32{matchDot, matchMass, largest}, []float32{-7, 41, 9}},
		"Mass":       {k.Mass(slices.Repeat(x, 5)), float32(205)},
		"dot":        {dot, []float32{3, -5, 3, 5, -11, -1, 15, -17}},
		"mass":       {mass, []float32{3, 5, 3, 5, 11, 13, 15, 17}},
		"FirstAbove": {k.FirstAbove(dot[5:], mass[5:], 0.5), 1},
		"none above": {k.FirstAbove(dot, mass, 1), 8},
		"Within":     {k.Within(x, 5), Magnitudes{Sum: 11, Max: 5, Count: 5}},
		"Clip":       {clipped, []float32{0, -2, 3, 0, -5, 6, 6, -6, 6}},
		"Flip":       {flipped, []float32{1, 2, 3, 0, -5, 6, -7, -8, -9}},
		"Normalize":  {k.Normalize(z, 0.5, 2, 2), Moments{Excess: -6, Squares: 26.5, Wrong: 5, AtTop: 3}},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestDoubtFits(t *testing.T) {
	// The normal equations of the fit, which weighs small u most.
	var xx, xy, yy, xe, ye float64
	for u := 0.05; u < 20; u += 0.05 {
		exact := math.Log2(1 + math.Exp(-u))
		if got := For("auto").Doubt([]float32{float32(-u / 2)}, 2); math.Abs(float64(got)-exact) > min(0.003, 0.001*u) {
			t.Errorf("Doubt at %.2f is %.5f, want %.5f", u, got, exact)
		}
		v, weight := min(u/doubtReach, 1), math.Pow(min(u, 1.5), -2)
		base := math.Pow(1-v, 4)
		x, y, e := weight*base*v*v, weight*base*v*v*v, weight*(exact-base*(1+float64(doubtCubic[0])*v))
		xx, xy, yy, xe, ye = xx+x*x, xy+x*y, yy+y*y, xe+x*e, ye+y*e
	}
	determinant := xx*yy - xy*xy
	for i, fitted := range []float64{(xe*yy - ye*xy) / determinant, (ye*xx - xe*xy) / determinant} {
		if math.Abs(fitted-float64(doubtCubic[i+1])) > 0.001 {
			t.Errorf("the fit gives %.4f for %.4f", fitted, doubtCubic[i+1])
		}
	}
}
