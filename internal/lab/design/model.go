package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/pac"
)

// A model predicts a list decoder's losses without decoding, which makes it
// cheap enough to try every position of a profile.
//
// Along the path that was sent, the odds against each bit depend on the noise
// alone. They give the "crowd": the probability of all the wrong paths over that
// of the right one, which each frozen bit halves on average. A list tends to
// lose the right path if the crowd ever outgrows some room, fitted by simulation.
type model struct {
	odds   [][]float32 // by position, then frame: only the frames nearest to being lost
	room   float32
	weight float64

	crowd, peak []float32
}

// hardShare is how many frames a model keeps for each that is lost.
const hardShare = 8

// newModel fits a model of so many frames to a code that loses the share fer at snr.
// If ctx ends first, the model has fewer frames.
func newModel(ctx context.Context, source *channel.Source, code *pac.Code, snr, fer float64, frames int) *model {
	profile := code.Profile()
	type frame struct {
		odds []float32
		peak float32
	}
	var hard []frame
	var cutoff float32
	keepHardest := func(count int) {
		slices.SortFunc(hard, func(a, b frame) int { return cmp.Compare(b.peak, a.peak) })
		hard = hard[:min(count, len(hard))]
	}
	kept := min(hardShare*fer, 1)
	odds, work, drawn := make([]float32, len(profile)), make([]float64, len(profile)), 0.0
	for ; drawn == 0 || drawn*kept < float64(frames) && ctx.Err() == nil; drawn++ {
		drawOdds(odds, work, source, math.Pow(10, -snr/20), code.Length())
		var crowd, peak float32
		for i, carries := range profile {
			crowd = grow(crowd, odds[i], carries)
			peak = max(peak, crowd)
		}
		if peak >= cutoff {
			hard = append(hard, frame{slices.Clone(odds), peak})
		}
		if len(hard) > frames+frames/2 {
			keepHardest(frames)
			cutoff = hard[frames-1].peak
		}
	}
	keepHardest(int(math.Ceil(drawn * kept)))
	m := &model{
		room:  min(max(hard[min(int(drawn*fer), len(hard)-1)].peak, leastOdds), mostOdds),
		crowd: make([]float32, len(hard)), peak: make([]float32, len(hard)),
	}
	for i := range profile {
		m.odds = append(m.odds, make([]float32, len(hard)))
		for f := range hard {
			m.odds[i][f] = hard[f].odds[i]
		}
	}
	return m
}

// The bounds on odds keep the arithmetic clear of denormals and of infinity over infinity.
const leastOdds, mostOdds = 1e-9, 1e30

// drawOdds sends length bits of the all-zero word through noise, and writes the odds
// against each bit of u for a decoder that knows the bits before it.
func drawOdds(odds []float32, work []float64, source *channel.Source, sigma float64, length int) {
	source.TransmitZeros(odds, sigma)
	clear(odds[:len(odds)-length])
	for i, y := range odds {
		work[i] = math.Exp(-2 * float64(y) / (sigma * sigma))
	}
	for half := len(work) / 2; half > 0; half /= 2 {
		for start := 0; start < len(work); start += 2 * half {
			for i := start; i < start+half; i++ {
				a, b := work[i], work[i+half]
				work[i], work[i+half] = (a+b)/(1+a*b), a*b+1e-100
			}
		}
	}
	for i, x := range work {
		// The power 3/4 keeps one very likely wrong path from counting as many. With
		// it, the frames that the model picks are most nearly those that a list loses.
		odds[i] = float32(min(max(math.Sqrt(x*math.Sqrt(x)), leastOdds), mostOdds))
	}
}

// grow returns the crowd after one more position.
func grow(crowd, odds float32, carries bool) float32 {
	if carries {
		return crowd*(1+odds) + odds
	}
	return crowd*(1+odds)/2 + leastOdds
}

// score is the model's part of what the search minimises.
func (m *model) score(profile pac.Profile) float64 {
	crowd, peak := m.crowd, m.peak[:len(m.crowd)]
	clear(crowd)
	clear(peak)
	for i, carries := range profile {
		for f, odds := range m.odds[i][:len(crowd)] {
			crowd[f] = grow(crowd[f], odds, carries)
		}
		if carries && (i+1 == len(profile) || !profile[i+1]) {
			for f, c := range crowd {
				if c > peak[f] {
					peak[f] = c
				}
			}
		}
	}
	lost := 1e-9
	for _, p := range peak {
		lost += 1 - 1/(1+float64(p)/float64(m.room)) // a soft edge, which is less noisy than a count
	}
	return m.weight * math.Log(lost)
}

// descend swaps positions of code for as long as the models see a gain, and
// returns the profiles on the way, best last.
func descend(ctx context.Context, models []*model, code *pac.Code) (way []pac.Profile) {
	profile := code.Profile()
	toggled := func(positions ...int) (score float64) {
		trial := slices.Clone(profile)
		for _, i := range positions {
			trial[i] = !trial[i]
		}
		for _, m := range models {
			score += m.score(trial)
		}
		return score
	}
	edge := func(carries bool) []int {
		const finalists = 6
		positions := nearEdge(profile, code.Length(), carries)
		scores := map[int]float64{}
		for _, i := range positions {
			if ctx.Err() == nil {
				scores[i] = toggled(i)
			}
		}
		slices.SortStableFunc(positions, func(a, b int) int { return cmp.Compare(scores[a], scores[b]) })
		return positions[:min(finalists, len(positions))]
	}
	for steps := -1; steps < len(way); {
		steps = len(way)
		thaw, freeze, best := edge(false), edge(true), toggled()
		for _, i := range thaw {
			for _, j := range freeze {
				if profile[i] || !profile[j] || ctx.Err() != nil {
					continue
				}
				const leastGain = 0.002
				if score := toggled(i, j); score < best-leastGain {
					best, profile[i], profile[j] = score, true, false
					way = append(way, slices.Clone(profile))
				}
			}
		}
	}
	return way
}

// nearEdge returns the information or frozen positions that one of several
// orderings ranks weakest or strongest.
func nearEdge(profile pac.Profile, length int, carries bool) (pool []int) {
	each := int(math.Sqrt(float64(len(profile))))/2 + 2
	for _, o := range []ordering{{1.19, 0, 0}, {1.19, 1, 0}, {1.19, 0, 2}} {
		order := slices.DeleteFunc(o.positions(profile, length), func(i int) bool { return profile[i] != carries })
		if carries {
			slices.Reverse(order)
		}
		pool = append(pool, order[:min(each, len(order))]...)
	}
	slices.Sort(pool)
	return slices.Compact(pool)
}
