package sim

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newCase(profile, crc string, decoder sscl.Config) Case {
	code := must(pac.New(must(pac.ParseProfile(profile)), must(pac.ParseGenerator("133")), must(pac.ParseCRC(crc))))
	return Case{Name: profile, Code: code, Decoder: decoder}
}

func presetCase(name string, list int) Case {
	return Case{Name: name, Code: must(pac.Preset(name)), Decoder: sscl.Config{List: list, Adaptive: true}}
}

// counts runs e and leaves out what depends on the clock.
func counts(t *testing.T, e Experiment, ebn0 float64) []Counts {
	t.Helper()
	result := must(e.Run(t.Context(), Point{EbN0, ebn0}))
	for i := range result.Counts {
		result.Counts[i].Decoding = 0
	}
	return result.Counts
}

func TestCountsDependOnTheSeedAndNotOnWorkers(t *testing.T) {
	for _, limits := range []Limits{{Errors: 300}, {Frames: 2345}} {
		e := Experiment{Cases: []Case{presetCase("link-128", 8), presetCase("pac-128-64", 1)}, Seed: 1, Limits: limits, Workers: 1}
		want := counts(t, e, 2)
		for _, e.Workers = range []int{2, 7} {
			if got := counts(t, e, 2); !slices.Equal(got, want) {
				t.Errorf("%+v: %d workers counted %+v, one counted %+v", limits, e.Workers, got, want)
			}
		}
		if e.Seed = 2; slices.Equal(counts(t, e, 2), want) {
			t.Error("another seed gave the same counts")
		}
	}
}

func TestACaseMeetsTheSameNoiseInAnyCompany(t *testing.T) {
	cases := []Case{
		presetCase("pac-128-64", 2), presetCase("link-256", 2), presetCase("pac-128-72", 2),
		presetCase("link-128", 2), presetCase("pac-128-64", 2),
	}
	cases = append(cases, Case{Code: cases[4].Code, Decoder: sscl.Config{List: 1}})
	e := Experiment{Cases: cases, Seed: 3, Limits: Limits{Frames: 700}}
	together := counts(t, e, 2)
	if together[4].Discordant != 0 || together[5].Discordant < together[5].Errors-together[0].Errors {
		t.Errorf("wrong discordant counts: %+v", together)
	}
	for i := range cases {
		e.Cases, together[i].Discordant = cases[i:i+1], 0
		if alone := counts(t, e, 2)[0]; alone != together[i] {
			t.Errorf("case %d alone counted %+v, in company %+v", i, alone, together[i])
		}
	}
}

func TestEachLimitEndsAPoint(t *testing.T) {
	for stop, limits := range map[Stop]Limits{
		Errors: {Errors: 50, Frames: 1e9}, Frames: {Errors: 1e9, Frames: 777}, Time: {Errors: 1e9, Time: time.Nanosecond},
	} {
		e := Experiment{Cases: []Case{presetCase("pac-128-64", 1), presetCase("pac-128-64", 8)}, Limits: limits}
		r := must(e.Run(t.Context(), Point{EbN0, 2}))
		if r.Stop != stop || limits.Fraction(r) != 1 || stop == Frames && r.Counts[1].Frames != 777 || stop == Errors && r.Counts[1].Errors < 50 {
			t.Errorf("%+v ended with %+v", limits, r)
		}
	}
}

func TestAnInterruptKeepsTheCounts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	e := Experiment{Cases: []Case{presetCase("pac-128-64", 1)}, Progress: func(Result) { cancel() }}
	if r := must(e.Run(ctx, Point{EbN0, 2})); r.Stop != Interrupted || r.Counts[0].Errors == 0 {
		t.Errorf("got %+v", r)
	}
	if rows := e.Rows(must(e.Run(ctx, Point{EbN0, 2}))); len(rows) != 0 {
		t.Errorf("a point that never started gave %+v", rows)
	}
}

// A race of many long codes would otherwise overrun its time by a whole batch.
func TestABatchEndsBetweenCases(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	e := &Experiment{Cases: []Case{presetCase("pac-128-64", 1)}}
	w := must(newWorker(ctx, e, Point{EbN0, 2}, 8))
	cancel()
	if counts, err := w.simulate(ctx, 0, 8); err == nil {
		t.Errorf("an ended batch counted %+v", counts)
	}
	if _, err := newWorker(ctx, e, Point{EbN0, 2}, 8); err == nil {
		t.Error("decoders were built for an ended run")
	}
}

func TestABadDecoderIsAnError(t *testing.T) {
	e := Experiment{Cases: []Case{presetCase("pac-128-64", 3)}}
	if _, err := e.Run(t.Context(), Point{EbN0, 2}); err == nil {
		t.Error("a list of 3 was accepted")
	}
}

// One bit repeated, and bits sent bare, both have a closed form.
func TestRatesMatchTheory(t *testing.T) {
	const frames, ebn0 = 50000, 3.0
	bit := math.Erfc(math.Sqrt(math.Pow(10, ebn0/10))) / 2
	for profile, want := range map[string]float64{"0001": bit, "FF": 1 - math.Pow(1-bit, 8)} {
		e := Experiment{Cases: []Case{newCase(profile, "none", sscl.Config{List: 1})}, Limits: Limits{Frames: frames}}
		row := e.Rows(must(e.Run(t.Context(), Point{EbN0, ebn0})))[0]
		if math.Abs(row.FER-want) > 4*math.Sqrt(want/frames) || row.MeanList != 1 || row.PayloadBits == 1 && row.BER != row.FER {
			t.Errorf("profile %s: got %+v, want FER %g", profile, row, want)
		}
	}
}

func TestKindsOfError(t *testing.T) {
	full := sscl.Config{List: 32, Algorithm: sscl.SCL}
	e := Experiment{Limits: Limits{Frames: 3000}, Cases: []Case{
		newCase("0117", "none", full), newCase("0117", "none", sscl.Config{List: 1}), newCase("0117177F", "3:3:0:0", sscl.Config{List: 2}),
	}}
	c := counts(t, e, 0)
	if ml := c[0]; ml.Errors == 0 || ml.Likelier != ml.Errors || ml.Undetected != ml.Errors {
		t.Errorf("a list of every codeword makes only maximum-likelihood errors, but got %+v", ml)
	}
	if sc := c[1]; sc.Likelier == 0 || sc.Likelier > c[0].Errors || sc.Likelier == sc.Errors {
		t.Errorf("the bound from a list of 1 is not below %d: %+v", c[0].Errors, sc)
	}
	if crc := c[2]; crc.Undetected == 0 || crc.Undetected > crc.Errors/2 {
		t.Errorf("a 3-bit CRC should flag most errors but not all: %+v", crc)
	}
}

func TestNormalApproximationMatchesTables(t *testing.T) {
	for _, c := range []struct {
		n, payload int
		ebn0, fer  float64
	}{{128, 64, 2.48, 1e-3}, {128, 72, 3.06, 1e-4}, {256, 128, 1.91, 1e-3}, {512, 256, 1.73, 1e-4}, {1024, 512, 1.13, 1e-3}} {
		if NormalApproximation(c.n, c.payload, c.ebn0-0.01) < c.fer || NormalApproximation(c.n, c.payload, c.ebn0+0.01) > c.fer {
			t.Errorf("%+v: got %g", c, NormalApproximation(c.n, c.payload, c.ebn0))
		}
	}
	for ebn0 := -float64(MaxDB); ebn0 <= MaxDB; ebn0++ {
		if fer := NormalApproximation(8, 4, ebn0); !(fer >= 0 && fer <= 1) {
			t.Errorf("got %g at %g dB", fer, ebn0)
		}
	}
}

func TestInterval(t *testing.T) {
	for _, c := range []struct {
		errors, frames int64
		low, high      float64
	}{{81, 263, 0.2553, 0.3662}, {0, 20, 0, 0.1611}, {1, 29, 0.0061, 0.1718}, {20, 20, 0.8389, 1}} {
		if low, high := Interval(c.errors, c.frames); math.Abs(low-c.low) > 1e-4 || math.Abs(high-c.high) > 1e-4 {
			t.Errorf("%+v: got %g to %g", c, low, high)
		}
	}
}

// BenchmarkSimulatedFrame reports the cost of a whole simulated frame over that
// of its decoding, which should be at most 1.5.
func BenchmarkSimulatedFrame(b *testing.B) {
	e := Experiment{Cases: []Case{presetCase("pac-128-64", 32)}, Workers: 1, Limits: Limits{Frames: int64(b.N)}}
	result := must(e.Run(b.Context(), Point{EbN0, 2.5}))
	b.ReportMetric(float64(result.Elapsed)/float64(result.Counts[0].Decoding), "frame/decode")
}
