package session

import (
	"cmp"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pipeline"
)

// maxFill is minutes of fill at the rates of a packet link.
const maxFill = 1 << 24

// TransmitConfig describes a transmitting session.
type TransmitConfig struct {
	Link pipeline.Link
	Type samples.Type
	// Text writes the values out, an item a line.
	Text bool
	// Amplitude is the level of a symbol. It defaults to 1.
	Amplitude float32
	// Preamble is how many symbols of fill lead a burst, and Idle how many a Request for fill brings.
	Preamble, Idle int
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
	// Offset is the index in the stream of the first of its Items, which are symbols.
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
	config.Amplitude = cmp.Or(config.Amplitude, 1)
	err = cmp.Or(config.checkAmplitude(), config.checkFill("Preamble", config.Preamble), config.checkFill("Idle", config.Idle))
	if err != nil {
		return nil, err
	}
	return &Transmitter{config: config, framer: framer}, nil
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
	switch {
	case symbols < 0 || symbols > maxFill:
		return setting.Errorf("%s is %d: give 0 to %d symbols", field, symbols, maxFill)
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
			return nil
		} else if err != nil {
			return err
		}
		t.answer(request)
		if err := sink(&t.piece); err != nil {
			return err
		}
	}
}

// answer makes the next piece. The preamble leads each burst, and fill that is
// already on the air serves as one.
func (t *Transmitter) answer(request Request) {
	p := &t.piece
	*p = Piece{Data: p.Data[:0], Offset: p.Offset + p.Items, Frames: p.Frames[:0], Payload: request.Payload}
	t.values, t.inBurst = t.values[:0], t.inBurst && !request.AfterPause
	if request.Payload != nil {
		if !t.inBurst {
			t.values = t.framer.AppendFill(t.values, t.config.Preamble)
		}
		start := p.Offset + t.items()
		if t.values, p.Refusal = t.framer.AppendFrame(t.values, request.Payload); p.Refusal != nil {
			return
		}
		p.Frames = append(p.Frames, start)
	}
	if request.Fill {
		t.values = t.framer.AppendFill(t.values, t.config.Idle)
	}
	t.inBurst = true
	p.Items, p.Data = t.items(), t.appendValues(p.Data)
}

func (t *Transmitter) items() uint64 {
	if t.config.Type.Complex() {
		return uint64(len(t.values) / 2)
	}
	return uint64(len(t.values))
}

func (t *Transmitter) appendValues(dst []byte) []byte {
	if t.config.Amplitude != 1 {
		for i := range t.values {
			t.values[i] *= t.config.Amplitude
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
