package main

import (
	"os"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/session/companion"
	"github.com/pacblock/pacblock/internal/wire/grstream"
)

func init() { addCommand(newCompanionCommand) }

// newCompanionCommand is hidden: only the Companion blocks run it.
func newCompanionCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "companion",
		Short:   "Serve the GNU Radio Companion blocks over standard input and output",
		Example: "  pacblock companion decode --code link-512",
		Hidden:  true,
	}
	command.AddCommand(newCompanionDecodeCommand(), newCompanionEncodeCommand())
	return command
}

func newCompanionDecodeCommand() *cobra.Command {
	var (
		receive receiveFlags
		tag     string
	)
	command := &cobra.Command{
		Use:     "decode",
		Short:   "Turn symbols or samples behind GNU Radio's tag header into PDUs",
		Example: "  pacblock companion decode --packets",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			typ, err := receive.symbols.sampleType()
			if err != nil {
				return err
			}
			config, err := receive.config(typ)
			if err != nil {
				return err
			}
			decoder, err := companion.NewDecoder(config, grstream.Config{Type: typ, StartTag: tag}, *zerolog.Ctx(command.Context()))
			if err != nil {
				return usageError{err}
			}
			return decoder.Serve(command.Context(), os.Stdin, os.Stdout)
		},
	}
	receive.register(command.Flags())
	command.Flags().StringVar(&tag, "tag", "packet_len", "`key` of the tags at which codewords start")
	return command
}

func newCompanionEncodeCommand() *cobra.Command {
	var transmit transmitFlags
	command := &cobra.Command{
		Use:     "encode",
		Short:   "Answer a payload with its symbols or its burst, an empty message with idle fill, and a refused payload with nothing",
		Example: "  pacblock companion encode --packets",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			config, err := transmit.config(transmit.symbols.sampleType)
			if err != nil {
				return err
			}
			encoder, err := companion.NewEncoder(config, *zerolog.Ctx(command.Context()))
			if err != nil {
				return usageError{err}
			}
			return encoder.Serve(command.Context(), os.Stdin, os.Stdout)
		},
	}
	transmit.register(command.Flags())
	return command
}
