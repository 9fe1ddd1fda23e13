package soft

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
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

// runAll returns what every kernel makes of random input of the given length.
func runAll(length int) []any {
	random := rand.New(rand.NewPCG(1, uint64(length)))
	taps := make([]float32, 8+random.IntN(121))
	for i := range taps {
		taps[i] = float32(1 - 2*random.IntN(2))
	}
	x := randomValues(random, length+len(taps)-1)
	dot, mass := make([]float32, length), make([]float32, length)
	Correlate(dot, mass, x, taps)

	bits := make([]byte, (length+7)/8)
	for i := range bits {
		bits[i] = byte(random.Uint32())
	}
	flipped := make([]float32, length)
	Flip(flipped, x, bits, length%3 == 0)
	z := slices.Clone(flipped)
	moments := Normalize(z, 1.3, 2, 1.3)

	x[0], x[len(x)/2] = float32(math.NaN()), float32(math.Inf(-1))
	return []any{dot, mass, FirstAbove(dot, mass, 0.3), flipped, z, moments, Doubt(z, 3), Within(x, 1)}
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	if !useAVX2 {
		t.Log("no AVX2 here: the twins run alone, and TestDefinitions checks them")
		return
	}
	hasAVX512 := useAVX512
	defer func() { useAVX2, useAVX512 = true, hasAVX512 }()
	for _, wide := range []bool{false, hasAVX512} {
		for length := range 300 {
			useAVX2, useAVX512 = true, wide
			vector := runAll(length)
			useAVX2, useAVX512 = false, false
			for i, plain := range runAll(length) {
				if !reflect.DeepEqual(plain, vector[i]) {
					t.Fatalf("AVX-512 %t, length %d, output %d: got %v, but Go gives %v", wide, length, i, vector[i], plain)
				}
			}
		}
	}
}

func TestDefinitions(t *testing.T) {
	x := []float32{1, -2, 3, 0, -5, 6, 7, -8, 9}
	dot, mass := make([]float32, 8), make([]float32, 8)
	Correlate(dot, mass, x, []float32{1, -1})
	flipped := make([]float32, len(x))
	Flip(flipped, x, []byte{0b0100_0010, 0x80}, false)
	z := slices.Clone(x)
	for name, c := range map[string]struct{ got, want any }{
		"dot":        {dot, []float32{3, -5, 3, 5, -11, -1, 15, -17}},
		"mass":       {mass, []float32{3, 5, 3, 5, 11, 13, 15, 17}},
		"FirstAbove": {FirstAbove(dot[5:], mass[5:], 0.5), 1},
		"none above": {FirstAbove(dot, mass, 1), 8},
		"Within":     {Within(x, 5), Magnitudes{Sum: 11, Max: 5, Count: 5}},
		"Flip":       {flipped, []float32{1, 2, 3, 0, -5, 6, -7, -8, -9}},
		"Normalize":  {Normalize(z, 0.5, 2, 2), Moments{Excess: -6, Squares: 26.5, Wrong: 5, AtTop: 3}},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	for u := 0.0; u < 10; u += 0.05 {
		got, want := Doubt([]float32{float32(-u / 2)}, 2), math.Log2(1+math.Exp(-u))
		if math.Abs(float64(got)-want) > 0.02 {
			t.Errorf("Doubt at %.2f is %.3f, want %.3f", u, got, want)
		}
	}
}
