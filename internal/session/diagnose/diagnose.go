// Package diagnose says why a stream of symbols gives no frames, and what to try.
package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/pipeline"
)

const (
	// sampleBytes holds several frames of the longest code in the widest type.
	sampleBytes  = 256 << 10
	silenceBytes = 4 << 10
	widestItem   = 16
)

// A Witness keeps a sample of one stream. It is safe for concurrent use.
type Witness struct {
	Link pipeline.Link
	Type samples.Type
	// TypeIsCertain says that the stream itself gave its type.
	TypeIsCertain bool

	mutex  sync.Mutex
	sample []byte
	varied bool // whether the sample has two different bytes
}

// Observe takes the stream's next bytes. Once the sample is full it does nothing.
func (w *Witness) Observe(data []byte) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	// A recording may begin with a long silence, of which a little is enough.
	for ; !w.varied && len(data) > 0; data = data[1:] {
		if len(w.sample) == silenceBytes+widestItem {
			w.sample = w.sample[:silenceBytes]
		}
		w.sample = append(w.sample, data[0])
		w.varied = data[0] != w.sample[0]
	}
	w.sample = append(w.sample, data[:min(len(data), sampleBytes-len(w.sample))]...)
}

// ObserveValues is Observe for a stream whose bytes are not to be had.
func (w *Witness) ObserveValues(values []float32) {
	w.mutex.Lock()
	room := (sampleBytes - len(w.sample)) / w.Type.Real().Size()
	w.mutex.Unlock()
	w.Observe(w.Type.Append(nil, values[:min(len(values), room)]))
}

// Explain returns one sentence on what is wrong with the stream that gave these
// counts, or "" if frames decode as they should. It may take a good fraction of a second, as it
// tries other settings on the sample. The next Observe starts a new sample.
func (w *Witness) Explain(ctx context.Context, stats pipeline.Stats) string {
	w.mutex.Lock()
	sample := w.sample
	w.sample, w.varied = nil, false
	w.mutex.Unlock()

	// Among many aligned frames of noise, a few pass the CRC by chance.
	someDecode := stats.OK > 0 && (w.Link.Framing == pipeline.Sync || stats.OK > stats.Found/20)
	if someDecode && stats.OK >= stats.Failed {
		return w.unreadPackets(ctx, sample)
	}
	likely := w.Type
	if !w.TypeIsCertain {
		if advice := recognizeContainer(sample); advice != "" {
			return advice
		}
		likely = guessType(sample, w.Type)
	}
	if stats.Unchecked > 0 { // with no CRC, any bytes decode to something
		if likely != w.Type {
			return w.wrongType(likely)
		}
		return describeValues(sample, w.Type, false)
	}
	flaw := describeValues(sample, w.Type, stats.SyncWords == 0)
	cure, cured := w.findCure(ctx, sample, likely)
	switch {
	// A wider type skips samples, and so may decode an oversampled signal.
	case flaw == oversampled && likely == w.Type && cured && cure.typ.Real() != w.Type.Real():
		return flaw
	case cured && cure.typ != w.Type:
		return fmt.Sprintf("these bytes look like %v, not %v: they decode with %s", cure.typ, w.Type, cure.flags)
	case cured && someDecode:
		return "most frames fail; these symbols decode with " + cure.flags
	case cured:
		return fmt.Sprintf("%s; these symbols decode with %s", w.symptom(stats), cure.flags)
	case someDecode:
		return flaw
	case likely != w.Type:
		return w.wrongType(likely)
	}
	return cmp.Or(flaw, w.symptom(stats))
}

// unreadPackets spots packets that are read as frames, of which only the first
// codewords come out, with a good CRC.
func (w *Witness) unreadPackets(ctx context.Context, sample []byte) string {
	if w.Link.Packets || w.Link.Framing != pipeline.Sync {
		return ""
	}
	packets := setting{typ: w.Type, link: w.Link}
	packets.link.Packets = true
	if goodFrames(ctx, packets, sample) == 0 {
		return ""
	}
	return "these frames are the first codewords of packets: add --packets to get the whole of each"
}

func (w *Witness) wrongType(likely samples.Type) string {
	return fmt.Sprintf("these bytes look like %v, not %v: try --type %v", likely, w.Type, likely)
}

func (w *Witness) symptom(stats pipeline.Stats) string {
	codeword := uint64(w.Link.Code.Length())
	if w.Link.Modulation == pipeline.QPSK {
		codeword /= 2
	}
	switch {
	case stats.Symbols == 0:
		return "the input holds no symbols: check its source"
	case stats.Symbols < codeword:
		return fmt.Sprintf("the input has %d symbols, and one codeword takes %d: check --code and --type", stats.Symbols, codeword)
	case w.Link.Framing == pipeline.Tags && stats.Found == 0:
		return "no tag marks a codeword: check --tag, and that the sink has pass_tags on"
	case w.Link.Framing != pipeline.Sync:
		return "no CRC holds: check --code, --positive and --framing"
	case stats.SyncWords > 0 && stats.Found == 0 && stats.Leftover > 0:
		return "the input ends inside its only frame: check --code, and that the recording is whole"
	// Noise gives a false sync word about once in a million symbols.
	case stats.SyncWords > stats.Symbols/200_000:
		return "sync words found, but no CRC holds: check --code and --packets, or the signal is too weak"
	}
	return fmt.Sprintf("no sync word %s found: check --sync, --framing and --modulation, and that the demodulator is locked",
		w.Link.SyncWord)
}
