package design

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/pac"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func code(profile, generator string) *pac.Code {
	return must(pac.New(must(pac.ParseProfile(profile)), must(pac.ParseGenerator(generator)), pac.CRC{}))
}

// Heats of no time run one batch each, whatever the machine's speed.
func newRun(best *pac.Code, goals ...Goal) *run {
	return &run{Search: Search{Start: best, Goals: goals}, best: best, random: rand.New(channel.New(1)), tried: map[string]bool{}}
}

const (
	good    = "0117177F" // Reed-Muller (32,16)
	spoiled = "8117177E" // its best position moved to its worst
)

func TestSwapsMendASpoiledProfile(t *testing.T) {
	r := newRun(code(spoiled, "133"), Goal{List: 4, EbN0: 2, Weight: 1}, Goal{List: 1, EbN0: 3, Weight: 0.5})
	swaps := must(r.swaps(t.Context(), 0))
	for _, rival := range swaps {
		if rival.K() != 16 {
			t.Fatalf("a swap made %v", rival.Profile())
		}
	}
	if won := must(r.challenge(t.Context(), "swap", swaps, 0)); !won || r.best.Profile()[0] {
		t.Errorf("the best is still %v", r.best.Profile())
	}
}

func TestAWorseOrEqualCodeNeverTakesOver(t *testing.T) {
	for _, rival := range []string{spoiled, good} {
		r := newRun(code(good, "133"), Goal{List: 4, EbN0: 2, Weight: 1})
		if must(r.challenge(t.Context(), "swap", []*pac.Code{code(rival, "133")}, 0)) {
			t.Errorf("%s took over", rival)
		}
	}
}

func TestAWinnerThatFailsItsCheckIsDropped(t *testing.T) {
	r := newRun(code(good, "133"), Goal{List: 4, EbN0: 2, Weight: 1})
	r.best = code(spoiled, "133")
	if outcome := must(r.check(t.Context())); outcome.Code != r.Start || outcome.Checks[0].Winner.FER <= outcome.Checks[0].Start.FER {
		t.Errorf("got %+v", outcome)
	}
}

func TestRivalsKeepTheSizeAndTheTapLimit(t *testing.T) {
	for _, name := range []string{"link-256", "link-304"} {
		testRivals(t, must(pac.Preset(name)))
	}
}

func testRivals(t *testing.T, start *pac.Code) {
	r := newRun(start, Goal{List: 32, EbN0: 2, Weight: 1})
	if len(r.generators()) != 0 {
		t.Error("a fixed generator has rivals")
	}
	r.MaxTaps = 12
	family, generators := r.family(), r.generators()
	if len(family) < 10 || len(generators) < 10 {
		t.Errorf("only %d profiles and %d generators", len(family), len(generators))
	}
	for _, rival := range slices.Concat(family, generators) {
		if rival.K() != r.Start.K() || rival.Length() != start.Length() || rival.CRC() != r.Start.CRC() || rival.Generator().Memory() >= r.MaxTaps {
			t.Errorf("got %s", identity(rival))
		}
	}
}

func TestSearchEndsWithACheckForAnyK(t *testing.T) {
	for _, profile := range []string{good, "01", "FF", "7F"} {
		search := Search{Start: code(profile, "133"), Goals: []Goal{{List: 2, EbN0: 2, Weight: 1}}, MaxTaps: 3, Budget: 100 * time.Millisecond}
		if outcome := must(search.Run(t.Context())); outcome.Code.K() != search.Start.K() || outcome.Checks[0].Winner.Frames == 0 {
			t.Errorf("%s: got %+v", profile, outcome)
		}
	}
}

func TestAnInterruptKeepsTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var improved *pac.Code
	r := newRun(code(spoiled, "133"), Goal{List: 1, EbN0: 2, Weight: 1})
	r.Improved = func(_ string, code *pac.Code, _ float64) { improved = code; cancel() }
	outcome := must(r.search(ctx, ctx))
	if improved == nil || outcome.Code != improved || len(outcome.Checks) != 0 {
		t.Errorf("got %+v", outcome)
	}
}
