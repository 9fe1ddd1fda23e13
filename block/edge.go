package block

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/session"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/pipeline"
)

// An edge is an open Edge: its sockets, its metrics server and its two deadlines.
type edge struct {
	Edge
	log     *ratelog.Logger
	in      *port.In
	out     *port.Out
	server  *metricsServer
	stop    context.Context // ends when the drain begins
	giveUp  context.Context // ends when the drain has taken too long
	cleanup []func()

	messages atomic.Uint64
	faults   map[grstream.Cause]*atomic.Uint64
}

// sampleType checks the configuration as far as Run and Transmit share it.
func (e Edge) sampleType(link pipeline.Link) (samples.Type, error) {
	if err := e.check(link.Framing == pipeline.Tags); err != nil {
		return samples.Type{}, err
	}
	usual := "f32"
	if link.Signal.Waveform != "" && !link.Signal.Audio {
		usual = "cf32"
	}
	sampleType, err := samples.ParseType(cmp.Or(e.SampleType, usual))
	switch {
	case err != nil || sampleType.Complex() == session.IsComplex(link):
	case link.Signal.Waveform != "":
		err = setting.Errorf("%s %s does not suit a signal whose %s is %v", field("SampleType"), sampleType, field("Audio"), link.Signal.Audio)
	default:
		err = setting.Errorf("%s %s does not suit %s %q", field("SampleType"), sampleType, field("Modulation"), cmp.Or(link.Modulation, pipeline.Real))
	}
	return sampleType, err
}

// openEdge fills in the parts of in and out that config gives. The caller closes e.out, then e.
func openEdge(ctx context.Context, config Edge, in port.InOptions, out port.OutOptions) (e *edge, err error) {
	config.DrainTimeout = cmp.Or(config.DrainTimeout, 5*time.Second)
	e = &edge{Edge: config, log: ratelog.New(*zerolog.Ctx(ctx)), stop: ctx, faults: map[grstream.Cause]*atomic.Uint64{}}
	for _, cause := range grstream.Causes() {
		e.faults[cause] = new(atomic.Uint64)
	}
	e.startDrainClock()
	if err := e.open(in, out); err != nil {
		e.close()
		return nil, err
	}
	return e, nil
}

func (e *edge) open(in port.InOptions, out port.OutOptions) (err error) {
	if e.Metrics != "" {
		if e.server, err = listenForMetrics(e.Metrics, e.log); err != nil {
			return err
		}
		e.cleanup = append(e.cleanup, e.server.close)
	}
	// The output comes first, so that a block that cannot start takes nothing from its source.
	out.Options, out.WaitForSubscriber = port.Options{Socket: port.Socket(e.Out), Log: e.log}, e.WaitForSubscriber
	if e.out, err = port.OpenOut(e.giveUp, out); err != nil {
		return err
	}
	in.Options = port.Options{Socket: port.Socket(e.In), Log: e.log}
	in.Topic, in.Queue, in.Drain = e.InKey, e.InQueue, e.DrainTimeout/2
	if e.in, err = port.OpenIn(e.stop, in); err != nil {
		return errors.Join(err, e.out.Close())
	}
	e.cleanup = append(e.cleanup, e.in.Close)
	return nil
}

// startDrainClock gives up a little before the timeout, to leave time for closing.
func (e *edge) startDrainClock() {
	giveUp, cancel := context.WithCancel(context.WithoutCancel(e.stop))
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer cancel()
		select {
		case <-e.stop.Done():
			e.log.Info().Str("timeout", e.DrainTimeout.String()).Msg("draining")
		case <-giveUp.Done():
		}
		select {
		case <-time.After(e.DrainTimeout - min(e.DrainTimeout/5, 250*time.Millisecond)):
		case <-giveUp.Done():
		}
	}()
	e.giveUp, e.cleanup = giveUp, append(e.cleanup, func() { cancel(); <-done })
}

func (e *edge) close() {
	for _, clean := range e.cleanup {
		clean()
	}
}

func (e *edge) ready() *zerolog.Event {
	line := e.log.Info().Str("in", e.in.Endpoint()).Str("in_socket", e.In.Type).Str("out", e.out.Endpoint()).Str("out_socket", e.Out.Type)
	if e.server != nil {
		line = line.Str("metrics", e.server.address())
	}
	return line
}

// receive returns the body of the next usable message, or an error of port.In.ReceiveBy that is not a fault.
func (e *edge) receive(deadline time.Time) (body []byte, newSource bool, err error) {
	for {
		message, err := e.in.ReceiveBy(deadline)
		if err != nil && !errors.Is(err, port.ErrTooLarge) {
			return nil, false, err
		}
		e.messages.Add(1)
		if err != nil {
			e.report(grstream.Faultf(grstream.TooLarge, "%v", err), false)
			continue
		}
		newSource = newSource || message.NewSource
		body, fault := grstream.Body(message.First, message.Rest, message.Parts, e.InKey != "")
		if e.report(fault, body != nil); body != nil {
			return body, newSource, nil
		}
	}
}

// report counts and logs a fault, if there is one.
func (e *edge) report(fault *grstream.Fault, used bool) {
	if fault != nil {
		count := e.faults[fault.Cause].Add(1)
		e.log.Warning(string(fault.Cause)).Str("cause", string(fault.Cause)).Uint64("count", count).Bool("dropped", !used).Msg(fault.Text)
	}
}

func (e *edge) faultCount(cause grstream.Cause) uint64 {
	count := e.faults[cause].Load()
	if cause == grstream.TooLarge {
		count += e.in.Peers().CutOff
	}
	return count
}

// summaryLine starts the last line of the log.
func (e *edge) summaryLine(summary Summary) *zerolog.Event {
	var faults uint64
	for cause := range e.faults {
		faults += e.faultCount(cause)
	}
	return e.log.Info().Uint64("frames", summary.Frames).Uint64("delivered", summary.Delivered).Uint64("shed", summary.Shed).
		Uint64("undelivered", summary.Undelivered).Uint64("unheard", e.out.Tally().Unheard).Uint64("missed", e.out.Tally().Missed).
		Uint64("messages", e.messages.Load()).Uint64("bad_messages", faults)
}

// verdict returns an error unless the drain was complete.
func (e *edge) verdict(summary Summary, what string, inputLeft bool) error {
	if summary.Undelivered == 0 && !inputLeft {
		return nil
	}
	reason := "the consumer is stalled or absent, or the timeout too short"
	if inputLeft {
		reason += "; some input was left unread"
	}
	return setting.Errorf("could not deliver %d %s within %s %s: %s", summary.Undelivered, what, field("DrainTimeout"), e.DrainTimeout, reason)
}

// summarize balances the books. The tally must have been taken before frames was read.
func summarize(frames, shed uint64, tally port.Tally) Summary {
	shed += tally.Unheard + tally.Stale
	return Summary{Frames: frames, Delivered: tally.Delivered, Shed: shed, Undelivered: frames - tally.Delivered - shed}
}

// every calls tick at each interval until stop is called. An interval of 0 is never.
func every(interval time.Duration, tick func()) (stop func()) {
	if interval == 0 {
		return func() {}
	}
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case <-time.After(interval):
				tick()
			case <-quit:
				return
			}
		}
	}()
	return func() { close(quit); <-done }
}
