package samples

import (
	"encoding/hex"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestKnownBytes(t *testing.T) {
	want := []float32{-2, 100}
	for name, digits := range map[string]string{
		"f32": "000000c00000c842", "rf32_be": "c000000042c80000", "cf32_le": "000000c00000c842",
		"f64": "00000000000000c00000000000005940", "cf64_be": "c0000000000000004059000000000000",
		"i8": "fe64", "ci8": "fe64", "u8": "7ee4", "cu8": "7ee4",
		"i16": "feff6400", "ci16_be": "fffe0064", "ru16_le": "fe7f6480", "cu16_be": "7ffe8064",
		"ri32_le": "feffffff64000000", "ci32_be": "fffffffe00000064",
		"ru32_le": "feffff7f64000080", "cu32_be": "7ffffffe80000064",
		"f16": "00c04056", "i24": "feffff640000", "ci24_be": "fffffe000064", "i64": "feffffffffffffff6400000000000000",
	} {
		typ, err := ParseType(name)
		if err != nil {
			t.Fatal(err)
		}
		if again, _ := ParseType(typ.String()); again != typ {
			t.Errorf("%s is named %s, which is another type", name, typ)
		}
		data := typ.Append([]byte{9}, want)[1:]
		if got := hex.EncodeToString(data); got != digits {
			t.Errorf("%s wrote %s, want %s", name, got, digits)
		}
		data = append(data, make([]byte, typ.Size()-1)...) // not a whole item
		decoder := Decoder{Type: typ}
		if got := decoder.Append([]float32{9}, data)[1:]; !slices.Equal(got, want) {
			t.Errorf("%s read %v, want %v", name, got, want)
		}
		for shift := range 4 {
			if got := decoder.Values(append(make([]byte, shift, 64), data...)[shift:]); !slices.Equal(got, want) {
				t.Errorf("%s at address %d gave %v, want %v", name, shift, got, want)
			}
		}
	}
}

func TestUnknownTypes(t *testing.T) {
	for _, name := range []string{"", "c", "f24", "rcf32", "i16_le_be", "text"} {
		if _, err := ParseType(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestIntegersSaturate(t *testing.T) {
	values := []float32{float32(math.Inf(1)), -1000, float32(math.NaN()), 0.6}
	if got := hex.EncodeToString(U8.Append(I8.Append(nil, values), values)); got != "7f810001ff018081" {
		t.Errorf("got %s", got)
	}
}

func TestNarrowerKeepsRatiosAtAnyLevel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var narrower Narrower
	for run, level := range []float64{1e-200, 1, 1e300, 1e-310, 1e39, 1e-25, 1e-46} {
		gain := 0.0
		for i := range 1000 {
			x := random.NormFloat64() * level
			y := float64(narrower.Narrow(x))
			if run > 0 && i < strayLimit {
				continue
			}
			if gain == 0 {
				gain = y / (x / level)
			}
			if ratio := y / (x / level) / gain; !(math.Abs(ratio-1) < 1e-6) {
				t.Fatalf("level %g, value %d: %g became %g", level, i, x, y)
			}
		}
	}
}

func TestNarrowerNeverRescalesASteadyStream(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for exponent := -45.0; exponent <= 45; exponent += 0.125 {
		var narrower Narrower
		gain := 0.0
		for i := range 1000 {
			x := (0.1 + 3*random.Float64()) * math.Pow(10, exponent)
			if y := float64(narrower.Narrow(x)); i == 0 {
				gain = y / x
			} else if !(math.Abs(y/x/gain-1) < 1e-6) {
				t.Fatalf("value %d: %g became %g, after a gain of %g", i, x, y, gain)
			}
		}
	}
}

func TestNarrowerIgnoresOutliers(t *testing.T) {
	var narrower Narrower
	var got []float32
	for _, x := range []float64{1, -1e300, 2, 1e-300, 3} {
		got = append(got, narrower.Narrow(x))
	}
	if want := []float32{1, float32(math.Inf(-1)), 2, 0, 3}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
