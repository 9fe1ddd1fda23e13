package sscl_test

import (
	"math"
	"testing"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// statistical skips a test that only repeats single-threaded arithmetic, where
// that is slow: under emulation or the race detector.
func statistical(t *testing.T) {
	if testing.Short() {
		t.Skip("error rates need many frames: run without -short")
	}
	t.Parallel()
}

func TestErrorRatesMatchReferences(t *testing.T) {
	statistical(t)
	// PAC(128,64) is from the AFF3CT project's error_rate_references; the others are
	// from an independent float SCL decoder. Each rests on at least 100 errors.
	for _, point := range []struct {
		code      *pac.Code
		list      int
		ebn0, fer float64
	}{
		{must(pac.Preset("pac-128-64")), 8, 2.5, 1.98e-2},
		{must(pac.Preset("pac-128-64")), 32, 2.0, 1.92e-2},
		{must(pac.Preset("pac-128-64")), 128, 1.5, 3.90e-2},
		{must(pac.Preset("pac-128-72")), 8, 3.0, 8.4e-3},
		{must(pac.Preset("pac-256-128")), 32, 1.5, 6.2e-2},
		{newCode(must(pac.ParseProfile("00010117011F3FFF035F7FFF7FFFFFFF")), "1", "crc8"), 8, 2.0, 8.7e-2},
	} {
		const expected = 250
		sent := transmit(newRNG(20), point.code, int(expected/point.fer), point.ebn0)
		lost := sent.lost(decode(point.code, sscl.Config{List: point.list}, sent.frames))
		if deviation := math.Sqrt(1.0/expected + 1.0/100); math.Abs(math.Log(float64(lost)/expected)) > 2.5*deviation {
			t.Errorf("%s, L = %d: lost %d frames, want about %d", describe(point.code), point.list, lost, expected)
		}
	}
}

func TestIntegersLoseNoMoreThanFloats(t *testing.T) {
	statistical(t)
	rng := newRNG(21)
	clip := func(limit float32) func(float32) float32 {
		return func(x float32) float32 { return min(max(x, -limit), limit) }
	}
	distortions := map[string]func(float32) float32{
		"scale 1e-6": times(1e-6),
		"scale 1e6":  times(1e6),
		"8-bit":      func(x float32) float32 { return clip(127)(float32(math.Round(50 * float64(x)))) },
		"clipped":    clip(1),
		"outliers":   sometimes(rng, 300, times(1000)),
		"outliers that agree": sometimes(rng, 50, func(x float32) float32 {
			if x > 2 || x < -2 {
				return 1000 * x
			}
			return x
		}),
	}
	for _, c := range []struct {
		code         *pac.Code
		list, frames int
		ebn0         float64
	}{
		{must(pac.Preset("pac-128-64")), 32, 1500, 0.5},
		{must(pac.Preset("link-256")), 8, 1500, 1.5},
		{newCode(must(pac.PolarizationWeight(2048, 128)), "133", "none"), 2, 400, -0.5},
	} {
		clean := transmit(newRNG(22), c.code, c.frames, c.ebn0)
		for _, name := range []string{"scale 1e-6", "scale 1e6", "8-bit", "clipped", "outliers", "outliers that agree"} {
			sent := clean.distorted(distortions[name])
			floats := sent.lost(decode(c.code, sscl.Config{List: c.list, Algorithm: sscl.SCL}, sent.frames))
			integers := sent.lost(decode(c.code, sscl.Config{List: c.list}, sent.frames))
			t.Logf("N = %d, %s: integers lost %d, floats %d", c.code.N(), name, integers, floats)
			if floats < 100 || integers*100 > floats*105 {
				t.Errorf("N = %d, %s: want at least 100 losses with floats, and at most 5%% more with integers", c.code.N(), name)
			}
		}
	}
}

func TestAdaptiveListsLoseNoMore(t *testing.T) {
	statistical(t)
	for _, c := range []struct {
		code         *pac.Code
		list, frames int
		ebn0         float64
	}{
		{newCode(must(pac.PolarizationWeight(128, 72)), "133", "crc8"), 32, 40000, 2.75},
		{newCode(must(pac.ReedMuller(128, 64)), "133", "crc8"), 256, 5000, 2},
		{newCode(must(pac.ReedMuller(128, 64)), "133", "crc8"), 1024, 6000, 1.75},
		{newCode(must(pac.PolarizationWeight(64, 36)), "1", "4:3:0:0"), 32, 30000, 3.5},
		{must(pac.Preset("link-256")), 32, 10000, 2},
	} {
		sent := transmit(newRNG(23), c.code, c.frames, c.ebn0)
		full := sent.lost(decode(c.code, sscl.Config{List: c.list}, sent.frames))
		results, early := decode(c.code, sscl.Config{List: c.list, Adaptive: true}, sent.frames), 0
		for _, result := range results {
			if result.List < c.list {
				early++
			}
		}
		adaptive := sent.lost(results)
		t.Logf("%s: adaptive lost %d, the full list %d; %d of %d ended early", describe(c.code), adaptive, full, early, c.frames)
		if full < 40 || adaptive*10 > full*11 || early == 0 {
			t.Errorf("%s: want at least 40 losses, at most 10%% more when adaptive, and some early ends", describe(c.code))
		}
	}
}
