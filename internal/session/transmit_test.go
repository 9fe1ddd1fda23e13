package session

import (
	"io"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func usualLink() pipeline.Link { return pipeline.Link{Code: must(pac.Preset("link-256"))} }

// answers returns a copy of the piece for each request.
func answers(t *testing.T, config TransmitConfig, requests ...Request) (pieces []Piece) {
	t.Helper()
	err := must(NewTransmitter(config)).Run(func() (Request, error) {
		if len(pieces) == len(requests) {
			return Request{}, io.EOF
		}
		return requests[len(pieces)], nil
	}, func(p *Piece) error {
		kept := *p
		kept.Data, kept.Frames = slices.Clone(p.Data), slices.Clone(p.Frames)
		pieces = append(pieces, kept)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return pieces
}

func TestThePreambleLeadsEachBurstAndNothingElse(t *testing.T) {
	const preamble, idle, frame = 10, 7, 288
	next, paused := Request{Payload: make([]byte, 16)}, Request{Payload: make([]byte, 16), AfterPause: true}
	refused, fill := Request{Payload: []byte{1}, AfterPause: true}, Request{Fill: true}
	for name, c := range map[string]struct {
		requests []Request
		items    []uint64
	}{
		"one burst":       {[]Request{next, next}, []uint64{preamble + frame, frame}},
		"two bursts":      {[]Request{next, paused, next}, []uint64{preamble + frame, preamble + frame, frame}},
		"fill leads":      {[]Request{fill, next}, []uint64{idle, frame}},
		"after a refusal": {[]Request{next, refused, next}, []uint64{preamble + frame, 0, preamble + frame}},
	} {
		var offset uint64
		for i, p := range answers(t, TransmitConfig{Link: usualLink(), Preamble: preamble, Idle: idle}, c.requests...) {
			var frames []uint64
			if c.items[i] >= frame {
				frames = []uint64{offset + c.items[i] - frame}
			}
			if p.Offset != offset || p.Items != c.items[i] || len(p.Data) != 4*int(p.Items) || !slices.Equal(p.Frames, frames) {
				t.Errorf("%s: piece %d has %d items at %d, and frames at %v", name, i, p.Items, p.Offset, p.Frames)
			}
			offset += c.items[i]
		}
	}
}

func signalLink(kind pipeline.Waveform) pipeline.Link {
	link := usualLink()
	link.Signal = pipeline.Signal{Waveform: kind, SymbolRate: 1000, SampleRate: 5000}
	return link
}

func TestEachFrameOfAWaveformIsAWholeBurst(t *testing.T) {
	const gap, samplesPerSymbol = 20, 5
	frame, refused := Request{Payload: []byte("sixteen bytes...")}, Request{Payload: []byte{1}}
	for _, kind := range []pipeline.Waveform{pipeline.RRC, pipeline.GMSK} {
		for typ, fullScale := range map[samples.Type]float32{samples.CF32: 1, samples.CI8: 127} {
			pieces := answers(t, TransmitConfig{Link: signalLink(kind), Type: typ, Preamble: 8, Gap: gap}, frame, refused, frame)
			values := (&samples.Decoder{Type: typ}).Append(nil, pieces[0].Data)
			silence := values[len(values)-2*gap*samplesPerSymbol:]
			if peak := max(slices.Max(values), -slices.Min(values)); peak > fullScale || peak < 0.6*fullScale {
				t.Errorf("%s in %v peaks at %v", kind, typ, peak)
			}
			if slices.Max(silence) != 0 || pieces[1].Items != 0 || pieces[2].Items != pieces[0].Items || int(2*pieces[0].Items) != len(values) {
				t.Errorf("%s in %v: pieces of %d, %d and %d samples", kind, typ, pieces[0].Items, pieces[1].Items, pieces[2].Items)
			}
		}
	}
}
