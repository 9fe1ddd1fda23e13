package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/session/diagnose"
	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/pipeline"
)

func init() { addCommand(newCompanionCommand) }

const (
	companionMaxMessage = 64 << 20
	// Idle fill comes in short pieces, because a new frame waits for the piece before it.
	companionIdleSymbols = 256
)

// newCompanionCommand serves flowgraphs/pacblock/process.py. The two are installed
// together, so the command is hidden and its protocol may change.
func newCompanionCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "companion",
		Short: "Serve the GNU Radio Companion blocks over standard input and output",
		Long: `Each message starts with its length, as four bytes, little-endian. The first one
written describes the code in JSON. The command ends when its input does.`,
		Example: "  pacblock companion decode --code link-512",
		Hidden:  true,
	}
	command.AddCommand(newCompanionDecodeCommand(), newCompanionEncodeCommand())
	return command
}

type companionFlags struct {
	code    codeFlags
	symbols symbolFlags
}

func (f *companionFlags) register(command *cobra.Command) {
	command.Args, command.Example = cobra.NoArgs, "  pacblock companion "+command.Use+" --packets"
	f.code.register(command.Flags())
	f.symbols.register(command.Flags())
}

func (f *companionFlags) link() (pipeline.Link, samples.Type, error) {
	typ, err := f.symbols.sampleType()
	if err != nil {
		return pipeline.Link{}, typ, err
	}
	code, err := f.code.code()
	if err != nil {
		return pipeline.Link{}, typ, err
	}
	link, err := f.symbols.link(code, typ)
	return link, typ, err
}

func newCompanionDecodeCommand() *cobra.Command {
	var (
		shared  companionFlags
		decoder decoderFlags
		config  pipeline.Config
		stream  = grstream.Config{Header: "on"}
	)
	command := &cobra.Command{
		Use:   "decode",
		Short: "Turn symbols behind GNU Radio's tag header into PDUs",
		RunE: func(command *cobra.Command, _ []string) (err error) {
			if config.Link, stream.Type, err = shared.link(); err != nil {
				return err
			}
			if config.Decoder, err = decoder.config(config.Link.Code); err != nil {
				return err
			}
			config.Workers = decoder.workers
			p, err := pipeline.New(config)
			if err != nil {
				return usageError{err}
			}
			if err := greetCompanion(config.Link); err != nil {
				return err
			}
			witness := &diagnose.Witness{Link: config.Link, Type: stream.Type, TypeIsCertain: true}
			return companionDecode(command.Context(), p, grstream.NewReader(stream), witness)
		},
	}
	shared.register(command)
	decoder.register(command.Flags())
	command.Flags().StringVar(&stream.StartTag, "tag", "packet_len", "`key` of the tags at which codewords start")
	command.Flags().Float64Var(&config.SymbolRate, "symbol-rate", 0, "symbols a second, which gives records a time from rx_time tags")
	return command
}

func companionDecode(ctx context.Context, p *pipeline.Pipeline, reader *grstream.Reader, witness *diagnose.Witness) error {
	encoder, err := record.NewEncoder(record.PDU)
	if err != nil {
		return err
	}
	log := ratelog.New(*zerolog.Ctx(ctx))
	defer adviseCompanion(ctx, p, witness)()
	read := make(chan error, 1)
	go func() {
		defer p.Close()
		read <- eachCompanionMessage(ctx, func(message []byte) error {
			chunk, fault := reader.Read(message)
			if fault != nil {
				log.Warning(string(fault.Cause)).Msg(fault.Text)
			}
			if chunk == nil {
				return nil
			}
			witness.Observe(chunk.Raw)
			return chunk.Feed(ctx, p, time.Now())
		})
	}()
	var pdu, out []byte
	if err := p.Run(context.WithoutCancel(ctx), func(_ context.Context, records []pipeline.Record) (int, error) {
		out = out[:0]
		for i := range records {
			pdu = encoder.Append(pdu[:0], &records[i])
			out = appendCompanionMessage(out, pdu)
		}
		if _, err := os.Stdout.Write(out); err != nil {
			return 0, err
		}
		return len(records), nil
	}); err != nil {
		return err
	}
	if stats := p.Stats(); stats.Symbols > 0 {
		logDecodeSummary(&log.Logger, stats)
	}
	return <-read
}

func newCompanionEncodeCommand() *cobra.Command {
	var (
		shared  companionFlags
		shaping transmitFlags
	)
	command := &cobra.Command{
		Use:   "encode",
		Short: "Answer a payload with its symbols, an empty message with idle fill, and a refused payload with nothing",
		RunE: func(command *cobra.Command, _ []string) error {
			link, typ, err := shared.link()
			if err != nil {
				return err
			}
			if err := shaping.check(link, typ); err != nil {
				return err
			}
			return companionEncode(command.Context(), link, typ, shaping)
		},
	}
	shared.register(command)
	shaping.register(command.Flags())
	return command
}

func companionEncode(ctx context.Context, link pipeline.Link, typ samples.Type, shaping transmitFlags) error {
	transmitter, err := pipeline.NewTransmitter(link)
	if err != nil {
		return err
	}
	if err := greetCompanion(link); err != nil {
		return err
	}
	log := ratelog.New(*zerolog.Ctx(ctx))
	var (
		values       []float32
		symbols, out []byte
		refused      int
	)
	return eachCompanionMessage(ctx, func(payload []byte) (err error) {
		if len(payload) == 0 {
			values = transmitter.AppendFill(values[:0], companionIdleSymbols)
		} else if values, err = transmitter.AppendFrame(transmitter.AppendFill(values[:0], shaping.preamble), payload); err != nil {
			if !link.Packets {
				err = fmt.Errorf("%w; to send other sizes, turn Packets on at both ends (--packets)", err)
			}
			refused++
			log.Warning("refused").Int("refused", refused).Msg(err.Error())
			values = values[:0]
		}
		shaping.scale(values)
		symbols = typ.Append(symbols[:0], values)
		out = appendCompanionMessage(out[:0], symbols)
		_, err = os.Stdout.Write(out)
		return err
	})
}

func greetCompanion(link pipeline.Link) error {
	greeting := fmt.Appendf(nil, `{"n":%d,"payload_bits":%d,"payload_bytes":%d}`,
		link.Code.N(), link.Code.PayloadBits(), link.Code.PayloadBytes())
	_, err := os.Stdout.Write(appendCompanionMessage(nil, greeting))
	return err
}

func appendCompanionMessage(dst, message []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(message))), message...)
}

// eachCompanionMessage hands the messages on standard input to handle, until that or ctx ends.
func eachCompanionMessage(ctx context.Context, handle func(message []byte) error) error {
	in := bufio.NewReaderSize(os.Stdin, 1<<16)
	var message []byte
	return untilCancelled(ctx, func() error {
		for {
			var length uint32
			if err := binary.Read(in, binary.LittleEndian, &length); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			if length > companionMaxMessage {
				return fmt.Errorf("a message claims %d bytes: this command is only for the Companion blocks", length)
			}
			message = slices.Grow(message[:0], int(length))[:length]
			if _, err := io.ReadFull(in, message); err != nil {
				return fmt.Errorf("the flowgraph ended in the middle of a message: %w", err)
			}
			if err := handle(message); err != nil {
				return err
			}
		}
	})
}
