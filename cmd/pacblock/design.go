package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pacblock/pacblock/internal/lab/design"
	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func init() { addCommand(newDesignCommand) }

func newDesignCommand() *cobra.Command {
	var (
		wanted designFlags
		output string
		asJSON bool
	)
	command := &cobra.Command{
		Use:   "design",
		Short: "Search for a rate profile and a generator",
		Long: `design searches by simulation for the code that loses the fewest frames with a
given list size at a given Eb/N0. It checks the winner against its starting code
on fresh noise, and writes a commented TOML file for --code.

The search needs errors to learn from: choose an Eb/N0 where one frame in 30 to
1,000 is lost. Ctrl-C writes the best code so far, unchecked.`,
		Example: `  pacblock design --n 128 --payload-bits 48 --crc crc8 --list 32 --ebn0 2 --time 1m -o mine.toml
  pacblock design --from mine.toml --list 256 --ebn0 2 --also 8:2.5:0.5 --time 5m -o better.toml`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			search, err := wanted.build(command.Flags())
			if err != nil {
				return err
			}
			if output != "" {
				if err := checkWritable(output); err != nil {
					return err
				}
			}
			outcome, err := runSearch(command.Context(), search)
			if err != nil {
				return err
			}
			return writeDesign(command.OutOrStdout(), output, asJSON, search, outcome)
		},
	}
	flags := command.Flags()
	wanted.register(flags)
	flags.StringVarP(&output, "output", "o", "", "write the code to this `file` (default standard output)")
	flags.BoolVar(&asJSON, "json", false, "print the code and its checks as one line of JSON")
	return command
}

// designFlags say what to search for.
type designFlags struct {
	search               design.Search
	goal                 design.Goal
	also                 []string
	n, k, payloadBits    int
	from, crc, generator string
}

func (f *designFlags) register(flags *pflag.FlagSet) {
	flags.IntVar(&f.n, "n", 0, "code bits that are sent, from 8 to 4096")
	flags.IntVar(&f.payloadBits, "payload-bits", 0, "payload bits, without the CRC")
	flags.IntVar(&f.k, "k", 0, "information bits, CRC included, in place of --payload-bits")
	flags.StringVar(&f.crc, "crc", "", "`name` of the CRC, or none (default crc16, or that of --from)")
	flags.StringVar(&f.from, "from", "", "start from this `preset` or code file, in place of --n and --payload-bits")
	flags.StringVar(&f.generator, "generator", "", "keep this generator, in `octal`, and search only the profile")
	flags.IntVar(&f.search.MaxTaps, "max-taps", 11, "longest generator to try, up to 16")
	flags.IntVar(&f.goal.List, "list", sscl.DefaultList, "list size that the code will be decoded with")
	flags.Float64Var(&f.goal.EbN0, "ebn0", 0, "operating point in `dB` (default where the best possible code loses one frame in 1,000)")
	flags.StringSliceVar(&f.also, "also", nil, "one more goal, as `LIST:EBN0[:WEIGHT]`; the first has weight 1; may be repeated")
	flags.DurationVar(&f.search.Budget, "time", time.Minute, "time budget, the final check included")
	registerRunFlags(flags, &f.search.Seed, &f.search.Workers)
	suggest(flags, "from", suggestedPresets...)
	suggest(flags, "crc", crcNames...)
}

func (f *designFlags) build(flags *pflag.FlagSet) (search design.Search, err error) {
	search = f.search
	if search.Budget <= 0 || search.MaxTaps < 1 || search.MaxTaps > 16 {
		return search, usagef("--time must be positive, and --max-taps from 1 to 16")
	}
	if f.generator != "" {
		search.MaxTaps = 0
	}
	if search.Start, err = f.start(); err != nil {
		return search, usageError{err}
	}
	f.goal.Weight = 1
	if !flags.Changed("ebn0") {
		f.goal.EbN0 = math.Round(100*sim.LimitEbN0(search.Start.Length(), search.Start.PayloadBits(), 1e-3)) / 100
	}
	search.Goals = []design.Goal{f.goal}
	for _, text := range f.also {
		goal, err := parseGoal(text)
		if err != nil {
			return search, usagef("--also %q: give LIST:EBN0 or LIST:EBN0:WEIGHT with a positive weight, as in 8:2.5:0.5", text)
		}
		search.Goals = append(search.Goals, goal)
	}
	for _, goal := range search.Goals {
		if goal.List < 1 || !(math.Abs(goal.EbN0) <= sim.MaxDB) {
			return search, usagef("a list of %d at %g dB is no goal: give a list from 1 up, and an Eb/N0 such as 2", goal.List, goal.EbN0)
		}
		if _, err := sscl.New(search.Start, sscl.Config{List: goal.List}); err != nil {
			return search, usageError{err}
		}
	}
	return search, nil
}

// start returns the code to beat: --from, or else the pw profile.
func (f *designFlags) start() (*pac.Code, error) {
	start := codeFlags{name: f.from, n: f.n, k: f.k, crc: f.crc, generator: f.generator}
	if f.from == "" {
		if f.n == 0 || f.k == 0 && f.payloadBits == 0 {
			return nil, errors.New("give --n and --payload-bits, such as --n 128 --payload-bits 64, or a code to start --from")
		}
		start.profile, start.crc = "pw", cmp.Or(f.crc, "crc16")
		crc, err := pac.ParseCRC(start.crc)
		if err != nil {
			return nil, fmt.Errorf("--crc: %w", err)
		}
		start.k = cmp.Or(f.k, f.payloadBits+crc.Width())
		if f.search.MaxTaps < 7 {
			start.generator = cmp.Or(f.generator, "1")
		}
	}
	code, err := start.code()
	if err == nil && cmp.Or(f.payloadBits, code.PayloadBits()) != code.PayloadBits() {
		err = fmt.Errorf("--k or --from gives %d payload bits, not %d: leave out --payload-bits", code.PayloadBits(), f.payloadBits)
	}
	return code, err
}

func parseGoal(text string) (design.Goal, error) {
	list, rest, _ := strings.Cut(text, ":")
	ebn0, weight, _ := strings.Cut(rest, ":")
	var goal design.Goal
	var errs [4]error
	goal.List, errs[0] = strconv.Atoi(list)
	goal.EbN0, errs[1] = strconv.ParseFloat(ebn0, 64)
	goal.Weight, errs[2] = strconv.ParseFloat(cmp.Or(weight, "1"), 64)
	if !(goal.Weight > 0) || math.IsInf(goal.Weight, 0) {
		errs[3] = strconv.ErrRange
	}
	return goal, errors.Join(errs[:]...)
}
