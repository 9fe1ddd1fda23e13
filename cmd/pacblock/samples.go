package main

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/session"
	"github.com/pacblock/pacblock/pipeline"
)

func init() { addCommand(newSamplesCommand) }

// newSamplesCommand is hidden: pacblock-replay feeds GNU Radio's demodulator with it.
func newSamplesCommand() *cobra.Command {
	given := samplefile.Options{Recording: true}
	command := &cobra.Command{
		Use:     "samples [FILE]",
		Short:   "Write a recording's sample rate as f64, and then its samples as cf32",
		Example: "  pacblock samples pass.wav",
		Hidden:  true,
		Args:    oneInput,
		RunE: func(command *cobra.Command, args []string) error {
			ctx := command.Context()
			in, err := new(inputFlags).open(ctx, inputPath(args), pipeline.Link{}, given)
			if err != nil {
				return ignoreCancel(err)
			}
			defer in.Close()
			_, err = session.UntilCancelled(ctx, func() (any, error) { return nil, copySamples(ctx, os.Stdout, in) })
			return ignoreCancel(err)
		},
	}
	command.Flags().StringVar(&given.Type, "type", "", "sample `type` (default from the file)")
	command.Flags().Float64Var(&given.SampleRate, "sample-rate", 0, "samples a second (default from the file)")
	return command
}

func copySamples(ctx context.Context, out io.Writer, in *samplefile.Reader) error {
	err := binary.Write(out, binary.LittleEndian, in.SampleRate)
	var data []byte
	for err == nil {
		var chunk pipeline.Chunk
		if chunk, _, err = in.Read(); in.Type.Complex() {
			data = samples.F32.Append(data, chunk.Values)
		} else {
			for _, v := range chunk.Values {
				data = samples.F32.Append(data, []float32{v, 0})
			}
		}
		if _, err := out.Write(data); err != nil {
			return err
		}
		data = data[:0]
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if n := in.LeftoverBytes(); n > 0 {
		zerolog.Ctx(ctx).Warn().Msgf("%d leftover bytes at the end are not a whole %v sample: the input is cut short, or of another type", n, in.Type)
	}
	return nil
}
