package block

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/internal/wire/zmq"
	"github.com/pacblock/pacblock/pipeline"
)

// TransmitConfig describes a transmitting block. Under [pipeline.Tags] framing its messages carry
// GNU Radio's pass_tags header, with a tag on each codeword.
type TransmitConfig struct {
	Edge
	Link pipeline.Link
	// Amplitude is the level of a symbol. It defaults to 1.
	Amplitude float32
	// Preamble is how many symbols of fill go before a frame that follows a pause.
	Preamble int
	// Idle is how many symbols of fill go out at a time while no payload is waiting.
	Idle int
	// SymbolRate, in symbols a second, paces the idle fill. With 0, it goes as fast as the consumer takes it.
	SymbolRate float64
}

// idleLead is how far paced fill runs ahead of the clock, to ride out a late wake-up.
const idleLead = 100 * time.Millisecond

// A transmitter is a running TransmitConfig.
type transmitter struct {
	*edge
	config     TransmitConfig
	sampleType samples.Type
	framer     *pipeline.Transmitter
	values     []float32
	message    []byte
	playedBy   time.Time // when the symbols so far will have gone on the air, at SymbolRate

	frames, symbols atomic.Uint64
}

// Transmit turns each message into a frame of symbols until ctx ends, and then drains as [Run] does.
func Transmit(ctx context.Context, config TransmitConfig) (Summary, error) {
	if err := zmq.Available(); err != nil {
		return Summary{}, err
	}
	t, err := newTransmitter(config)
	if err != nil {
		return Summary{}, configError{err}
	}
	out := port.OutOptions{Batch: 256, Queue: 64, Buffer: 128 << 10}
	if config.Idle > 0 { // a payload has to wait behind all the fill that is queued
		out = port.OutOptions{Batch: 1, Queue: 2, Buffer: 16 << 10, FillerEnds: ctx.Done()}
	}
	if t.edge, err = openEdge(ctx, config.Edge, port.InOptions{Request: 1}, out); err != nil {
		return Summary{}, err
	}
	defer t.close()
	t.serveMetrics(t.collect)
	t.ready().Int("n", config.Link.Code.N()).Int("payload_bytes", config.Link.Code.PayloadBytes()).Msg("ready")

	stopStatus := every(t.StatusInterval, t.logStatus)
	finished := t.run()
	err = t.out.Close()
	stopStatus()
	summary := t.books()
	t.summaryLine(summary).Uint64("symbols", t.symbols.Load()).Msg("summary")
	return summary, cmp.Or(err, t.verdict(summary, "frames", !finished))
}

func newTransmitter(config TransmitConfig) (t *transmitter, err error) {
	config.Amplitude = cmp.Or(config.Amplitude, 1)
	t = &transmitter{config: config}
	if t.sampleType, err = config.sampleType(config.Link); err != nil {
		return nil, err
	}
	switch {
	case config.Preamble < 0 || config.Idle < 0 || !(config.SymbolRate >= 0) || math.IsInf(config.SymbolRate, 0):
		return nil, errors.New("--preamble, --idle and --symbol-rate must be finite and not negative")
	case config.Link.Framing == pipeline.Aligned && config.Preamble+config.Idle > 0:
		return nil, errors.New("fill would shift every codeword of --framing aligned")
	case config.Idle > 0 && config.SymbolRate == 0 && config.Out.Type == "pub":
		return nil, errors.New("nothing paces idle fill on a pub socket: give --symbol-rate, or use --out-socket push")
	}
	t.framer, err = pipeline.NewTransmitter(config.Link)
	return t, err
}

// run reports whether it read its input to the end.
func (t *transmitter) run() (finished bool) {
	waited := time.Duration(-1)
	for t.giveUp.Err() == nil {
		body, _, err := t.receive(t.fillDue())
		if errors.Is(err, io.EOF) {
			return true
		}
		if err != nil {
			t.values = t.framer.AppendFill(t.values[:0], t.config.Idle)
			t.out.PutFiller(t.encode())
			t.out.Flush()
			continue
		}
		paused := t.symbols.Load() == 0 || t.config.Idle == 0 && t.in.Waited() != waited
		if fault := t.send(body, paused); fault != nil {
			t.report(fault, false)
		} else {
			waited = t.in.Waited()
		}
	}
	return false
}

// fillDue returns when idle fill must next be sent, or zero for never.
func (t *transmitter) fillDue() time.Time {
	switch {
	case t.config.Idle == 0:
		return time.Time{}
	case t.playedBy.IsZero():
		return time.Now()
	}
	return t.playedBy.Add(-idleLead)
}

func (t *transmitter) send(payload []byte, afterPause bool) *grstream.Fault {
	if t.InPDU {
		pdu, fault := grstream.ParsePDU(payload)
		if fault != nil {
			return fault
		}
		if element := pdu.Vector.Element; element != pmt.U8 && element != pmt.S8 {
			return grstream.Faultf(grstream.WrongType, "the PDU holds %s, and a payload is bytes", element)
		}
		payload = pdu.Vector.Data
	}
	preamble := 0
	if afterPause {
		preamble = t.config.Preamble
	}
	var err error
	if t.values, err = t.framer.AppendFrame(t.framer.AppendFill(t.values[:0], preamble), payload); err != nil {
		return t.refusal(payload, err)
	}
	t.frames.Add(1)
	t.out.Put(t.encode(t.symbols.Load()+uint64(preamble)), time.Time{})
	t.out.Flush()
	return nil
}

func (t *transmitter) refusal(payload []byte, err error) *grstream.Fault {
	remedy := fmt.Sprintf("pass --packets at both ends for messages of 1 to %d bytes", pipeline.MaxPacket)
	if pmt.IsPDU(payload) && !t.InPDU {
		remedy = "it is a PDU, so pass --in-format pdu"
	} else if t.config.Link.Packets {
		remedy = "split it into several messages"
	}
	return grstream.Faultf(grstream.WrongLength, "%v: %s", err, remedy)
}

// encode turns t.values into the next message, in which codewords begin at starts.
func (t *transmitter) encode(starts ...uint64) []byte {
	t.message = t.message[:0]
	if t.config.Link.Framing == pipeline.Tags {
		t.message = grstream.AppendHeader(t.message, t.symbols.Load(), t.Tag, starts...)
	}
	for i := range t.values {
		t.values[i] *= t.config.Amplitude
	}
	count := len(t.values) * t.sampleType.Real().Size() / t.sampleType.Size()
	t.symbols.Add(uint64(count))
	if rate := t.config.SymbolRate; rate > 0 {
		if now := time.Now(); t.playedBy.Before(now) {
			t.playedBy = now
		}
		t.playedBy = t.playedBy.Add(time.Duration(min(float64(count)/rate, 1e6) * float64(time.Second)))
	}
	t.message = t.sampleType.Append(t.message, t.values)
	return t.message
}

func (t *transmitter) books() Summary {
	tally := t.out.Tally()
	return summarize(t.frames.Load(), 0, tally)
}

func (t *transmitter) collect(p page) {
	summary := t.books()
	p.books(summary, map[string]uint64{"no_subscriber": summary.Shed})
	p.counter("symbols", "Symbols received, or made by transmit.", t.symbols.Load())
}

func (t *transmitter) logStatus() {
	summary := t.books()
	t.log.Info().Uint64("frames", summary.Frames).Uint64("symbols", t.symbols.Load()).Uint64("queued", summary.Undelivered).
		Int("sources", t.in.Peers().Connected).Int("consumers", t.out.Peers().Connected).Msg("status")
}
