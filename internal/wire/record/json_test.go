package record

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNumbersAreWrittenAsStrconvWritesThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	floats := []float32{0, float32(math.Copysign(0, -1)), math.MaxFloat32}
	integers := []int64{0, -1, math.MaxInt64, math.MinInt64}
	for exponent := -20; exponent <= 20; exponent++ {
		for _, x := range []float32{float32(math.Pow10(exponent)), float32(math.Ldexp(1, exponent))} {
			floats = append(floats, x, math.Nextafter32(x, 0), math.Nextafter32(x, 2*x))
		}
	}
	for range 50_000 {
		floats = append(floats, float32(random.NormFloat64()*math.Pow10(random.IntN(11)-4)), float32(random.IntN(1e5))/100)
		integers = append(integers, random.Int64()>>random.IntN(63))
	}
	for _, x := range floats {
		if got, want := string(appendFloat32(nil, x)), strconv.FormatFloat(float64(x), 'g', -1, 32); got != want {
			t.Fatalf("%s, want %s", got, want)
		}
	}
	for _, n := range integers {
		if got := string(appendInt(nil, n)); got != strconv.FormatInt(n, 10) {
			t.Fatalf("%s, want %d", got, n)
		}
	}
}
