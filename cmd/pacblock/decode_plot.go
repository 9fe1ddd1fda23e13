package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/pacblock/pacblock/internal/lab/plot"
	"github.com/pacblock/pacblock/internal/session"
	"github.com/pacblock/pacblock/pipeline"
)

// plotted returns a sink that also marks the bursts in a waterfall of the decoder's input,
// and a function that saves it.
func (o *decodeOptions) plotted(decoder *session.Decoder, path string, sink pipeline.Consumer) (_ pipeline.Consumer, save func() error) {
	if o.plot == "" {
		return sink, func() error { return nil }
	}
	signal, search := decoder.Signal()
	waterfall := plot.NewWaterfall(signal, search)
	decoder.Tap = waterfall.Observe
	marking := func(ctx context.Context, records []pipeline.Record) (int, error) {
		for i := range records {
			r := &records[i]
			waterfall.Mark(plot.Burst{Sample: r.Sample, Symbols: decoder.BurstSymbols(r), Frequency: r.Frequency, CRC: r.CRC})
		}
		return sink(ctx, records)
	}
	title := fmt.Sprintf("%s at %.10g baud", signal.Waveform, signal.SymbolRate)
	if path != "-" {
		title = filepath.Base(path) + ": " + title
	}
	return marking, func() error { return waterfall.Save(o.plot, title) }
}
