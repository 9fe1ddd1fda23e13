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

func simulate(t *testing.T, list int, profiles ...pac.Profile) []sim.Row {
	e := sim.Experiment{Limits: sim.Limits{Frames: 2000}}
	for _, profile := range profiles {
		e.Cases = append(e.Cases, sim.Case{Code: code(profile.String(), "133"), Decoder: sscl.Config{List: list}})
	}
	return e.Rows(must(e.Run(t.Context(), sim.Point{Axis: sim.SNR, DB: 2})))
}

// Until its first error, SC knows the bits before each one, as the odds assume.
func TestOddsPredictTheLossesOfSC(t *testing.T) {
	const frames = 2000
	profile, source := must(pac.ReedMuller(128, 64)), channel.New(1)
	odds, work, lost := make([]float32, 128), make([]float64, 128), 0.0
	for range frames {
		drawOdds(odds, work, source, math.Pow(10, -2.0/20))
		for i, carries := range profile {
			if carries && odds[i] > 1 {
				lost++
				break
			}
		}
	}
	if want := simulate(t, 1, profile)[0].FER; math.Abs(lost/frames-want) > 0.05 {
		t.Errorf("the odds lose %g of the frames, and SC %g", lost/frames, want)
	}
}

func TestTheModelLeadsToABetterProfile(t *testing.T) {
	start := must(pac.ReedMuller(128, 64)) // far from the best for a list of 2
	m := newModel(t.Context(), channel.New(1), start, 2, simulate(t, 2, start)[0].FER, 1000)
	m.weight = 1
	way := descend(t.Context(), []*model{m}, start)
	if len(way) == 0 {
		t.Fatal("no swap was found")
	}
	if rows := simulate(t, 2, start, way[len(way)-1]); rows[1].FER > 0.7*rows[0].FER || rows[1].PayloadBits != 64 {
		t.Errorf("FER went from %g to %g, with %d bits", rows[0].FER, rows[1].FER, rows[1].PayloadBits)
	}
}

func TestTheModelStaysFiniteAndStopsInTime(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	profile := must(pac.PolarizationWeight(4096, 4000))
	for _, snr := range []float64{-sim.MaxDB, 0, 10, sim.MaxDB} {
		m := newModel(ended, channel.New(1), profile, snr, 1e-9, 1000)
		m.weight = 1
		if score := m.score(profile); math.IsNaN(score) || math.IsInf(score, 0) || len(descend(ended, []*model{m}, profile)) > 0 {
			t.Errorf("at %g dB the score is %g, or the descent went on", snr, score)
		}
	}
}
