package session

import (
	"io"
	"slices"
	"testing"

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
