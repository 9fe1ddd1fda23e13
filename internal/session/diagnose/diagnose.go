// Package diagnose says why a stream of symbols or samples gives no frames, and what to try.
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
	// File is set if the stream is one. Explain then waits for its end.
	File *File

	mutex  sync.Mutex
	sample []byte
	varied bool // whether the sample has two different bytes
}

// Observe takes the stream's next values, and their bytes if those are to be had.
func (w *Witness) Observe(values []float32, data []byte) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.File != nil {
		w.File.observe(values)
	}
	if data == nil && len(w.sample) < sampleBytes {
		data = w.Type.Append(nil, values)
	}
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

// Explain returns one sentence on what is wrong with the stream that gave these
// counts, or "" if frames decode as they should. It may take a good fraction of a second, as it
// tries other settings on the sample. The next Observe starts a new sample.
func (w *Witness) Explain(ctx context.Context, stats pipeline.Stats) string {
	w.mutex.Lock()
	sample := w.sample
	w.sample, w.varied = nil, false
	w.mutex.Unlock()

	if w.File != nil {
		if advice := w.missingValue(ctx); advice != "" {
			return advice
		}
	}
	given := setting{typ: w.Type, link: w.Link, values: values(sample, w.Type)}
	// Among many aligned frames of noise, a few pass the CRC by chance.
	someDecode := stats.OK > 0 && (w.Link.Framing == pipeline.Sync || stats.OK > stats.Found/20)
	if someDecode && stats.OK >= stats.Failed {
		return unreadPackets(ctx, given)
	}
	likely := w.Type
	if !w.TypeIsCertain {
		likely = guessType(sample, w.Type)
	}
	flaw := describeValues(given.values, width(w.Link), stats.SyncWords == 0 && stats.Unchecked == 0)
	symptom := w.symptom(stats)
	if someDecode {
		symptom = "most frames fail"
	}
	if stats.Unchecked > 0 { // with no CRC, any symbols decode to something
		const beyondDoubt = 0.5 // a wrong order of the symbols may keep some of the code's structure
		fit := measureFit(ctx, w.Link, given.values)
		if fit.lead > beyondDoubt && likely == w.Type && flaw == "" {
			return ""
		}
		symptom, someDecode = "the frames fit this code poorly", !fit.isNoise()
		if fit.isNoise() {
			symptom = "the frames fit this code no better than noise, so the payloads are wrong"
		}
	}
	cure, cured := w.findCure(ctx, given, sample, likely, stats)
	// A wider type skips samples, and so may decode an oversampled signal.
	skips := cured && likely == w.Type && cure.typ.Real() != w.Type.Real()
	isText := w.File != nil && !w.TypeIsCertain && looksLikeText(sample)
	switch {
	case flaw == oversampled && skips:
		return flaw
	case !cured && !isText && flaw == "" && w.Link.Framing == pipeline.Sync && w.looksRecorded(sample, likely):
		return "a signal fills only part of the band, as in a radio's recording, and not in symbols: " + giveWaveform
	case cured && cure.typ != w.Type:
		return fmt.Sprintf("these bytes look like %v, not %v: they decode with %s", cure.typ, w.Type, cure.flags)
	case cured:
		return fmt.Sprintf("%s; these symbols decode with %s", symptom, cure.flags)
	case isText:
		return "these bytes look like text: try --type text"
	case someDecode:
		return flaw
	case likely != w.Type && hasSyncWords(decode(ctx, w.Link, values(sample, likely), nil)):
		return fmt.Sprintf("these bytes look like %v, not %v: read so, they have sync words, but no CRC holds; check --code too", likely, w.Type)
	case stats.Unchecked > 0:
		symptom += ": check the code, and that each codeword's symbols come whole and in their natural order"
	case w.Link.Framing == pipeline.Sync && w.mayBeRecorded():
		symptom += "; if this is a radio's recording, " + giveWaveform
	}
	return cmp.Or(flaw, symptom)
}

// Conclude is Explain for the whole stream.
func (w *Witness) Conclude(ctx context.Context, stats pipeline.Stats) string {
	return w.Explain(ctx, stats)
}

// unreadPackets spots packets that are read as frames, of which only the first
// codewords come out, with a good CRC.
func unreadPackets(ctx context.Context, given setting) string {
	packets := given.link
	packets.Packets = true
	if given.link.Packets || given.link.Framing != pipeline.Sync || worth(ctx, packets, given.values) == 0 {
		return ""
	}
	return firstCodewordsOfPackets
}

const firstCodewordsOfPackets = "these frames are the first codewords of packets: add --packets to get the whole of each"

// hasSyncWords tells whether there are more than noise gives, which is about one in a million symbols.
func hasSyncWords(stats pipeline.Stats) bool { return stats.SyncWords > stats.Symbols/200_000 }

func (w *Witness) symptom(stats pipeline.Stats) string {
	codeword := uint64(CodewordSymbols(w.Link))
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
	case hasSyncWords(stats):
		return "sync words found, but no CRC holds: check --code and --packets, or the signal is too weak"
	}
	return fmt.Sprintf("no sync word %s found: check --sync, --framing, --type and --modulation, and that the demodulator is locked",
		w.Link.SyncWord)
}
