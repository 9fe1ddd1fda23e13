package main

import (
	"fmt"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/wire/curve"
)

func init() { addCommand(newKeygenCommand) }

func newKeygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen NAME",
		Short: "Make a key pair for encrypted sockets",
		Long: `keygen writes a CURVE key pair: NAME.key_secret, which only its owner can read,
and NAME.key, which is public and goes to its peers. It prints the public key,
and never replaces a file. CZMQ and pyzmq read the files.`,
		Example: `  pacblock keygen station
  pacblock keygen laptop
  pacblock run --out 'tcp://*:5556' --curve-key station.key_secret --out-curve-allow laptop.key
  pacblock tail tcp://127.0.0.1:5556 --curve-key laptop.key_secret --curve-server station.key`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			name := strings.TrimSuffix(strings.TrimSuffix(args[0], curve.SecretSuffix), curve.PublicSuffix)
			if name == "" || strings.HasSuffix(name, "/") {
				return usagef("give the pair a name, such as station or keys/station")
			}
			pair, err := curve.NewPair()
			if err != nil {
				return err
			}
			if err := pair.Save(name); err != nil {
				return err
			}
			zerolog.Ctx(command.Context()).Info().
				Str("public", name+curve.PublicSuffix).Str("secret", name+curve.SecretSuffix).Msg("wrote a key pair")
			_, err = fmt.Fprintln(command.OutOrStdout(), pair.Public)
			return err
		},
	}
}
