package session

import (
	"cmp"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pipeline"
)

const (
	// maxFill is minutes of fill at the rates of a packet link.
	maxFill = 1 << 24
	// DefaultGap is the most that a receiver needs to hear after a burst before it gives up the record.
	DefaultGap = 512
	// defaultHeadroom is the share of an integer type that a waveform's peak takes.
	defaultHeadroom = 0.8
)

// TransmitConfig describes a transmitting session.
type TransmitConfig struct {
	Link pipeline.Link
	Type samples.Type
	// Text writes the values out, an item a line.
	Text bool
	// ChipBytes writes what a radio chip must send, in place of values.
	ChipBytes bool
	// Amplitude is the level of a symbol, or the peak of a waveform. It defaults to 1,
	// but a waveform fills most of an integer type.
	Amplitude float32
	// Preamble is how many symbols of fill lead a burst, and Idle how many a Request for fill brings.
	Preamble, Idle int
	// Gap is how many symbols of silence follow a waveform's burst. Each frame is one, unless there is Idle.
	Gap int
}

// A Request asks for a frame, for fill, or for a frame and then fill.
type Request struct {
	Payload []byte // nil for no frame
	// AfterPause says that the output has stood still, so that this frame begins a burst.
	AfterPause bool
	Fill       bool
}

// A Piece is the answer to one Request, and lasts until the next.
type Piece struct {
	Data []byte
	// Offset is the index in the stream of the first of its Items, which are symbols or samples.
	Offset, Items uint64
	// Frames holds the index of its frame's first item, if it has one.
	Frames []uint64
	// Refusal says why the link cannot carry Payload. The piece is then empty.
	Refusal error
	Payload []byte
}

// A Transmitter encodes one stream.
type Transmitter struct {
	config  TransmitConfig
	framer  *pipeline.Transmitter
	signal  waveform.Signal
	gain    float32
	values  []float32
	piece   Piece
	inBurst bool
}

// NewTransmitter checks config.
func NewTransmitter(config TransmitConfig) (*Transmitter, error) {
	framer, err := pipeline.NewTransmitter(config.Link)
	if err != nil {
		return nil, err
	}
	t := &Transmitter{framer: framer, signal: checkedSignal(config.Link)}
	if t.sendsSamples() && config.Type.Integer() {
		config.Amplitude = cmp.Or(config.Amplitude, float32(defaultHeadroom*config.Type.Max()))
	}
	config.Amplitude = cmp.Or(config.Amplitude, 1)
	t.config, t.gain = config, config.Amplitude
	if t.sendsSamples() {
		modulator, _ := waveform.NewModulator(t.signal)
		t.gain /= float32(modulator.Peak())
	} else {
		t.config.Gap = 0
	}
	return t, t.config.check()
}

func (t *Transmitter) sendsSamples() bool { return t.signal.Waveform != "" }

func (c TransmitConfig) check() error {
	if c.ChipBytes && cmp.Or(c.Link.Framing, pipeline.Sync) != pipeline.Sync {
		return setting.Errorf("%s needs a sync word: leave out %s %s", setting.Field("ChipBytes"), setting.Field("Framing"), c.Link.Framing)
	}
	return cmp.Or(c.checkAmplitude(), c.checkFill("Preamble", c.Preamble), c.checkFill("Idle", c.Idle), c.checkFill("Gap", c.Gap))
}

func (c TransmitConfig) checkAmplitude() error {
	held := (&samples.Decoder{Type: c.Type.Real()}).Append(nil, c.Type.Append(nil, []float32{c.Amplitude}))[0]
	level := float64(c.Amplitude)
	switch {
	case c.Type.Integer() && !(level >= 1 && level <= c.Type.Max()):
		return setting.Errorf("%s is %v: %v holds levels from 1 to %.10g", setting.Field("Amplitude"), c.Amplitude, c.Type, c.Type.Max())
	case !(held > 0) || math.IsInf(float64(held), 0):
		return setting.Errorf("%s is %v: give a level above 0 that %v can hold, such as 1", setting.Field("Amplitude"), c.Amplitude, c.Type)
	}
	return nil
}

func (c TransmitConfig) checkFill(field setting.Field, symbols int) error {
	switch most := int(maxFill / max(ItemsPerSymbol(c.Link)/4, 1)); {
	case symbols < 0 || symbols > most:
		return setting.Errorf("%s is %d: give 0 to %d symbols", field, symbols, most)
	case symbols > 0 && c.Link.Framing == pipeline.Aligned:
		return setting.Errorf("%s would shift every codeword of %s aligned: leave it out, or use %[2]s sync", field, setting.Field("Framing"))
	}
	return nil
}

// Run hands sink a piece for each request, until source returns io.EOF or either fails.
func (t *Transmitter) Run(source func() (Request, error), sink func(*Piece) error) error {
	for {
		request, err := source()
		if errors.Is(err, io.EOF) {
			return t.finish(sink)
		} else if err != nil {
			return err
		}
		t.answer(request)
		if err := sink(&t.piece); err != nil {
			return err
		}
	}
}

// finish lets a waveform that is still on the air die away.
func (t *Transmitter) finish(sink func(*Piece) error) error {
	if !t.sendsSamples() || !t.inBurst {
		return nil
	}
	t.startPiece(nil)
	t.values = t.framer.AppendSilence(t.values, t.config.Gap)
	t.endPiece()
	return sink(&t.piece)
}

// answer makes the next piece. The preamble leads each burst, and fill that is
// already on the air serves as one.
func (t *Transmitter) answer(request Request) {
	p := t.startPiece(request.Payload)
	if t.config.ChipBytes {
		if p.Data, p.Refusal = t.framer.AppendChipBytes(p.Data, request.Payload); p.Refusal == nil {
			p.Frames, p.Items = append(p.Frames, p.Offset), uint64(len(p.Data))
		}
		return
	}
	if request.Payload != nil {
		if !t.inBurst || request.AfterPause {
			t.values = t.framer.AppendFill(t.values, t.config.Preamble)
		}
		start := p.Offset + t.items()
		if t.values, p.Refusal = t.framer.AppendFrame(t.values, request.Payload); p.Refusal != nil {
			t.abandon(request)
			return
		}
		p.Frames = append(p.Frames, start)
	}
	t.follow(request)
	t.endPiece()
}

// abandon takes back the preamble of a frame that was refused.
func (t *Transmitter) abandon(request Request) {
	if t.inBurst = t.inBurst && !request.AfterPause; !t.inBurst {
		t.framer.AppendSilence(t.values[:0], 0)
	}
}

// follow appends the fill or the silence that comes after a request's frame.
func (t *Transmitter) follow(request Request) {
	fill := 0
	if request.Fill {
		fill = t.config.Idle
	}
	if t.inBurst = !t.sendsSamples() || t.config.Idle > 0; !t.inBurst {
		t.values = t.framer.AppendSilence(t.values, t.config.Gap)
		return
	}
	if t.sendsSamples() && request.Payload != nil { // a frame's last pulses leave in its own piece
		fill = max(fill, 2*t.signal.Reach())
	}
	t.values = t.framer.AppendFill(t.values, fill)
}

func (t *Transmitter) startPiece(payload []byte) *Piece {
	p := &t.piece
	*p = Piece{Data: p.Data[:0], Offset: p.Offset + p.Items, Frames: p.Frames[:0], Payload: payload}
	t.values = t.values[:0]
	return p
}

func (t *Transmitter) endPiece() {
	t.piece.Items, t.piece.Data = t.items(), t.appendValues(t.piece.Data)
}

func (t *Transmitter) items() uint64 {
	if t.config.Type.Complex() {
		return uint64(len(t.values) / 2)
	}
	return uint64(len(t.values))
}

func (t *Transmitter) appendValues(dst []byte) []byte {
	if t.gain != 1 {
		for i := range t.values {
			t.values[i] *= t.gain
		}
	}
	if !t.config.Text {
		return t.config.Type.Append(dst, t.values)
	}
	for i, value := range t.values {
		end := byte('\n')
		if t.config.Type.Complex() && i%2 == 0 {
			end = ' '
		}
		dst = append(strconv.AppendFloat(dst, float64(value), 'g', -1, 32), end)
	}
	return dst
}
