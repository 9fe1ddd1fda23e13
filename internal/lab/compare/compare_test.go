package main

import (
	"math"
	"os"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newPeer(t testing.TB) peer {
	t.Helper()
	testenv.Tool(t, "cc")
	if _, err := os.Stat("/usr/include/liquid/liquid.h"); err != nil {
		testenv.Missing(t, "liquid-dsp is not installed (make test installs it)")
	}
	return must(buildPeer(t.Context(), t.TempDir()))
}

// If the peer lost strong frames, its curve would show the faults of our channel and not its own.
func TestThePeerLosesOnlyWeakFrames(t *testing.T) {
	const frames = 30
	liquid := newPeer(t)
	for ebn0, want := range map[float64]int64{3: frames, 20: 0} {
		if sent, lost, err := liquid.loss(t.Context(), ebn0, frames, frames); err != nil || sent != frames || lost != want {
			t.Errorf("at %g dB it lost %d of %d (%v), want %d", ebn0, lost, sent, err, want)
		}
	}
}

func TestOverheadIsPaidFor(t *testing.T) {
	for waveform, want := range map[pipeline.Waveform]float64{"": 2.512, pipeline.RRC: 2.512, pipeline.GMSK: 2.631} {
		row := sim.Row{EbN0: 2, Setup: sim.Setup{N: 256, Bursts: sim.Bursts{Waveform: waveform}}}
		if got := withOverhead([]sim.Row{row})[0].EbN0; math.Abs(got-want) > 1e-3 {
			t.Errorf("%q: 2 dB became %g, want %g", waveform, got, want)
		}
	}
}
