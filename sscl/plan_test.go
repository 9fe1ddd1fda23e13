package sscl_test

import (
	"maps"
	"testing"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func TestPlanMatchesPaperTables(t *testing.T) {
	// For each node length: rate-0, repetition, rate-1, SPC.
	for preset, want := range map[string]map[int][4]int{
		"pac-128-72":  {2: {1, 2, 1, 0}, 4: {0, 7, 1, 6}, 8: {1, 2, 1, 2}, 16: {0, 0, 0, 1}},
		"pac-256-128": {2: {3, 14, 3, 0}, 4: {3, 5, 5, 3}, 8: {0, 2, 2, 3}, 16: {0, 4, 0, 0}, 32: {0, 0, 0, 1}},
	} {
		got, next := map[int][4]int{}, 0
		for _, node := range sscl.Plan(must(pac.Preset(preset))) {
			if node.Start != next {
				t.Errorf("%s: a node starts at %d, want %d", preset, node.Start, next)
			}
			row := got[node.Length]
			row[map[string]int{"rate0": 0, "repetition": 1, "rate1": 2, "spc": 3}[node.Kind.String()]]++
			got[node.Length], next = row, next+node.Length
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s: nodes %v, want %v", preset, got, want)
		}
	}
}

func TestTimeStepsFollowTheModel(t *testing.T) {
	for preset, want := range map[string][2]int{"pac-128-72": {326, 165}, "pac-256-128": {638, 295}} {
		if scl, simplified := sscl.TimeSteps(must(pac.Preset(preset))); [2]int{scl, simplified} != want {
			t.Errorf("%s: %d and %d steps, want %v", preset, scl, simplified, want)
		}
	}
}
