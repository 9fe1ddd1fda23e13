package channel

import (
	"math"
	"slices"
	"testing"
)

func q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

func TestZigguratClosesAtThePeak(t *testing.T) {
	if top := heights[layers]; math.Abs(top-1) > 1e-9 {
		t.Errorf("the top layer ends at %.12f, want 1", top)
	}
}

func TestNoiseIsGaussianOutToTheTails(t *testing.T) {
	const perSigma, reach = 8, 5
	samples := float64(1 << 26)
	if testing.Short() {
		samples /= 8
	}
	var counts [2*reach*perSigma + 2]float64
	var lagged float64
	s, block := New(1), make([]float32, 1<<10)
	for stream := range uint64(int(samples) / len(block)) {
		s.Seed(1, stream)
		s.Noise(block, 1)
		previous := float32(0)
		for _, x := range block {
			counts[min(max(int((x+reach)*perSigma+1), 0), len(counts)-1)]++
			lagged += float64(x * previous)
			previous = x
		}
	}
	above := 0.0
	for bin := len(counts) - 1; bin > 0; bin-- {
		edge := float64(bin-1)/perSigma - reach
		above += counts[bin]
		p := q(edge)
		if want := samples * p; math.Abs(above-want) > 4*math.Sqrt(want*(1-p)) {
			t.Errorf("%.0f samples above %g, want about %.0f", above, edge, want)
		}
	}
	if math.Abs(lagged) > 4*math.Sqrt(samples) {
		t.Errorf("neighbours correlate by %g", lagged/samples)
	}
}

func TestFarTailHasTheGaussianShape(t *testing.T) {
	const samples = 1 << 20
	s := New(2)
	for _, edge := range []float64{4.5, 5, 5.5, 6} {
		above := 0.0
		for range samples {
			if s.tail() > edge {
				above++
			}
		}
		if want := samples * q(edge) / q(tailStart); math.Abs(above-want) > 4*math.Sqrt(want) {
			t.Errorf("%.0f tail samples above %g, want about %.0f", above, edge, want)
		}
	}
}

func TestUncodedErrorRateMatchesTheory(t *testing.T) {
	const n, ebn0 = 1<<20 + 3, 4.0
	s, bits := New(3), make([]byte, (n+7)/8)
	s.Payload(bits, n)
	sent, transmitted := make([]float32, n), make([]float32, n)
	Modulate(sent, bits)
	s.Transmit(transmitted, bits, Sigma(ebn0, n, n))
	added := slices.Clone(sent)
	s.AddNoise(added, Sigma(ebn0, n, n))
	for name, received := range map[string][]float32{"Transmit": transmitted, "AddNoise": added} {
		wrong := 0.0
		for i, y := range received {
			if y*sent[i] < 0 {
				wrong++
			}
		}
		if want := n * q(math.Sqrt(2*math.Pow(10, ebn0/10))); math.Abs(wrong-want) > 4*math.Sqrt(want) {
			t.Errorf("%s: %.0f wrong bits, want about %.0f", name, wrong, want)
		}
	}
}

func TestBitOrderAndSign(t *testing.T) {
	want := []float32{-1, 1, 1, 1, 1, 1, -1, -1, 1, -1, 1}
	got := make([]float32, len(want))
	New(1).Transmit(got, []byte{0x83, 0x40}, 0)
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStreamsRepeatAndDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	var a, b Source
	for seed := range uint64(50) {
		for stream := range uint64(50) {
			a.Seed(seed, stream)
			b.Seed(seed, stream)
			for range 20 {
				x := a.Uint64()
				if x != b.Uint64() || seen[x] {
					t.Fatalf("stream %d of seed %d does not repeat, or overlaps another", stream, seed)
				}
				seen[x] = true
			}
		}
	}
}

func TestPayloadSetsEveryBitButThePadding(t *testing.T) {
	s := New(4)
	for bits := 1; bits <= 136; bits++ {
		var payload, union [17]byte
		for range 40 {
			s.Payload(payload[:], bits)
			for i, b := range payload {
				union[i] |= b
			}
		}
		for i := range 8 * len(union) {
			if set := union[i/8]>>(7-i%8)&1 == 1; set != (i < bits) {
				t.Fatalf("payload of %d bits: bit %d was set: %v", bits, i, set)
			}
		}
	}
}

func TestConversions(t *testing.T) {
	if sigma := Sigma(0, 64, 128); sigma != 1 {
		t.Errorf("sigma at rate 1/2 and 0 dB is %g, want 1", sigma)
	}
	if ebn0 := EbN0(3, 72, 128); math.Abs(ebn0-2.4885) > 1e-4 {
		t.Errorf("an SNR of 3 dB at rate 72/128 is Eb/N0 %g, want 2.4885", ebn0)
	}
}

func BenchmarkTransmit128(b *testing.B) {
	s, llrs, codeword := New(1), make([]float32, 128), make([]byte, 16)
	for b.Loop() {
		s.Payload(codeword, 128)
		s.Transmit(llrs, codeword, 0.75)
	}
}
