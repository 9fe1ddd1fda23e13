package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/session/diagnose"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/pipeline"
)

func init() { addCommand(newDecodeCommand) }

type decodeOptions struct {
	code    codeFlags
	decoder decoderFlags
	symbols symbolFlags
	columns []string
	format  record.Format
}

func newDecodeCommand() *cobra.Command {
	var o decodeOptions
	command := &cobra.Command{
		Use:   "decode [FILE]",
		Short: "Decode soft symbols from a file or standard input",
		Long: `Decode finds and decodes the frames in FILE or standard input, and writes a
record for each to standard output as soon as it is decoded.

It reads raw samples, SatDump .soft, SigMF, NumPy .npy, and numbers as text or
CSV. When nothing decodes, it says what it saw and what to try.`,
		Example: `  pacblock decode pass.soft
  pacblock decode --packets --format kiss capture.sigmf-meta > packets.kiss
  pacblock decode --code pac-128-64 --framing aligned --positive 0 llrs.csv
  demodulator | pacblock decode --type ci16 --modulation qpsk --list 256`,
		Args: oneInput,
		RunE: func(command *cobra.Command, args []string) error {
			return o.run(command.Context(), inputPath(args), os.Stdout)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	o.symbols.registerForFiles(flags, "from the file's name or metadata, else f32")
	flags.StringSliceVar(&o.columns, "column", nil, "the text `column` to read, by name or number from 1; two for I,Q")
	choiceVar(flags, &o.format, "format", record.JSON, "record format; raw and kiss leave out failed frames", record.Formats()...)
	o.code.register(flags)
	o.decoder.register(flags)
	return command
}

func (o *decodeOptions) run(ctx context.Context, path string, out io.Writer) error {
	config, err := o.check(path)
	if err != nil {
		return err
	}
	var in *samplefile.Reader
	// Opening a pipe waits for its first bytes.
	if err := untilCancelled(ctx, func() (err error) {
		in, err = samplefile.Open(path, samplefile.Options{
			Type: strings.ToLower(o.symbols.typeName), Paired: o.symbols.modulation == pipeline.QPSK, Columns: o.columns,
		})
		return err
	}); err != nil {
		return ignoreCancel(err)
	}
	defer in.Close()
	log := zerolog.Ctx(ctx)
	for _, note := range in.Notes {
		log.Info().Msg(note)
	}
	if config.Link, err = o.symbols.link(config.Link.Code, in.Type); err != nil {
		return err
	}
	p, err := pipeline.New(config)
	if err != nil {
		return err
	}
	log.Debug().Str("format", in.Format).Stringer("type", in.Type).Str("kernel", string(p.Kernel())).Msg("decoding")
	witness := &diagnose.Witness{Link: config.Link, Type: in.Type, TypeIsCertain: in.Format == "text" || in.Format == "npy"}
	in.Observe = witness.Observe

	progress := startProgress(in, p, o.format)
	readErr, writeErr := pump(ctx, in, p, o.format, progress.guard(out))
	progress.stop()
	if writeErr != nil {
		return fmt.Errorf("writing records: %w", writeErr)
	}
	stats := p.Stats()
	logDecodeSummary(log, stats)
	switch _, size := in.Progress(); {
	case errors.Is(readErr, context.Canceled) && size >= 0:
		return errors.New("interrupted before the end of the file")
	case errors.Is(readErr, context.Canceled): // how a live pipe usually ends
	case readErr != nil:
		return fmt.Errorf("%s: %w", inputName(path), readErr)
	case in.LeftoverBytes() > 0:
		log.Warn().Int("leftover_bytes", in.LeftoverBytes()).
			Msgf("%d leftover bytes at the end are not a whole %v symbol: the input is cut short, or of another --type",
				in.LeftoverBytes(), in.Type)
	}
	if advice := witness.Explain(context.WithoutCancel(ctx), stats); advice != "" {
		log.Warn().Msg(advice)
	}
	return nil
}

// check refuses wrong usage before any input is waited for. The link that it
// returns has only its code: the rest depends on the input's type.
func (o *decodeOptions) check(path string) (config pipeline.Config, err error) {
	if config.Link.Code, err = o.code.code(); err != nil {
		return config, err
	}
	if config.Decoder, err = o.decoder.config(config.Link.Code); err != nil {
		return config, err
	}
	if _, _, err := o.symbols.fileLink(config.Link.Code); err != nil {
		return config, err
	}
	if path == "-" && isTerminal(os.Stdin) && !o.symbols.isText() {
		return config, usagef("no input: name a FILE, or pipe symbols in (see pacblock decode --help)")
	}
	config.Workers = o.decoder.workers
	return config, nil
}

// pump moves symbols from in through p to out, until the input ends or ctx
// does. Whatever was read by then is decoded and written.
func pump(ctx context.Context, in *samplefile.Reader, p *pipeline.Pipeline, format record.Format, out io.Writer) (readErr, writeErr error) {
	encoder, err := record.NewEncoder(format)
	if err != nil {
		return nil, err
	}
	read := make(chan error, 1)
	go func() {
		read <- untilCancelled(ctx, func() error { return feed(ctx, in, p) })
		p.Close()
	}()
	var buffer []byte
	if err := p.Run(context.WithoutCancel(ctx), func(_ context.Context, records []pipeline.Record) (int, error) {
		buffer = buffer[:0]
		for i := range records {
			buffer = encoder.AppendToStream(buffer, &records[i])
		}
		if _, err := out.Write(buffer); err != nil {
			return 0, err
		}
		return len(records), nil
	}); err != nil {
		return nil, err
	}
	return <-read, nil
}

func feed(ctx context.Context, in *samplefile.Reader, p *pipeline.Pipeline) error {
	for {
		values, readErr := in.Read()
		if err := p.Write(ctx, pipeline.Chunk{Values: values}); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		} else if readErr != nil {
			return readErr
		}
	}
}

func logDecodeSummary(log *zerolog.Logger, stats pipeline.Stats) {
	if stats.NaNs > 0 || stats.Infinities > 0 {
		log.Warn().Uint64("nan", stats.NaNs).Uint64("infinite", stats.Infinities).
			Msg("NaN or missing values were taken as erasures, and infinities as strong symbols")
	}
	if stats.Leftover > 0 {
		log.Warn().Uint64("leftover", stats.Leftover).
			Msgf("%d leftover symbols at the end are not a whole frame", stats.Leftover)
	}
	line := log.Info().Uint64("symbols", stats.Symbols).Uint64("frames", stats.Found).Uint64("ok", stats.OK).Uint64("failed", stats.Failed)
	if stats.Unchecked > 0 {
		line.Uint64("unchecked", stats.Unchecked)
	}
	if good := stats.OK + stats.Unchecked; good > 0 {
		line.Float64("snr_db", math.Round(10*stats.SNRSum/float64(good))/10)
	}
	line.Msg("decoded")
}
