package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/pipeline"
)

func init() { addCommand(newEncodeCommand) }

type encodeOptions struct {
	code       codeFlags
	symbols    symbolFlags
	transmit   transmitFlags
	idle       int
	packetSize int
	lines      bool
}

func newEncodeCommand() *cobra.Command {
	var o encodeOptions
	command := &cobra.Command{
		Use:   "encode [FILE]",
		Short: "Encode payload bytes from a file or standard input as symbols",
		Long: `Encode cuts FILE or standard input into payloads, and writes the symbols of
their frames, as ±1, to standard output.

A payload is as long as the code's, and a short last one is padded with zeros.
With --packets nothing is padded: the input becomes packets of up to 4096 bytes.`,
		Example: `  pacblock encode telemetry.bin > symbols.f32
  printf 'hello\nworld\n' | pacblock encode --packets --lines --preamble 500 > symbols.f32
  pacblock encode --type ci8 --modulation qpsk --amplitude 100 telemetry.bin > symbols.ci8`,
		Args: oneInput,
		RunE: func(command *cobra.Command, args []string) error { return o.run(command.Context(), inputPath(args)) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	o.symbols.registerForFiles(flags, "f32, or cf32 for qpsk")
	flags.IntVar(&o.packetSize, "packet-size", pipeline.MaxPacket, "with --packets, the most `bytes` in one")
	flags.BoolVar(&o.lines, "lines", false, "with --packets, end a packet after each newline")
	o.transmit.register(flags)
	flags.IntVar(&o.idle, "idle", 0, "`symbols` of fill after each frame, to keep the receiver's loops locked")
	o.code.register(flags)
	return command
}

func (o *encodeOptions) run(ctx context.Context, path string) error {
	e, err := o.newEncoder()
	if err != nil {
		return err
	}
	in := &payloadInput{ctx: ctx, file: os.Stdin, flush: e.out.Flush}
	if path != "-" {
		// Opening a named pipe waits for its writer.
		if err := untilCancelled(ctx, func() (err error) { in.file, err = os.Open(path); return err }); err != nil {
			return ignoreCancel(err)
		}
		defer in.file.Close()
	}
	payloads := bufio.NewScanner(in)
	payloads.Buffer(make([]byte, payloadReadSize), payloadReadSize)
	payloads.Split(e.cut)
	for err == nil && payloads.Scan() && payloads.Err() == nil {
		err = e.send(payloads.Bytes())
	}
	if err == nil {
		err = e.out.Flush()
	}
	if err != nil {
		return fmt.Errorf("writing symbols: %w", err)
	}
	if err := payloads.Err(); err != nil {
		return err
	}
	e.logSummary(zerolog.Ctx(ctx))
	return nil
}

func (o *encodeOptions) newEncoder() (*fileEncoder, error) {
	code, err := o.code.code()
	if err != nil {
		return nil, err
	}
	e := &fileEncoder{encodeOptions: o, size: code.PayloadBytes(), out: bufio.NewWriterSize(os.Stdout, 64<<10)}
	if e.link, e.typ, err = o.symbols.fileLink(code); err != nil {
		return nil, err
	}
	if err := o.transmit.check(e.link, e.typ); err != nil {
		return nil, err
	}
	if err := checkFill("--idle", o.idle, e.link); err != nil {
		return nil, err
	}
	switch {
	case o.packetSize < 1 || o.packetSize > pipeline.MaxPacket:
		return nil, usagef("--packet-size is %d: a packet carries 1 to %d bytes", o.packetSize, pipeline.MaxPacket)
	case !e.link.Packets && (o.lines || o.packetSize != pipeline.MaxPacket):
		return nil, usagef("this code's payload is always %d bytes: --lines and --packet-size need --packets", e.size)
	case isTerminal(os.Stdout) && !o.symbols.isText():
		return nil, usagef("the symbols are binary: redirect them to a file or a pipe, or use --type text")
	case e.link.Packets:
		e.size = o.packetSize
	}
	e.transmitter, err = pipeline.NewTransmitter(e.link)
	return e, err
}

const payloadReadSize = 64 << 10

// payloadInput sends the symbols so far before it waits for more input, so
// that a live pipe carries each frame at once. A signal ends a pipe's input.
type payloadInput struct {
	ctx    context.Context
	file   *os.File
	flush  func() error
	buffer [payloadReadSize]byte // a read that is given up on may still write here
}

func (in *payloadInput) Read(p []byte) (int, error) {
	if err := in.flush(); err != nil {
		return 0, err
	}
	var n int
	err := untilCancelled(in.ctx, func() (err error) { n, err = in.file.Read(in.buffer[:len(p)]); return err })
	if !errors.Is(err, context.Canceled) {
		return copy(p, in.buffer[:n]), err
	}
	if info, err := in.file.Stat(); err == nil && info.Mode().IsRegular() {
		return 0, errors.New("interrupted before the end of the file")
	}
	return 0, io.EOF
}

// fileEncoder writes the frames of payloads to standard output.
type fileEncoder struct {
	*encodeOptions
	link        pipeline.Link
	typ         samples.Type
	size        int // of a whole payload
	transmitter *pipeline.Transmitter
	out         *bufio.Writer
	values      []float32
	data        []byte

	frames, padding, clipped int
}

// cut is the bufio.SplitFunc that finds the next payload.
func (e *fileEncoder) cut(data []byte, atEOF bool) (int, []byte, error) {
	data = data[:min(len(data), e.size)]
	if e.lines {
		if end := bytes.IndexByte(data, '\n') + 1; end > 0 {
			return end, data[:end], nil
		}
	}
	if len(data) == e.size || atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

func (e *fileEncoder) send(payload []byte) (err error) {
	if !e.link.Packets {
		if e.padding = e.size - len(payload); e.padding > 0 {
			payload = append(bytes.Clone(payload), make([]byte, e.padding)...)
		}
		if spareBits := 8*e.size - e.link.Code.PayloadBits(); payload[e.size-1]&(1<<spareBits-1) != 0 {
			e.clipped++
		}
	}
	e.values = e.values[:0]
	if e.frames == 0 {
		e.values = e.transmitter.AppendFill(e.values, e.transmit.preamble)
	}
	if e.values, err = e.transmitter.AppendFrame(e.values, payload); err != nil {
		return err
	}
	e.values = e.transmitter.AppendFill(e.values, e.idle)
	e.transmit.scale(e.values)
	e.frames++
	if e.symbols.isText() {
		e.data = appendSymbolLines(e.data[:0], e.values, e.typ.Complex())
	} else {
		e.data = e.typ.Append(e.data[:0], e.values)
	}
	_, err = e.out.Write(e.data)
	return err
}

func appendSymbolLines(dst []byte, values []float32, paired bool) []byte {
	for i, value := range values {
		end := byte('\n')
		if paired && i%2 == 0 {
			end = ' '
		}
		dst = append(strconv.AppendFloat(dst, float64(value), 'g', -1, 32), end)
	}
	return dst
}

func (e *fileEncoder) logSummary(log *zerolog.Logger) {
	if e.padding > 0 {
		log.Warn().Int("padding", e.padding).Msgf(
			"the last payload had %d of %d bytes, and was padded with zeros; --packets carries any length exactly",
			e.size-e.padding, e.size)
	}
	if e.clipped > 0 {
		log.Warn().Int("payloads", e.clipped).Msgf(
			"this code carries %d bits, so the low bits of each payload's last byte were not sent; --packets carries every bit",
			e.link.Code.PayloadBits())
	}
	log.Info().Int("frames", e.frames).Msg("encoded")
}
