package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/session/spectrum"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// A SampleWitness is a Witness for a radio's samples, in which silence is no fault.
// Explain and Conclude must not overlap.
type SampleWitness struct {
	Link          pipeline.Link
	Type          samples.Type
	TypeIsCertain bool
	Watch         *spectrum.Watch

	mutex      sync.Mutex
	head       []byte // the first that are not silent
	headers    int    // good frames that begin as a packet does
	otherFrame bool   // a good frame did not

	said bool   // something, although frames decode
	held string // a finding that a burst still on its way would also give
}

// Observe takes the stream's next values, and their bytes if those are to be had.
func (w *SampleWitness) Observe(values []float32, data []byte) {
	const headBytes = 16 << 10
	w.Watch.Observe(values)
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if !w.TypeIsCertain && len(w.head) < headBytes && !constant(values) {
		w.head = append(w.head, data[:min(len(data), headBytes)]...)
	}
}

// Notice takes the stream's next records.
func (w *SampleWitness) Notice(records []pipeline.Record) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for i := 0; i < len(records) && !w.otherFrame && !w.Link.Packets; i++ {
		if r := &records[i]; r.CRC == sscl.CRCOK && len(r.Payload) >= frame.HeaderBytes {
			_, isHeader := frame.ParseHeader(r.Payload)
			w.headers, w.otherFrame = w.headers+1, !isHeader
		}
	}
}

// Explain returns one sentence on what is wrong with the samples since the last call,
// which gave these counts, or "" if they show nothing.
func (w *SampleWitness) Explain(ctx context.Context, stats pipeline.Stats) string {
	w.mutex.Lock()
	head, onlyHeaders := w.head, w.headers > 0 && !w.otherFrame
	w.mutex.Unlock()

	if stats.OK+stats.Unchecked > 0 {
		advice := w.Watch.Explain(true)
		if onlyHeaders {
			advice = firstCodewordsOfPackets
		}
		if w.held = ""; w.said {
			return ""
		}
		w.said = advice != ""
		return advice
	}
	if likely := guessType(head, w.Type); likely != w.Type {
		return fmt.Sprintf("these bytes look like %v, not %v: try --type %[1]v", likely, w.Type)
	}
	cured, inPlace := "", false
	w.Watch.Decodes = func(signal waveform.Signal, values []float32) bool {
		return worth(ctx, withSignal(w.Link, signal), values) > 0
	}
	w.Watch.InPlace = func(signal waveform.Signal, values []float32) {
		inPlace = true
		cured = cmp.Or(cured, cureLink(ctx, setting{link: withSignal(w.Link, signal), values: values}))
	}
	finding := w.Watch.Explain(false)
	switch {
	case cured != "":
		return "a signal lies inside the search, and it decodes with " + cured
	case inPlace && stats.Failed == 0:
		w.held = finding
		return ""
	}
	return finding
}

// Conclude is Explain for the whole stream, which should have held a frame.
func (w *SampleWitness) Conclude(ctx context.Context, stats pipeline.Stats) string {
	if advice := w.Explain(ctx, stats); advice != "" || stats.OK+stats.Unchecked > 0 {
		return advice
	}
	switch {
	case stats.Symbols == 0:
		return "the input holds no samples: check its source"
	case stats.Symbols < uint64(w.Link.Code.Length()):
		return fmt.Sprintf("the input lasts %d symbols, and one codeword takes %d: check --sample-rate, --symbol-rate and --code",
			stats.Symbols, w.Link.Code.Length())
	case stats.Failed > 0:
		return cmp.Or(w.held, "sync words found, but no CRC holds: check --code and --packets, or the signal is too weak")
	}
	return cmp.Or(w.held, "no burst was found, and no signal stands above the noise: check the tuning, the antenna and the radio's gain")
}

// cureLink returns the flags of another framing or code under which a burst decodes.
func cureLink(ctx context.Context, given setting) string {
	for _, other := range otherLinks(given) {
		if worth(ctx, other.link, other.values) > 0 {
			return other.flags
		}
	}
	if others := otherCodes(ctx, given); len(others) > 0 {
		return others[0].flags
	}
	return ""
}

func withSignal(link pipeline.Link, s waveform.Signal) pipeline.Link {
	link.Signal = pipeline.Signal{
		Waveform: pipeline.Waveform(s.Waveform), SampleRate: s.SampleRate, SymbolRate: s.SymbolRate,
		Rolloff: s.Rolloff, BT: s.BT, FrequencyOffset: s.FrequencyOffset, Audio: s.Audio,
	}
	return link
}
