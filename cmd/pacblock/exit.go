package main

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
)

const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// usageError is a fault in the command line, which ends in exitUsage.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usagef is fmt.Errorf for a fault in the command line.
func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// workError came from a command that had started. Any other error is cobra's
// refusal of the command line.
type workError struct{ error }

func (e workError) Unwrap() error { return e.error }

func markWorkErrors(command *cobra.Command) {
	run := command.RunE
	if run == nil {
		return
	}
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := run(command, args); err != nil {
			return workError{err}
		}
		return nil
	}
}

// reportExit logs err in one line, and returns the exit status for it.
func reportExit(log *zerolog.Logger, command *cobra.Command, err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, new(usageError)):
		log.Error().Msg(inFlagWords(err))
		return exitUsage
	case !errors.As(err, new(workError)):
		log.Error().Msgf("%v (see %s --help)", err, command.CommandPath())
		return exitUsage
	case errors.Is(err, syscall.EPIPE):
		log.Error().Msgf("%v: the program reading the output closed the pipe before the end", err)
	case errors.Is(err, syscall.ENOSPC):
		log.Error().Msgf("%v: the disk is full, so the output is incomplete; free some space or write elsewhere", err)
	default:
		log.Error().Msg(inFlagWords(err))
	}
	return exitFailed
}
