// Lengths finds how far each link preset lies from the normal approximation.
// Alone, it simulates and prints rows of JSON, as pacblock sim does. Given the
// name of a picture, it draws the rows on its standard input.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/pacblock/pacblock/internal/lab/plot"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

const fer, list = 1e-3, 32

// A point ends at errorBudget/N errors. A longer code's curve is steeper, so
// fewer errors place it as well: each to about 0.03 dB.
const errorBudget = 100_000

func main() {
	work := simulate
	if len(os.Args) > 1 {
		work = draw
	}
	if err := work(); err != nil {
		log.Fatal(err)
	}
}

func simulate() error {
	gap := 1.0 // each search starts from the gap of the preset before
	for _, name := range pac.Presets() {
		if !strings.HasPrefix(name, "link-") {
			continue
		}
		code, err := pac.Preset(name)
		if err != nil {
			return err
		}
		if gap, err = findGap(name, code, gap, errorBudget/code.Length(), sim.JSON(os.Stdout)); err != nil {
			return err
		}
	}
	return nil
}

// findGap steps by a tenth of a dB until it has a point on each side of fer.
func findGap(name string, code *pac.Code, guess float64, errors int, write sim.Printer) (float64, error) {
	experiment := sim.Experiment{
		Cases:  []sim.Case{{Name: name, Code: code, Decoder: sscl.Config{List: list, Adaptive: true}}},
		Seed:   1,
		Limits: sim.Limits{Errors: int64(errors)},
	}
	limit := sim.LimitEbN0(code.Length(), code.PayloadBits(), fer)
	var curve []sim.Row
	for tenths := math.Floor(10 * (limit + guess)); ; {
		result, err := experiment.Run(context.Background(), sim.Point{Axis: sim.EbN0, DB: tenths / 10})
		if err != nil {
			return 0, err
		}
		row := experiment.Rows(result)[0]
		if err := write(row); err != nil {
			return 0, err
		}
		curve = append(curve, row)
		slices.SortFunc(curve, func(a, b sim.Row) int { return cmp.Compare(a.EbN0, b.EbN0) })
		if ebn0, found := sim.Crossing(curve, fer); found {
			return ebn0 - limit, nil
		}
		if row.FER > fer {
			tenths++
		} else {
			tenths--
		}
	}
}

func draw() error {
	rows, err := sim.ReadRows(os.Stdin)
	if err != nil {
		return err
	}
	return plot.SaveGaps(os.Args[1], fmt.Sprintf("The link presets with a list of %d", list), rows, fer)
}
