package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/files/codefile"
	"github.com/pacblock/pacblock/internal/lab/design"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/internal/lab/structure"
	"github.com/pacblock/pacblock/pac"
)

// runSearch runs search, and tells how it is going and how it ended.
func runSearch(ctx context.Context, search design.Search) (design.Outcome, error) {
	log, meter, started := zerolog.Ctx(ctx), newMeter(ctx), time.Now()
	log.Info().Msgf("searching for %v, first for list %d at %g dB", search.Budget, search.Goals[0].List, search.Goals[0].EbN0)
	search.Progress = func(tried int) {
		meter.show(time.Since(started).Seconds()/search.Budget.Seconds(), func() string { return fmt.Sprintf("%d codes tried", tried) })
	}
	search.Improved = func(step string, code *pac.Code, factor float64) {
		log.Info().Stringer("generator", code.Generator()).Stringer("profile", code.Profile()).
			Msgf("%s: about %.0f%% fewer errors", step, 100*(1-factor))
	}
	outcome, err := search.Run(ctx)
	meter.clear()
	if err != nil {
		return outcome, err
	}
	for _, line := range verdict(search, outcome) {
		log.Info().Msg(line)
	}
	const enoughErrors = 30
	for _, check := range outcome.Checks {
		if check.Start.Errors < enoughErrors {
			log.Warn().Msgf("%d errors at list %d and %g dB are too few to tell codes apart: lower the Eb/N0 or raise --time",
				check.Start.Errors, check.Goal.List, check.Goal.EbN0)
		}
	}
	return outcome, nil
}

// verdict says what the checks found.
func verdict(search design.Search, outcome design.Outcome) []string {
	if len(outcome.Checks) == 0 {
		return []string{"The search was interrupted, so this code has not been checked on fresh noise."}
	}
	var lines []string
	for _, c := range outcome.Checks {
		lines = append(lines, fmt.Sprintf("List %d at %g dB, %d fresh frames: FER %.2e (%.2e to %.2e); the starting code has %.2e.",
			c.Goal.List, c.Goal.EbN0, c.Winner.Frames, c.Winner.FER, c.Winner.FERLow, c.Winner.FERHigh, c.Start.FER))
	}
	if outcome.Code == search.Start {
		lines = append(lines, "No code beat the starting code, so that one is kept.")
	}
	return lines
}

func writeDesign(out io.Writer, path string, asJSON bool, search design.Search, outcome design.Outcome) error {
	code := outcome.Code
	file := codefile.Format(code, fmt.Sprintf("\nDesigned for N = %d and %d payload bits: the best of %d codes, from seed %d.\n%s",
		code.Length(), code.PayloadBits(), outcome.Tried, search.Seed, strings.Join(verdict(search, outcome), "\n")))
	if path != "" {
		if err := os.WriteFile(path, file, 0o666); err != nil {
			return err
		}
	}
	if asJSON {
		checks := []sim.Row{}
		for _, check := range outcome.Checks {
			checks = append(checks, check.Winner, check.Start)
		}
		return json.NewEncoder(out).Encode(struct {
			structure.Summary
			Tried  int       `json:"tried"`
			Checks []sim.Row `json:"checks"`
		}{structure.Of(code), outcome.Tried, checks})
	}
	if path != "" {
		return nil
	}
	_, err := out.Write(file)
	return err
}
