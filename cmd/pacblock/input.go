package main

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"
)

// oneInput is the cobra.PositionalArgs of a command with an optional FILE.
func oneInput(_ *cobra.Command, args []string) error {
	for _, arg := range args {
		if _, err := os.Stat(arg); err != nil && (arg == "true" || arg == "false") {
			return usagef("%s is not a file: a switch takes its value after =, as in --adaptive=%[1]s", arg)
		}
	}
	if len(args) > 1 {
		return usagef("%d files were named: give one at a time, or join raw files with cat", len(args))
	}
	return nil
}

// inputPath returns a command's optional FILE, or "-" for standard input.
func inputPath(args []string) string {
	if len(args) == 0 {
		return "-"
	}
	return args[0]
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

func ignoreCancel(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
