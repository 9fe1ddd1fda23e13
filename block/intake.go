package block

import (
	"time"

	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/pipeline"
)

// An intake carries messages from the input socket into the pipeline.
type intake struct {
	*receiver
	reader      *grstream.Reader
	next        uint64 // the offset that should come next
	placed      bool
	warnedClock bool
}

// run returns io.EOF when the input has drained.
func (i *intake) run() error {
	var newSource bool
	for {
		body, changed, err := i.receive(time.Time{})
		if err != nil {
			return err
		}
		arrival := time.Now()
		newSource = newSource || changed
		chunk, fault := i.reader.Read(body)
		if i.report(fault, chunk != nil); chunk == nil || chunk.Symbols == 0 {
			continue
		}
		i.checkChunk(chunk)
		i.place(chunk, newSource)
		newSource = false
		i.evidence.observe(chunk)
		if err := chunk.Feed(i.giveUp, i.pipeline, arrival); err != nil {
			return err
		}
	}
}

func (i *intake) codewordSymbols() int {
	link := i.config.Pipeline.Link
	if link.Modulation == pipeline.QPSK {
		return link.Code.Length() / 2
	}
	return link.Code.Length()
}

func (i *intake) checkChunk(chunk *grstream.Chunk) {
	framing, word := i.config.Pipeline.Link.Framing, i.codewordSymbols()
	if i.InPDU && (framing == pipeline.Aligned || framing == pipeline.Tags) && chunk.Symbols%word != 0 {
		i.report(grstream.Faultf(grstream.WrongLength, "the PDU holds %d symbols, and a codeword has %d: the last %d are left over; check --code",
			chunk.Symbols, word, chunk.Symbols%word), chunk.Symbols > word)
	}
	if len(chunk.Times) > 0 && i.config.Pipeline.SymbolRate == 0 && !i.warnedClock {
		i.warnedClock = true
		i.log.Info().Msg("the source sends rx_time tags: pass --symbol-rate to give records a time")
	}
}

// place follows the stream's position, and logs its jumps. The pipeline counts them.
func (i *intake) place(chunk *grstream.Chunk, newSource bool) {
	word := uint64(i.codewordSymbols())
	switch {
	case chunk.Positioned && i.placed && chunk.Offset > i.next:
		i.log.Warning("gap").Uint64("offset", i.next).Uint64("missing_symbols", chunk.Offset-i.next).
			Msg("gap in the stream: the source dropped symbols, or sent them to another reader")
	case chunk.Positioned && i.placed && chunk.Offset < i.next:
		i.log.Warning("restart").Uint64("from", i.next).Uint64("to", chunk.Offset).Msg("the source restarted: following its offsets")
	case chunk.Positioned:
	case newSource && !i.InPDU && i.config.Pipeline.Link.Framing == pipeline.Aligned && i.next%word != 0:
		i.log.Warning("restart").Uint64("offset", i.next).Msg("the source restarted in the middle of a codeword: starting a new one")
		chunk.Offset, chunk.Positioned = i.next+word-i.next%word, true
	default:
		chunk.Offset = i.next
	}
	i.next, i.placed = chunk.Offset+uint64(chunk.Symbols), true
}
