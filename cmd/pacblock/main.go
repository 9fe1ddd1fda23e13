// Command pacblock decodes and encodes PAC codes, on files and over ZeroMQ.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/rs/zerolog"
)

func main() { os.Exit(execute(os.Args[1:])) }

// execute runs one command line and returns its exit status.
func execute(args []string) int {
	// With a listener, a write to a closed pipe fails instead of killing the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	log := earlyLogger(args)
	root := newRootCommand(&log)
	root.SetArgs(args)
	command, err := root.ExecuteContextC(context.Background())
	return reportExit(&log, command, err)
}

// cancelOnSignal returns a context that the first SIGINT or SIGTERM cancels.
// A second ends the process, unless the two came together: timeout signals its
// child and then its whole group, and a wrapper may answer Ctrl-C with SIGTERM.
func cancelOnSignal(parent context.Context) context.Context {
	const together, repeated = 10 * time.Millisecond, 500 * time.Millisecond
	ctx, cancel := context.WithCancel(parent)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		first := map[os.Signal]bool{<-signals: true}
		for time.Sleep(together); len(signals) > 0; {
			first[<-signals] = true
		}
		cancel()
		cancelled := time.Now()
		for next := range signals {
			if !first[next] || time.Since(cancelled) > repeated {
				break
			}
		}
		zerolog.Ctx(ctx).Error().Msg("second signal: exiting without finishing")
		os.Exit(exitFailed)
	}()
	return ctx
}
