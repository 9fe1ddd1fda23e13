package sim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxDB bounds noise levels, far outside any of interest.
const MaxDB = 100

// ParseLevels reads levels in dB: numbers and START:STOP[:STEP] ranges,
// separated by commas. A range includes its end, and steps by 0.5 unless told.
func ParseLevels(text string) ([]float64, error) {
	var levels []float64
	for item := range strings.SplitSeq(text, ",") {
		start, step, count, err := parseRange(item)
		if err != nil {
			return nil, err
		}
		for i := range count {
			if level := RoundDB(start + float64(i)*step); !slices.Contains(levels, level) {
				levels = append(levels, level)
			}
		}
	}
	return levels, nil
}

func parseRange(text string) (start, step float64, count int, err error) {
	const maxPoints = 1000
	var numbers []float64
	for field := range strings.SplitSeq(text, ":") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !(math.Abs(number) <= MaxDB) || len(numbers) == 3 {
			return 0, 0, 0, fmt.Errorf("%q is not a level in dB from -%d to %[2]d, nor a range: "+
				"write a list such as 2,2.5 or START:STOP:STEP such as 1:3:0.5", text, MaxDB)
		}
		numbers = append(numbers, number)
	}
	if len(numbers) == 1 {
		return numbers[0], 0, 1, nil
	}
	numbers = append(numbers, 0.5)
	start, stop, step := numbers[0], numbers[1], numbers[2]
	steps := math.Floor((stop-start)/step + 1e-9)
	if !(steps >= 0 && steps < maxPoints) {
		return 0, 0, 0, fmt.Errorf("range %q does not get from %g to %g in at most %d steps of %g: "+
			"the order is START:STOP:STEP, as in 1:3:0.5", text, start, stop, maxPoints, step)
	}
	if steps == 0 && start != stop {
		return 0, 0, 0, fmt.Errorf("range %q has a step of %g, which overshoots its end of %g: "+
			"the order is START:STOP:STEP, as in 1:3:0.5", text, step, stop)
	}
	return start, step, int(steps) + 1, nil
}
