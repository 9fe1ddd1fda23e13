package main

import (
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

type logFlags struct{ level, format string }

func (f *logFlags) register(flags *pflag.FlagSet) {
	choiceVar(flags, &f.level, "log-level", "info", "least serious log line to show", "debug", "info", "warn", "error")
	choiceVar(flags, &f.format, "log-format", "auto", "log style; auto is text on a terminal, else json", "auto", "text", "json")
}

// earlyLogger returns the logger for a command line that may not parse. The faults that it skips are reported later.
func earlyLogger(args []string) zerolog.Logger {
	var f logFlags
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.ParseErrorsAllowlist.UnknownFlags = true
	f.register(flags)
	_ = setFromEnvironment(flags)
	_ = flags.Parse(args)
	return f.logger()
}

func (f *logFlags) logger() zerolog.Logger {
	level, _ := zerolog.ParseLevel(f.level) // the flag takes only valid levels
	var out io.Writer = os.Stderr
	terminal := isTerminal(os.Stderr)
	if terminal {
		out = lineClearer{out}
	}
	if f.format == "text" || f.format == "auto" && terminal {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.TimeOnly, NoColor: !terminal || os.Getenv("NO_COLOR") != ""}
	}
	return zerolog.New(zerolog.SyncWriter(out)).Level(level).With().Timestamp().Logger()
}

// lineClearer wipes a progress bar off the terminal's line before it writes there.
type lineClearer struct{ out io.Writer }

func (c lineClearer) Write(line []byte) (int, error) {
	if _, err := c.out.Write(append([]byte("\r\x1b[K"), line...)); err != nil {
		return 0, err
	}
	return len(line), nil
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }
