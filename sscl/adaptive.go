package sscl

import (
	"math"
	"math/bits"

	"github.com/pacblock/pacblock/pac"
)

// shortLists are the sizes that adaptive decoding tries before the full list.
var shortLists = []int{1, 8, 32, 128}

// A stage is one try at a frame.
//
// Where a short list has lost the right path, each wrong path is a chance to pass
// the CRC that the full list would not have given. So a stage settles a frame
// only if the CRC holds and the result is also plausible.
type stage struct {
	engine engine
	list   int
	// trustedRanks is how many of the best paths the CRC alone may vouch for.
	trustedRanks int
	// cleanMetric is the metric, in units of the frame's level, up to which a word
	// fits the input too well for another codeword to be likelier.
	cleanMetric float32
}

func planStages(code *pac.Code, config Config) []stage {
	var stages []stage
	add := func(list int) {
		stages = append(stages, stage{
			engine:       newEngine(code, config, list),
			list:         list,
			trustedRanks: trustedRanks(code.CRC().Width(), list, config.List),
			cleanMetric:  float32(lightestRow(code.Profile())) / 8,
		})
	}
	for _, list := range shortLists {
		if config.Adaptive && code.CRC().Width() > 0 && list < config.List {
			add(list)
		}
	}
	add(config.List)
	return stages
}

func (s *stage) settles(result *Result, found finding) bool {
	if found.level == 0 {
		return true // no list finds anything in silence
	}
	return found.crcHolds && (found.rank < s.trustedRanks || result.Metric <= s.cleanMetric*found.level)
}

// trustedRanks keeps a stage's wrong acceptances near a sixteenth of the full
// list's losses. A short list loses the right path about (full/short)^1.5 times
// as often, until the full list is so long that the CRC limits it instead.
func trustedRanks(crcWidth, short, full int) int {
	checks := math.Exp2(float64(crcWidth))
	ratio := max(1, min(float64(full), checks/2)/float64(short))
	return int(min(checks/16/(ratio*math.Sqrt(ratio)), float64(short)))
}

// lightestRow returns the least weight of an information row of F^(⊗n), which no
// two codewords are closer than.
func lightestRow(profile pac.Profile) int {
	lightest := len(profile)
	for i, carries := range profile {
		if carries {
			lightest = min(lightest, 1<<bits.OnesCount(uint(i)))
		}
	}
	return lightest
}
