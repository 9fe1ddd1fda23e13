package design

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// score is the goal's part of what the search minimises, up to a constant that
// codes share when they have seen the same frames.
func (g Goal) score(errors int64) float64 { return g.Weight * math.Log(float64(errors)+1) }

func (r *run) experiment(codes []*pac.Code, goal Goal, d time.Duration) *sim.Experiment {
	e := &sim.Experiment{Seed: r.random.Uint64() >> 11, Workers: r.Workers, Limits: sim.Limits{Time: max(d, 1)}}
	for _, code := range codes {
		e.Cases = append(e.Cases, sim.Case{Code: code, Decoder: sscl.Config{List: goal.List, Adaptive: true}})
		r.tried[identity(code)] = true
	}
	if r.Progress != nil {
		e.Progress = func(sim.Result) { r.Progress(len(r.tried)) }
	}
	return e
}

func identity(code *pac.Code) string {
	return code.Generator().String() + " " + code.Profile().String()
}

// heat runs codes on the same fresh noise for about d, and returns their counts
// by goal and code. The noise is as strong as Start would meet, whatever K a code has.
func (r *run) heat(ctx context.Context, codes []*pac.Code, d time.Duration) ([][]sim.Counts, error) {
	counts := make([][]sim.Counts, len(r.Goals))
	for g, goal := range r.Goals {
		_, snr := sim.Point{Axis: sim.EbN0, DB: goal.EbN0}.On(r.Start)
		result, err := r.experiment(codes, goal, share(d, goal.Weight/r.totalWeight())).Run(ctx, sim.Point{Axis: sim.SNR, DB: snr})
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		counts[g] = result.Counts
	}
	return counts, nil
}

func (r *run) totalWeight() (sum float64) {
	for _, goal := range r.Goals {
		sum += goal.Weight
	}
	return sum
}

// race returns the indices of the best keep codes, best first. Each heat drops
// the worse half, so most frames go to telling the best codes apart.
func (r *run) race(ctx context.Context, codes []*pac.Code, keep int, d time.Duration) ([]int, error) {
	type entrant struct {
		index  int
		errors []int64 // by goal, over all heats
		score  float64
	}
	field := make([]entrant, len(codes))
	for i := range field {
		field[i] = entrant{index: i, errors: make([]int64, len(r.Goals))}
	}
	heats := math.Ceil(math.Log2(float64(len(codes)) / float64(keep)))
	for len(field) > keep {
		running := make([]*pac.Code, len(field))
		for i, e := range field {
			running[i] = codes[e.index]
		}
		counts, err := r.heat(ctx, running, share(d, 1/heats))
		if err != nil {
			return nil, err
		}
		for i := range field {
			e := &field[i]
			e.score = 0
			for g, goal := range r.Goals {
				e.errors[g] += counts[g][i].Errors
				e.score += goal.score(e.errors[g])
			}
		}
		slices.SortStableFunc(field, func(a, b entrant) int { return cmp.Compare(a.score, b.score) })
		field = field[:max(keep, (len(field)+1)/2)]
	}
	ranking := make([]int, len(field))
	for i, e := range field {
		ranking[i] = e.index
	}
	return ranking, nil
}

// duel returns the challenger's error rate as a factor of r.best's, and whether
// its lead is more than noise. Only frames that one of the two lost add noise.
func (r *run) duel(ctx context.Context, challenger *pac.Code, d time.Duration) (factor float64, won bool, err error) {
	counts, err := r.heat(ctx, []*pac.Code{r.best, challenger}, d)
	if err != nil {
		return 0, false, err
	}
	var lead, variance float64
	for g, goal := range r.Goals {
		holder, rival := counts[g][0], counts[g][1]
		lead += goal.score(holder.Errors) - goal.score(rival.Errors)
		variance += goal.Weight * goal.Weight * float64(rival.Discordant) / (float64(holder.Errors+1) * float64(rival.Errors+1))
	}
	// A low bar will do, as the challenger has already won a race.
	const deviations = 0.5
	return math.Exp(-lead / r.totalWeight()), lead > deviations*math.Sqrt(variance), nil
}
