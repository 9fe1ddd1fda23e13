package main

import (
	"bufio"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/internal/wire/zmq"
)

func init() { addCommand(newTailCommand) }

type tailFlags struct {
	socket port.Socket
	format record.Format
	count  uint64
}

func newTailCommand() *cobra.Command {
	var f tailFlags
	command := &cobra.Command{
		Use:   "tail ENDPOINT",
		Short: "Subscribe to a block and print its records",
		Long: `tail prints the records of a running block as JSON lines, whether they come as
msgpack, JSON or PDUs. Any other message is printed as {"payload": HEX}, or as it
is under another --format.`,
		Example: `  pacblock tail tcp://127.0.0.1:5556
  pacblock tail tcp://127.0.0.1:5556 --format kiss > pass.kss
  pacblock tail tcp://127.0.0.1:5556 --socket pull --count 10`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			f.socket.Endpoint = args[0]
			return f.tail(command.Context(), command.OutOrStdout())
		},
	}
	flags := command.Flags()
	choiceVar(flags, &f.socket.Type, "socket", "sub", "for a block with --out-socket pub, push or rep", "sub", "pull", "req")
	flags.BoolVar(&f.socket.Bind, "bind", false, "bind the endpoint, for blocks with --out-connect")
	choiceVar(flags, &f.format, "format", record.JSON, "in which to print", record.Formats()...)
	flags.Uint64Var(&f.count, "count", 0, "exit after this many `records` (default never)")
	flags.StringVar(&f.socket.SecretKeyFile, "curve-key", "", "this side's secret key `file`, from keygen")
	flags.StringVar(&f.socket.ServerKeyFile, "curve-server", "", "encrypt, as a client of the block whose public key is in this `file`")
	flags.StringSliceVar(&f.socket.AllowedFiles, "curve-allow", nil, "encrypt, for the blocks whose public keys are in these `files` or directories")
	return command
}

func (f *tailFlags) tail(ctx context.Context, output io.Writer) error {
	if err := zmq.Available(); err != nil {
		return err
	}
	if err := f.socket.Check(); err != nil {
		return usageError{err}
	}
	log := ratelog.New(*zerolog.Ctx(ctx))
	const queue = 256 // records are small, and a slow subscriber holds its block back
	in, err := port.OpenIn(ctx, port.InOptions{Options: port.Options{Socket: f.socket, Log: log}, Request: 1, Queue: queue, Drain: time.Second})
	if err != nil {
		return err
	}
	defer in.Close()
	log.Info().Str("in", in.Endpoint()).Str("in_socket", f.socket.Type).Msg("ready")
	buffered := bufio.NewWriter(output)
	if err := f.print(in, buffered, log); err != nil {
		return err
	}
	return buffered.Flush()
}

func (f *tailFlags) print(in *port.In, output *bufio.Writer, log *ratelog.Logger) error {
	encoder, err := record.NewEncoder(f.format)
	if err != nil {
		return err
	}
	var line []byte
	for count := uint64(0); f.count == 0 || count < f.count; count++ {
		message, err := in.ReceiveBy(time.Now())
		if errors.Is(err, port.ErrIdle) {
			if err := output.Flush(); err != nil {
				return err
			}
			message, err = in.Receive()
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			log.Warning("too_large").Msg(err.Error())
			continue
		}
		body := message.First
		if message.Parts > 1 { // a topic came first
			body = message.Rest
		}
		if r, ok := record.Parse(body); ok {
			line = encoder.AppendToStream(line[:0], &r)
		} else if f.format == record.JSON {
			line = append(hex.AppendEncode(append(line[:0], `{"payload":"`...), body), "\"}\n"...)
		} else {
			line = append(line[:0], body...)
		}
		if _, err := output.Write(line); err != nil {
			return err
		}
	}
	return nil
}
