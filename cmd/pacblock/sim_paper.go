package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/lab/paper"
	"github.com/pacblock/pacblock/internal/lab/plot"
	"github.com/pacblock/pacblock/internal/lab/sim"
)

func newPaperCommand() *cobra.Command {
	experiment := sim.Experiment{Limits: sim.Limits{Errors: 100}}
	var folder string
	command := &cobra.Command{
		Use:   "paper",
		Short: "Reproduce the SSCL paper's tables and figures",
		Long: `paper prints the node tables, time steps and inverse polynomials of "Simplified
Successive Cancellation List Decoding of PAC Codes", and simulates its two figures.
It also draws PAC(128,64) beside published points. Each figure is saved as SVG,
with its counts as JSON. It takes some minutes; --errors 10 gives a quick look.`,
		Example: "  pacblock sim paper --output figures",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if experiment.Limits.Errors < 1 {
				return usagef("--errors must be positive")
			}
			if err := os.MkdirAll(folder, 0o777); err != nil {
				return err
			}
			if _, err := io.WriteString(command.OutOrStdout(), paper.Tables()); err != nil {
				return err
			}
			for _, figure := range paper.Figures() {
				if err := reproduce(command.Context(), command.OutOrStdout(), experiment, figure, folder); err != nil {
					return err
				}
			}
			return nil
		},
	}
	flags := command.Flags()
	flags.StringVarP(&folder, "output", "o", "paper", "`folder` for the figures")
	flags.Var((*wholeNumber)(&experiment.Limits.Errors), "errors", "end a point when every case has lost this many frames")
	flags.Var((*wholeNumber)(&experiment.Limits.Frames), "frames", "end a point after this many frames")
	registerRunFlags(flags, &experiment.Seed, &experiment.Workers)
	return command
}

// reproduce simulates figure, or as much of it as it can before ctx ends.
func reproduce(ctx context.Context, out io.Writer, experiment sim.Experiment, figure paper.Figure, folder string) error {
	if ctx.Err() != nil {
		return nil
	}
	path := filepath.Join(folder, figure.Name)
	if _, err := fmt.Fprintf(out, "\n%s: %s.svg\n", figure.Title, path); err != nil {
		return err
	}
	file, err := os.Create(path + ".jsonl")
	if err != nil {
		return err
	}
	defer file.Close()
	table, saved := sim.Table(out), sim.JSON(file)
	drawing := plot.Figure{Title: figure.Title, Marks: figure.Published}
	for i := 0; i < len(figure.Sweeps) && ctx.Err() == nil; i++ {
		experiment.Cases = figure.Sweeps[i].Cases
		rows, err := sweep(ctx, experiment, figure.Sweeps[i].Points, func(row sim.Row) error { return errors.Join(table(row), saved(row)) })
		if err != nil {
			return err
		}
		drawing.Rows = append(drawing.Rows, rows...)
	}
	if err := file.Close(); err != nil || len(drawing.Rows) == 0 {
		return err
	}
	return drawing.Save(path + ".svg")
}
