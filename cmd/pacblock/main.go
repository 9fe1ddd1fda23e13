// Command pacblock decodes and encodes PAC codes, on files and over ZeroMQ.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/rs/zerolog"
)

func main() { os.Exit(execute(os.Args[1:])) }

// execute runs one command line and returns its exit status.
func execute(args []string) int {
	// With a listener, a write to a closed pipe fails instead of killing the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	log := newLogger("auto", zerolog.InfoLevel)
	root := newRootCommand(&log)
	root.SetArgs(args)
	command, err := root.ExecuteContextC(context.Background())
	return reportExit(&log, command, err)
}

// cancelOnSignal returns a context that the first SIGINT or SIGTERM cancels.
// The second ends the process.
func cancelOnSignal(parent context.Context) context.Context {
	ctx, cancel := context.WithCancel(parent)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel()
		<-signals
		zerolog.Ctx(ctx).Error().Msg("second signal: exiting without finishing")
		os.Exit(exitFailed)
	}()
	return ctx
}
