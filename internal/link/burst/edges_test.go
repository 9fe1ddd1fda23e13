package burst

import (
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/air"
)

// meanOdds returns how many times as easily the edges let a frame pass, on average over
// places a frame apart in a signal, or else at the start of each of its bursts.
func (s scene) meanOdds(sender air.Sender, endless bool) float64 {
	recording := s.record(sender)
	front, r := s.receiver()
	var places []int64
	for _, truth := range recording.Truths {
		places = append(places, int64(truth.Sample/s.samplesPerSymbol()))
	}
	if step := s.format().FrameSymbols; endless {
		for places[0] += step; len(places) < len(sender.Frames[0])/int(step)-2; {
			places = append(places, places[len(places)-1]+step)
		}
	}
	w, sum, count := r.newWorker(nil), 0.0, len(places)
	for span := range spans(front, r.Layout(), recording.Pieces(), spanSymbols) {
		for w.grid.open(span); len(places) > 0 && places[0] < w.grid.end; places = places[1:] {
			sum += math.Exp2(w.reader.edgeCredit(lock{aim: aim{at: moment{whole: places[0]}}}))
		}
	}
	return sum / float64(count)
}

func TestOnlyTheEdgesOfAWholeWeakFrameEarnCredit(t *testing.T) {
	const most = 1 << mostEdgeCredit
	for _, w := range waveforms {
		for ebn0, weak := range map[float64]bool{1.5: true, 3: true, 12: false, 25: false} {
			s, count := scene{waveform: w, ebn0: ebn0, search: 0.125}, 300
			sender := s.sending(s.payloads(count))
			sender.Spread, sender.Gap = 0, [2]float64{300, 400}
			lone := s.meanOdds(sender, false)
			sender.Frames = air.RandomFrames(1, count, 150)
			short := s.meanOdds(sender, false)
			sender.Frames = air.RandomFrames(1, 1, 288*count)
			endless := s.meanOdds(sender, true)
			t.Logf("%s at %g dB: %.1f for frames, %.1f for short bursts, %.1f in an endless signal", w, ebn0, lone, short, endless)
			if weak && lone < most*3/4 || !weak && lone > 3 || short > 3 || endless > 3 {
				t.Error("the credit does not tell them apart")
			}
		}
	}
}
