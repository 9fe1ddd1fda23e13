package session

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
)

const payloadReadSize = 64 << 10

// EncodeConfig describes how a file becomes frames.
type EncodeConfig struct {
	TransmitConfig
	// PacketSize is the most bytes in a packet, and Lines ends one after each newline.
	PacketSize int
	Lines      bool
}

// An Encoder cuts a stream of bytes into payloads, and writes their frames.
type Encoder struct {
	config      EncodeConfig
	transmitter *Transmitter
	size        int // of a whole payload

	frames, padding, clipped int
}

// NewEncoder checks config.
func NewEncoder(config EncodeConfig) (*Encoder, error) {
	transmitter, err := NewTransmitter(config.TransmitConfig)
	if err != nil {
		return nil, err
	}
	e := &Encoder{config: config, transmitter: transmitter, size: config.Link.Code.PayloadBytes()}
	switch {
	case config.PacketSize < 1 || config.PacketSize > pipeline.MaxPacket:
		return nil, setting.Errorf("%s is %d: a packet carries 1 to %d bytes", setting.Field("PacketSize"), config.PacketSize, pipeline.MaxPacket)
	case config.Link.Packets:
		e.size = config.PacketSize
	case config.Lines || config.PacketSize != pipeline.MaxPacket:
		return nil, setting.Errorf("this code's payload is always %d bytes: %s and %s need %s",
			e.size, setting.Field("Lines"), setting.Field("PacketSize"), setting.Field("Packets"))
	}
	return e, nil
}

// Run encodes in to its end, and logs a summary. The end of ctx is a pipe's end, and a file's failure.
func (e *Encoder) Run(ctx context.Context, in *os.File, out io.Writer) error {
	buffered := bufio.NewWriterSize(out, 64<<10)
	payloads := bufio.NewScanner(&payloadInput{ctx: ctx, file: in, flush: buffered.Flush})
	payloads.Buffer(make([]byte, payloadReadSize), payloadReadSize)
	payloads.Split(e.cut)
	err := e.transmitter.Run(func() (Request, error) {
		if !payloads.Scan() || payloads.Err() != nil {
			return Request{}, io.EOF
		}
		return Request{Payload: e.fit(payloads.Bytes()), Fill: true}, nil
	}, func(piece *Piece) error {
		if piece.Refusal != nil {
			return piece.Refusal
		}
		e.frames += len(piece.Frames)
		_, err := buffered.Write(piece.Data)
		return err
	})
	if err == nil {
		err = buffered.Flush()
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

// cut is the bufio.SplitFunc that finds the next payload.
func (e *Encoder) cut(data []byte, atEOF bool) (int, []byte, error) {
	data = data[:min(len(data), e.size)]
	if e.config.Lines {
		if end := bytes.IndexByte(data, '\n') + 1; end > 0 {
			return end, data[:end], nil
		}
	}
	if len(data) == e.size || atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// fit pads a payload to the code's size, and counts what the code cannot carry.
func (e *Encoder) fit(payload []byte) []byte {
	if e.config.Link.Packets {
		return payload
	}
	if e.padding = e.size - len(payload); e.padding > 0 {
		payload = append(bytes.Clone(payload), make([]byte, e.padding)...)
	}
	if spareBits := 8*e.size - e.config.Link.Code.PayloadBits(); payload[e.size-1]&(1<<spareBits-1) != 0 {
		e.clipped++
	}
	return payload
}

func (e *Encoder) logSummary(log *zerolog.Logger) {
	if e.padding > 0 {
		remedy, total := "--packets carries any length exactly", e.frames*e.size-e.padding
		if name, ok := pac.PresetFor(total); ok && name == fmt.Sprint("link-", 16*total) {
			remedy += fmt.Sprintf(", and --code %s just these %d bytes", name, total)
		}
		log.Warn().Int("padding", e.padding).Msgf("the last payload had %d of %d bytes, and was padded with zeros; %s", e.size-e.padding, e.size, remedy)
	}
	if e.clipped > 0 {
		log.Warn().Int("payloads", e.clipped).Msgf(
			"this code carries %d bits, so the low bits of each payload's last byte were not sent; --packets carries every bit",
			e.config.Link.Code.PayloadBits())
	}
	log.Info().Int("frames", e.frames).Msg("encoded")
}

// payloadInput sends the symbols so far before it waits for more input, so
// that a live pipe carries each frame at once. A signal ends a pipe's input.
type payloadInput struct {
	ctx    context.Context
	file   *os.File
	flush  func() error
	begun  bool
	buffer [payloadReadSize]byte // a read that is given up on may still write here
}

func (in *payloadInput) Read(p []byte) (int, error) {
	if err := in.flush(); err != nil {
		return 0, err
	}
	n, err := UntilCancelled(in.ctx, func() (int, error) { return in.file.Read(in.buffer[:len(p)]) })
	if !errors.Is(err, context.Canceled) {
		if !in.begun && samplefile.IsNumPy(in.buffer[:n]) {
			zerolog.Ctx(in.ctx).Warn().Msg("the input is a NumPy file, and its header is sent as payload too: " +
				"to send the array alone, save it with array.tofile(name), or numpy.packbits(array).tofile(name) for bits")
		}
		in.begun = true
		return copy(p, in.buffer[:n]), err
	}
	if info, err := in.file.Stat(); err == nil && info.Mode().IsRegular() {
		return 0, ErrInterrupted
	}
	return 0, io.EOF
}
