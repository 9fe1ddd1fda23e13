package design

import (
	"context"
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func simulate(t *testing.T, list int, codes ...*pac.Code) []sim.Row {
	e := sim.Experiment{Limits: sim.Limits{Frames: 2000}}
	for _, code := range codes {
		e.Cases = append(e.Cases, sim.Case{Code: code, Decoder: sscl.Config{List: list}})
	}
	return e.Rows(must(e.Run(t.Context(), sim.Point{Axis: sim.SNR, DB: 2})))
}

// Until its first error, SC knows the bits before each one, as the odds assume.
func TestOddsPredictTheLossesOfSC(t *testing.T) {
	for _, length := range []int{128, 90} {
		testOdds(t, withoutCRC(must(pac.ReedMuller(length, length/2)), length))
	}
}

func withoutCRC(profile pac.Profile, length int) *pac.Code {
	return must(code(profile.String(), "133").Punctured(length))
}

func testOdds(t *testing.T, code *pac.Code) {
	const frames = 2000
	profile, source := code.Profile(), channel.New(1)
	odds, work, lost := make([]float32, 128), make([]float64, 128), 0.0
	for range frames {
		drawOdds(odds, work, source, math.Pow(10, -2.0/20), code.Length())
		for i, carries := range profile {
			if carries && odds[i] > 1 {
				lost++
				break
			}
		}
	}
	if want := simulate(t, 1, code)[0].FER; math.Abs(lost/frames-want) > 0.05 {
		t.Errorf("the odds lose %g of the frames, and SC %g", lost/frames, want)
	}
}

func TestTheModelLeadsToABetterProfile(t *testing.T) {
	start := withoutCRC(must(pac.ReedMuller(128, 64)), 128) // far from the best for a list of 2
	m := newModel(t.Context(), channel.New(1), start, 2, simulate(t, 2, start)[0].FER, 1000)
	m.weight = 1
	way := descend(t.Context(), []*model{m}, start)
	if len(way) == 0 {
		t.Fatal("no swap was found")
	}
	if rows := simulate(t, 2, start, withoutCRC(way[len(way)-1], 128)); rows[1].FER > 0.7*rows[0].FER || rows[1].PayloadBits != 64 {
		t.Errorf("FER went from %g to %g, with %d bits", rows[0].FER, rows[1].FER, rows[1].PayloadBits)
	}
}

func TestTheModelStaysFiniteAndStopsInTime(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	code := withoutCRC(must(pac.PolarizationWeight(4096, 4000)), 4096)
	for _, snr := range []float64{-sim.MaxDB, 0, 10, sim.MaxDB} {
		m := newModel(ended, channel.New(1), code, snr, 1e-9, 1000)
		m.weight = 1
		if score := m.score(code.Profile()); math.IsNaN(score) || math.IsInf(score, 0) || len(descend(ended, []*model{m}, code)) > 0 {
			t.Errorf("at %g dB the score is %g, or the descent went on", snr, score)
		}
	}
}
