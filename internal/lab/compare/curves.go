package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pipeline"
)

// withOverhead returns rows whose Eb/N0 pays for the sync word, and for GMSK's tail.
// Perfect sync pays for the sync word too, so that the gap to it is the receiver's own loss.
func withOverhead(rows []sim.Row) []sim.Row {
	const syncBits, tailBits = 4 * len(pipeline.DefaultSyncWord), 8
	rows = slices.Clone(rows)
	for i := range rows {
		row := &rows[i]
		sent := row.N + syncBits
		switch row.Waveform {
		case "":
			row.Name += ", perfect sync"
		case pipeline.GMSK:
			sent += tailBits
		}
		row.Axis, row.EbN0 = sim.EbN0, row.EbN0+10*math.Log10(float64(sent)/float64(row.N))
	}
	return rows
}

// measurePeer returns the curve of framesync64.
func measurePeer(ctx context.Context) (curve []sim.Row, _ error) {
	const first, last, step, mostSent, mostLost = 5, 9, 0.5, 10_000, 100
	folder, err := os.MkdirTemp("", "compare")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	liquid, err := buildPeer(ctx, folder)
	if err != nil {
		return nil, err
	}
	for ebn0 := float64(first); ebn0 <= last; ebn0 += step {
		row := sim.Row{Name: "liquid-dsp framesync64", Axis: sim.EbN0, EbN0: ebn0}
		if row.Frames, row.Errors, err = liquid.loss(ctx, ebn0, mostSent, mostLost); err != nil {
			return nil, err
		}
		row.FER = float64(row.Errors) / float64(row.Frames)
		row.FERLow, row.FERHigh = sim.Interval(row.Errors, row.Frames)
		curve = append(curve, row)
	}
	return curve, nil
}

// report prints each curve's counts, and the Eb/N0 at which it reaches round rates.
func report(out io.Writer, rows []sim.Row) error {
	var text []byte
	for _, curve := range sim.Curves(rows) {
		text = fmt.Appendln(text, curve[0].Name)
		for _, row := range curve {
			text = fmt.Appendf(text, "  %5.2f dB  %d of %d lost\n", row.EbN0, row.Errors, row.Frames)
		}
		for _, fer := range []float64{0.1, 0.01, 0.001} {
			if ebn0, found := sim.Crossing(curve, fer); found {
				text = fmt.Appendf(text, "  %g%% at %.2f dB\n", 100*fer, ebn0)
			}
		}
	}
	_, err := out.Write(text)
	return err
}
