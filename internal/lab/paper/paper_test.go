package paper

import (
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/sim"
)

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("too many frames for -short")
	}
}

func TestAgreesWithPublishedPoints(t *testing.T) {
	const ours, theirs, affordable = 100, 100, 5e-3
	skipIfShort(t)
	figure := Figures()[2]
	for i, sweep := range figure.Sweeps {
		e := sim.Experiment{Cases: sweep.Cases, Seed: 1, Limits: sim.Limits{Errors: ours}}
		for j, want := range figure.Published[i].FER {
			if want < affordable {
				continue
			}
			row := e.Rows(must(e.Run(t.Context(), sweep.Points[j])))[0]
			if math.Abs(math.Log(row.FER/want)) > 3*math.Sqrt(1/float64(row.Errors)+1.0/theirs) {
				t.Errorf("%s at %g dB: FER %.2e, published %.2e", row.Name, row.EbN0, row.FER, want)
			}
		}
	}
}

func TestTheThreeDecodersLoseAlmostTheSameFrames(t *testing.T) {
	skipIfShort(t)
	for _, figure := range Figures()[:2] {
		sweep := figure.Sweeps[0]
		e := sim.Experiment{Cases: sweep.Cases, Seed: 1, Limits: sim.Limits{Errors: 100}}
		counts := must(e.Run(t.Context(), sweep.Points[0])).Counts
		for _, c := range counts[1:3] {
			if c.Discordant > counts[0].Errors/5 {
				t.Errorf("%s: %d frames differ from SCL, which lost %d", figure.Name, c.Discordant, counts[0].Errors)
			}
		}
		if ours, baseline := sweep.Cases[0].Code, sweep.Cases[3].Code; ours.PayloadBits() != baseline.PayloadBits() {
			t.Errorf("%s: the baseline carries %d bits", figure.Name, baseline.PayloadBits())
		}
	}
}
