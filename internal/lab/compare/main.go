// Compare sets the burst receiver beside liquid-dsp's framesync64. Its benchmarks
// compare their speed, and the command draws the frames that each loses:
//
//	pacblock sim --waveform rrc,gmsk --json | go run ./internal/lab/compare bursts.svg
//
// It measures framesync64 itself, and charges every curve for all that is sent.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/pacblock/pacblock/internal/lab/plot"
	"github.com/pacblock/pacblock/internal/lab/sim"
)

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, arguments []string, in io.Reader, out io.Writer) error {
	if len(arguments) != 1 {
		return errors.New(`name one picture, and pipe in what "pacblock sim --json" printed`)
	}
	if err := plot.CheckName(arguments[0]); err != nil {
		return err
	}
	ours, err := sim.ReadRows(in)
	if err != nil {
		return err
	}
	theirs, err := measurePeer(ctx)
	if err != nil {
		return err
	}
	rows := append(withOverhead(ours), theirs...)
	if err := report(out, rows); err != nil {
		return err
	}
	return plot.Figure{Title: "Lone bursts on AWGN, with all overhead counted", Rows: rows, NoLimits: true}.Save(arguments[0])
}
