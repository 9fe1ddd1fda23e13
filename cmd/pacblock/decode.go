package main

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/session"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/pipeline"
)

func init() { addCommand(newDecodeCommand) }

type decodeOptions struct {
	receiveFlags
	input  inputFlags
	format record.Format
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
	o.register(flags)
	describeForFiles(flags, "from the file's name or metadata, else f32", samplefile.TypeNames()...)
	o.input.register(flags)
	choiceVar(flags, &o.format, "format", record.JSON, "record format; raw and kiss leave out failed frames", record.Formats()...)
	return command
}

func (o *decodeOptions) run(ctx context.Context, path string, out io.Writer) error {
	config, err := o.check(path)
	if err != nil {
		return err
	}
	encoder, err := record.NewEncoder(o.format)
	if err != nil {
		return err
	}
	in, err := o.input.open(ctx, path, config.Link, samplefile.Options{Type: o.symbols.typeName})
	if err != nil {
		return ignoreCancel(err)
	}
	defer in.Close()
	if config.Link, err = o.symbols.link(config.Link.Code, in.Type); err != nil {
		return err
	}
	decoder, err := session.NewDecoder(config, in, path, zerolog.Ctx(ctx))
	if err != nil {
		return usageError{err}
	}
	progress := startProgress(in, decoder.Pipeline(), o.format)
	return decoder.Decode(ctx, session.WriteRecords(progress.guard(out), encoder.AppendToStream), progress.stop)
}

// check refuses wrong usage before any input is waited for. Of the link that it
// returns only the code is final: the rest depends on the input's type.
func (o *decodeOptions) check(path string) (config pipeline.Config, err error) {
	symbols := o.symbols
	if slices.Contains(samplefile.TypeNames(), strings.ToLower(symbols.typeName)) {
		symbols.typeName = "" // the reader makes numbers of these
	}
	typ, err := symbols.fileType()
	if err != nil {
		return config, err
	}
	if config, err = o.config(typ); err == nil && path == "-" && isTerminal(os.Stdin) && !o.symbols.isText() {
		err = usagef("no input: name a FILE, or pipe symbols in (see pacblock decode --help)")
	}
	return config, err
}
