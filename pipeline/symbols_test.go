package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

var usualLinks = []string{"default", "bpsk", "qpsk", "aligned", "packets"}

func TestScaleDoesNotMatter(t *testing.T) {
	for _, name := range usualLinks {
		link := variety()[name]
		a := newAir(link, 5, 12).frames(scaled(50))
		want := decode(t, receiver(link), a.values)
		for _, gain := range []float32{1e-40, 1e-30, 1e-6, 127, 1e6, 1e30} {
			t.Run(fmt.Sprint(name, "/", gain), func(t *testing.T) {
				values := slices.Clone(a.values)
				scale(values, gain)
				records := decode(t, receiver(link), values)
				expectAll(t, a.sent, records)
				for i, r := range records {
					if w := want[i]; math.Abs(float64(r.Metric/gain-w.Metric)) > 0.01 || math.Abs(float64(r.SNR-w.SNR)) > 0.01 {
						t.Fatalf("got %+v, and %+v at a scale of 1", r, w)
					}
				}
			})
		}
	}
}

func clipAt(limit float32) func(float32) float32 {
	return func(x float32) float32 { return max(-limit, min(x, limit)) }
}

func (a *air) distort(f func(float32) float32) *air {
	for i, x := range a.values {
		a.values[i] = f(x)
	}
	return a
}

var demodulators = map[string]func(float32) float32{
	"linear":         func(x float32) float32 { return x },
	"8 bits":         func(x float32) float32 { return float32(max(-128, min(math.Round(100*float64(x)), 127))) },
	"coarse":         func(x float32) float32 { return float32(math.Round(5 * float64(x))) },
	"clipped at one": clipAt(1),
}

// Sync must lose little more than a decoder that is given the same distorted symbols.
func TestDistortedSymbolsCostSyncLittle(t *testing.T) {
	distortions := map[string]func(float32) float32{"hard": clipAt(1e-9)}
	for name, f := range demodulators {
		distortions[name] = f
	}
	for name, f := range distortions {
		t.Run(name, func(t *testing.T) {
			ebn0 := map[bool]float64{false: 2.5, true: 4.5}[name == "hard"]
			compare(t, receiver(link256()), ebn0, scaled(3000), func(a *air, frames int) *air {
				for range frames {
					a.noise(1 + a.random.IntN(100))
					a.frame()
				}
				for _, llrs := range a.llrs {
					for i, x := range llrs {
						llrs[i] = f(x)
					}
				}
				return a.distort(f)
			}).expectWithin(t, 0.002)
		})
	}
}

// Half of all values are then zero, or nearly so.
func TestAQuietQAxisCostsNothing(t *testing.T) {
	for _, gain := range []float32{0, 1e-7, 0.1} {
		for _, name := range []string{"bpsk", "bare packets"} {
			link := variety()[name]
			a := newAir(link, 5, 37).frames(scaled(300))
			for i := 1; i < len(a.values); i += 2 {
				a.values[i] *= gain
			}
			expectAll(t, a.sent, decode(t, receiver(link), a.values))
		}
	}
}

func TestALowRateCodeSurvivesManyErasures(t *testing.T) {
	for _, framing := range []pipeline.Framing{pipeline.Sync, pipeline.Aligned} {
		link := pipeline.Link{Code: customCode(512, 64, "crc16"), Framing: framing}
		a := newAir(link, 11, 38)
		for range scaled(100) {
			word := a.frame()[a.syncSize:]
			for _, i := range a.random.Perm(len(word))[:300] {
				word[i] = float32(math.NaN())
			}
		}
		expectAll(t, a.sent, decode(t, receiver(link), a.values))
	}
}

func TestSNRIsWithinADecibel(t *testing.T) {
	for _, name := range append(usualLinks, "no crc") {
		for demodulator, f := range demodulators {
			for ebn0 := 2.0; ebn0 <= 13; ebn0 += 2.75 {
				link := variety()[name]
				a := newAir(link, ebn0, 13)
				for i := range max(scaled(100), 12) {
					if frame := a.frame(); a.width == 2 && i%2 == 1 {
						turn(frame, float64(i), link.Modulation == pipeline.QPSK && i%4 == 1)
					}
				}
				a.distort(f)
				_, stats := decodeChunks(t, receiver(link), pipeline.Chunk{Values: a.values})
				want := ebn0 + 10*math.Log10(0.5*float64(1+btoi(link.Modulation == pipeline.QPSK)))
				if got := stats.SNRSum / float64(stats.OK+stats.Unchecked); !(math.Abs(got-want) <= 1) {
					t.Errorf("%s, %s: Es/N0 is %.2f dB, and the mean estimate %.2f", name, demodulator, want, got)
				}
			}
		}
	}
}

func expectFinite(t *testing.T, records []pipeline.Record) {
	t.Helper()
	for _, r := range records {
		if !(r.Metric >= 0 && r.Metric <= math.MaxFloat32 && r.SNR >= -20 && r.SNR <= 60) {
			t.Fatalf("record %+v", r)
		}
	}
}

func TestNaNIsAnErasureAndInfinityAStrongSymbol(t *testing.T) {
	for _, name := range usualLinks {
		t.Run(name, func(t *testing.T) {
			link := variety()[name]
			a := newAir(link, clean, 14)
			var want pipeline.Stats
			for range scaled(400) {
				frame := a.frame()
				for i, x := range frame {
					switch draw := a.random.IntN(40); {
					case draw < 2:
						frame[i] = float32(math.NaN())
						want.NaNs++
					case draw == 2 && math.Abs(float64(x)) > 0.9 && (link.Modulation != pipeline.BPSK || i%2 == 0):
						frame[i] = float32(math.Inf(btoi(x > 0) - 1))
						want.Infinities++
					}
				}
			}
			records, stats := decodeChunks(t, receiver(link), pipeline.Chunk{Values: a.values})
			expectAll(t, a.sent, records)
			expectFinite(t, records)
			if stats.NaNs != want.NaNs || stats.Infinities != want.Infinities {
				t.Errorf("counted %d and %d, want %d and %d", stats.NaNs, stats.Infinities, want.NaNs, want.Infinities)
			}
		})
	}
}

func TestAFrameOfInfinitiesDecodes(t *testing.T) {
	for _, name := range []string{"default", "qpsk", "aligned", "packets"} {
		link := variety()[name]
		a := newAir(link, clean, 15).frames(3).distort(func(x float32) float32 { return x * float32(math.Inf(1)) })
		records := decode(t, receiver(link), a.values)
		expectAll(t, a.sent, records)
		expectFinite(t, records)
	}
}

func TestARuinedFrameIsNotOKAndHarmsNoOther(t *testing.T) {
	for _, name := range usualLinks {
		for _, value := range []float64{0, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat32, math.SmallestNonzeroFloat32} {
			t.Run(fmt.Sprint(name, "/", value), func(t *testing.T) {
				link := variety()[name]
				a := newAir(link, clean, 16)
				for _, spared := range []int{0, a.syncSize} {
					ruined := a.frames(1).frame()[spared:]
					for i := range ruined {
						ruined[i] = float32(value)
					}
				}
				records := decode(t, receiver(link), a.frames(1).values)
				if wrong := expectAllBut(t, a, records, everySecond); wrong > 0 {
					t.Errorf("%d ruined frames passed for good", wrong)
				}
				expectFinite(t, records)
			})
		}
	}
}

// A CRC that starts from zero holds for the all-zero word, which is what silence decodes to.
func TestAnAllZeroFrameIsNeverOK(t *testing.T) {
	for _, framing := range []pipeline.Framing{pipeline.Sync, pipeline.Aligned} {
		for _, list := range []int{1, 32, 256} {
			link := pipeline.Link{Code: customCode(128, 80, "16:1021:0:0"), Framing: framing}
			a, config := newAir(link, clean, 17), receiver(link)
			config.Decoder.List = list
			clear(a.frame()[a.syncSize:])
			if records := decode(t, config, a.values); len(records) != 1 || records[0].CRC != sscl.CRCFail {
				t.Errorf("%s, list %d: want one fail record, got %+v", framing, list, records)
			}
		}
	}
}
