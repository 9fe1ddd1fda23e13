package sim

import (
	"math"
	"testing"

	"github.com/pacblock/pacblock/sscl"
)

func manyFrames(t *testing.T) {
	if testing.Short() {
		t.Skip("error rates need many frames: run without -short")
	}
	t.Parallel()
}

const (
	nr128 = "00010117011F3FFF035F7FFF7FFFFFFF" // the 80 best positions in the 5G NR order
	// referenceErrors is the fewest that any figure below rests on. They come from
	// an independent float SCL decoder.
	referenceErrors = 120
)

func TestSimulatedRatesMatchAnIndependentDecoder(t *testing.T) {
	manyFrames(t)
	for _, point := range []struct {
		c         Case
		ebn0, fer float64
	}{
		{presetCase("pac-128-72", 8), 2, 1.09e-1},
		{presetCase("pac-128-72", 8), 3.5, 1.36e-3},
		{presetCase("pac-256-128", 32), 2, 1.09e-2},
		{newCase(nr128, "crc16", sscl.Config{List: 32}), 2.5, 3.4e-2},
		{newCase(nr128, "crc16", sscl.Config{List: 32}), 3, 8.2e-3},
	} {
		got := counts(t, Experiment{Cases: []Case{point.c}, Seed: 1, Limits: Limits{Errors: 300}}, point.ebn0)[0]
		fer := float64(got.Errors) / float64(got.Frames)
		if math.Abs(math.Log(fer/point.fer)) > 2.5*math.Sqrt(1/float64(got.Errors)+1.0/referenceErrors) {
			t.Errorf("%s at %g dB: FER %.2e, want about %.2e", point.c.Name, point.ebn0, fer, point.fer)
		}
	}
}

func TestLinkPresetsBeatTheNRProfile(t *testing.T) {
	manyFrames(t)
	for _, row := range []struct {
		preset    string
		ebn0, fer float64
	}{{"link-256", 2, 2.3e-2}, {"link-512", 1.5, 4.2e-2}, {"link-1024", 1.25, 4.9e-2}} {
		e := Experiment{Cases: []Case{presetCase(row.preset, 32)}, Seed: 1, Limits: Limits{Errors: 1500}}
		if got := counts(t, e, row.ebn0)[0]; float64(got.Errors) >= row.fer*float64(got.Frames) {
			t.Errorf("%s at %g dB lost %d of %d frames, and NR loses %g", row.preset, row.ebn0, got.Errors, got.Frames, row.fer)
		}
	}
	// At N = 128 the lead is less than the reference figure's own error, so NR runs on the same noise.
	e := Experiment{Cases: []Case{newCase(nr128, "crc16", sscl.Config{List: 32}), presetCase("link-128", 32)}, Seed: 1, Limits: Limits{Frames: 1e5}}
	if c := counts(t, e, 2.5); float64(c[0].Errors-c[1].Errors) < 2*math.Sqrt(float64(c[1].Discordant)) {
		t.Errorf("link-128 lost %d frames, and NR %d", c[1].Errors, c[0].Errors)
	}
}
