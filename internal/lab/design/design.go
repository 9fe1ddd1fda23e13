// Package design searches for a rate profile and a generator by simulation.
//
// It first races profiles from a family that spans reliability order and
// Reed-Muller weight, and then those that a cheap model of the decoder leads to.
// It improves the winner step by step, by swapping positions and by changing
// the generator. Rivals always meet the same noise, and a challenger takes over
// only if it also wins a duel on fresh noise.
package design

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
)

// A Goal is a decoder and an operating point. The search minimises the sum over
// its goals of Weight times the logarithm of the frame error rate.
type Goal struct {
	List   int
	EbN0   float64
	Weight float64
}

// A Search describes what to look for.
type Search struct {
	Start   *pac.Code // the code to beat, which fixes the length, K and the CRC
	Goals   []Goal
	MaxTaps int // of the generators to try; 0 keeps Start's
	Budget  time.Duration
	Seed    uint64
	Workers int // 0 is all cores
	// Progress, if set, is called often with the number of codes tried.
	Progress func(tried int)
	// Improved, if set, hears of each code that takes over, with the factor by
	// which it cut the error rate in its duel.
	Improved func(step string, code *pac.Code, factor float64)
}

// A Check compares two codes at one goal, on noise that the search never saw.
type Check struct {
	Goal          Goal
	Winner, Start sim.Row
}

// An Outcome is the end of a search.
type Outcome struct {
	Code   *pac.Code // the winner, or Start if the winner failed its checks
	Tried  int       // distinct codes simulated
	Checks []Check   // none if the search was interrupted
}

// Shares of the budget.
const (
	familyShare    = 0.08
	modelShare     = 0.3
	firstStepShare = 0.02
	checkShare     = 0.1
)

// Run searches until the budget is spent. If ctx ends first, it returns the
// best code so far.
func (s Search) Run(ctx context.Context) (Outcome, error) {
	if len(s.Goals) == 0 || s.Budget <= 0 {
		return Outcome{}, errors.New("a search needs a goal and some time")
	}
	r := &run{Search: s, best: s.Start, random: rand.New(channel.New(s.Seed)), tried: map[string]bool{}}
	searching, cancel := context.WithTimeout(ctx, share(s.Budget, 1-checkShare))
	defer cancel()
	return r.search(ctx, searching)
}

// search improves the code until searching ends, and then checks it.
func (r *run) search(ctx, searching context.Context) (Outcome, error) {
	if err := r.improve(searching); err != nil && searching.Err() == nil {
		return Outcome{}, err
	}
	outcome, err := r.check(ctx)
	if ctx.Err() != nil {
		return Outcome{Code: r.best, Tried: len(r.tried)}, nil
	}
	return outcome, err
}

func share(d time.Duration, fraction float64) time.Duration {
	return max(time.Duration(float64(d)*fraction), 1)
}

// A run is a search under way.
type run struct {
	Search
	best      *pac.Code
	random    *rand.Rand
	tried     map[string]bool
	promising []int // positions that did well in the last swap
}

// improve works on r.best until ctx ends or no move is left.
func (r *run) improve(ctx context.Context) error {
	if _, err := r.challenge(ctx, "family", r.family(), share(r.Budget, familyShare)); err != nil {
		return err
	}
	modelled, err := r.modelled(ctx, share(r.Budget, modelShare*0.75))
	if err != nil {
		return err
	}
	if _, err := r.challenge(ctx, "model", modelled, share(r.Budget, modelShare*0.25)); err != nil {
		return err
	}
	const generatorEvery, patience = 3, 1.3
	step := share(r.Budget, firstStepShare)
	for round := 0; ctx.Err() == nil; round++ {
		if round%generatorEvery == 0 {
			if _, err := r.challenge(ctx, "generator", r.generators(), step); err != nil {
				return err
			}
		}
		swaps, err := r.swaps(ctx, step)
		if err != nil || len(swaps) == 0 {
			return err
		}
		won, err := r.challenge(ctx, "swap", swaps, step/2)
		if err != nil {
			return err
		}
		if !won { // the gains that are left are smaller, and take more frames to see
			step = share(step, patience)
		}
	}
	return nil
}

// challenge races rivals, and lets the best of them duel r.best.
func (r *run) challenge(ctx context.Context, step string, rivals []*pac.Code, d time.Duration) (won bool, err error) {
	if len(rivals) == 0 {
		return false, nil
	}
	ranking, err := r.race(ctx, rivals, 1, share(d, 0.75))
	if err != nil {
		return false, err
	}
	challenger := rivals[ranking[0]]
	factor, won, err := r.duel(ctx, challenger, share(d, 0.25))
	if won {
		r.best = challenger
		if r.Improved != nil {
			r.Improved(step, challenger, factor)
		}
	}
	return won, err
}

func (r *run) check(ctx context.Context) (Outcome, error) {
	outcome := Outcome{Code: r.best, Tried: len(r.tried)}
	var lead float64
	for _, goal := range r.Goals {
		e := r.experiment([]*pac.Code{r.best, r.Start}, goal, r.Budget/time.Duration(len(r.Goals)))
		e.Limits.Time = share(e.Limits.Time, checkShare)
		e.Cases[0].Name, e.Cases[1].Name = fmt.Sprintf("winner L=%d", goal.List), fmt.Sprintf("start L=%d", goal.List)
		result, err := e.Run(ctx, sim.Point{Axis: sim.EbN0, DB: goal.EbN0})
		if err = errors.Join(err, ctx.Err()); err != nil {
			return outcome, err
		}
		rows := e.Rows(result)
		outcome.Checks = append(outcome.Checks, Check{Goal: goal, Winner: rows[0], Start: rows[1]})
		lead += goal.score(rows[1].Errors) - goal.score(rows[0].Errors)
	}
	if lead < 0 {
		outcome.Code = r.Start
	}
	return outcome, nil
}
