package companion

import (
	"cmp"
	"context"
	"io"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/session"
	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/pipeline"
)

// A Decoder turns items behind GNU Radio's tag header into PDUs.
type Decoder struct {
	link     pipeline.Link
	receiver *session.Receiver
	reader   *grstream.Reader
	encoder  *record.Encoder
	log      *ratelog.Logger
	said     string
}

// NewDecoder checks config.
func NewDecoder(config pipeline.Config, stream grstream.Config, log zerolog.Logger) (d *Decoder, err error) {
	stream.Header = "on"
	d = &Decoder{link: config.Link, reader: grstream.NewReader(stream), log: ratelog.New(log)}
	if d.encoder, err = record.NewEncoder(record.PDU); err != nil {
		return nil, err
	}
	d.receiver, err = session.NewReceiver(session.ReceiveConfig{
		Pipeline: config, Type: stream.Type, TypeIsCertain: true, Advise: d.advise, Period: session.LookPeriod,
	})
	return d, err
}

// advise writes on the flowgraph's console, where once is enough.
func (d *Decoder) advise(advice string, _ pipeline.Stats) {
	if advice != d.said {
		d.said = advice
		name := "PAC Decoder: "
		if d.link.Signal.Waveform != "" {
			name = "PAC Receiver: "
		}
		d.log.Warn().Msg(name + advice)
	}
}

// Serve decodes until in or stop ends.
func (d *Decoder) Serve(stop context.Context, in io.Reader, out io.Writer) error {
	if err := greet(out, d.link); err != nil {
		return err
	}
	messages := newInbox(in)
	pieces := grstream.NewCutter(session.CodewordSymbols(d.link), d.link.Signal.SampleRate, d.log, func() (*grstream.Chunk, error) {
		message, err := messages.next()
		if err != nil {
			return nil, err
		}
		chunk, fault := d.reader.Read(message)
		if fault != nil {
			d.log.Warning(string(fault.Cause)).Msg(fault.Text)
		}
		return chunk, nil
	})
	var pdu []byte
	readErr, writeErr := d.receiver.Run(context.WithoutCancel(stop), session.Interruptible(stop, pieces.Next),
		session.WriteRecords(out, func(dst []byte, r *pipeline.Record) []byte {
			pdu = d.encoder.Append(pdu[:0], r)
			return appendMessage(dst, pdu)
		}))
	if writeErr == nil && d.receiver.Pipeline().Stats().Symbols > 0 {
		d.receiver.LogSummary(&d.log.Logger)
		d.receiver.Conclude(stop)
	}
	return cmp.Or(writeErr, readErr)
}
