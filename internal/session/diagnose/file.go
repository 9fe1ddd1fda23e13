package diagnose

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/pipeline"
)

// A File is a stream that the user could read in other ways than a socket's.
type File struct {
	Reader *samplefile.Reader
	Path   string // "-" for standard input

	tail    []float32 // the last values of a text
	dropped int       // how many came before them
}

// observe keeps the end of a text, where a blank line anywhere before has its effect.
func (f *File) observe(values []float32) {
	const kept = 2 * fitSymbols
	if f.Reader.Format != "text" || f.Reader.Options().Codeword == 0 {
		return
	}
	if f.tail = append(f.tail, values...); len(f.tail) > 2*kept {
		excess := len(f.tail) - kept
		f.tail, f.dropped = slices.Delete(f.tail, 0, excess), f.dropped+excess
	}
}

// reread returns the first values of the file under other options, or nil if it is a pipe,
// is too large to read again for a guess, or cannot be read that way.
func (f *File) reread(edit func(*samplefile.Options)) []float32 {
	const largest = 128 << 20 // some options hold the whole file in memory
	if _, size := f.Reader.Progress(); size > largest {
		return nil
	}
	return f.rereadUpTo(2*fitSymbols, edit)
}

func (f *File) rereadUpTo(count int, edit func(*samplefile.Options)) (values []float32) {
	if _, size := f.Reader.Progress(); f.Path == "-" || size < 0 {
		return nil
	}
	options := f.Reader.Options()
	options.RealTime, options.Log = false, zerolog.Nop()
	edit(&options)
	in, err := samplefile.Open(f.Path, options)
	if err != nil {
		return nil
	}
	defer in.Close()
	for err == nil && len(values) < count {
		var chunk pipeline.Chunk
		chunk, _, err = in.Read()
		values = append(values, chunk.Values...)
	}
	return values
}

// hardBits returns the ways to read the stream as bits.
func (w *Witness) hardBits(given setting, sample []byte) (trials []setting) {
	add := func(name string, values []float32) {
		trial := given.with("--type %s", name)
		if trial.values = values; trial.link.Modulation == pipeline.BPSK {
			trial.link.Modulation = pipeline.Real
		}
		trials = append(trials, trial)
	}
	if w.File.Reader.Format != "raw" && w.Type.Real().Size() > 1 {
		if !slices.ContainsFunc(given.values, func(v float32) bool { return v != 0 && v != 1 }) {
			add(samplefile.Bits, w.File.reread(func(o *samplefile.Options) { o.Type = samplefile.Bits }))
		}
		return trials
	}
	if typ := w.File.Reader.Options().Type; typ == samplefile.Bits || typ == samplefile.Packed {
		return nil
	}
	for name, data := range map[string][]byte{samplefile.Bits: sample, samplefile.Packed: sample[:min(len(sample), sampleBytes/8)]} {
		if symbols, ok := samplefile.Unpack(name, data); ok {
			add(name, values(symbols, samples.I8))
		}
	}
	return trials
}

// otherOrders returns the ways in which other programs lay out whole codewords.
func (w *Witness) otherOrders(given setting, whole bool) (trials []setting) {
	options := w.File.Reader.Options()
	if options.Codeword == 0 {
		return nil
	}
	toggled := func(flag string, was bool) string {
		if was {
			return flag + "=false"
		}
		return flag
	}
	columns := given.with("%s", toggled("--frame-per-column", options.FramePerColumn))
	if whole && !options.FramePerColumn && !options.BitReversed {
		columns.values = transpose(given.values, options.Codeword, width(w.Link))
	} else {
		columns.values = w.File.reread(func(o *samplefile.Options) { o.FramePerColumn = !o.FramePerColumn })
	}
	trials = append(trials, columns)
	if length := w.Link.Code.Length(); bits.OnesCount(uint(length)) == 1 && w.Link.Modulation != pipeline.BPSK {
		for _, from := range []setting{given, columns} {
			reversed := from.with("%s", toggled("--bit-reversed", options.BitReversed))
			reversed.values = slices.Clone(from.values)
			samplefile.ReverseBits(reversed.values, length)
			trials = append(trials, reversed)
		}
	}
	return trials
}

// transpose reads a table of so many rows by its columns. An item is width values.
func transpose(table []float32, rows, width int) (values []float32) {
	if len(table)%(rows*width) != 0 {
		return nil
	}
	columns := len(table) / (rows * width)
	for column := range columns {
		for row := range rows {
			values = append(values, table[(row*columns+column)*width:][:width]...)
		}
	}
	return values
}

// missingValue names a blank line behind which the frames fit only if it stood for a value.
func (w *Witness) missingValue(ctx context.Context) string {
	if len(w.File.tail) == 0 {
		return ""
	}
	blanks := w.File.Reader.BlankLines()
	// Blank lines between frames are there for the eye, unless one stands for a frame's first value.
	var inFrames []samplefile.BlankLine
	for _, blank := range blanks {
		if (int(blank.Symbol)+len(inFrames))%w.File.Reader.Options().Codeword != 0 {
			inFrames = append(inFrames, blank)
		}
	}
	for _, suspects := range [][]samplefile.BlankLine{inFrames, blanks} {
		if len(suspects) == 0 {
			continue
		}
		from := int(suspects[0].Symbol)
		if worth(ctx, w.Link, w.restoredTail(suspects, from)) > clearLead*worth(ctx, w.Link, w.restoredTail(nil, from)) {
			return fmt.Sprintf("the frames stop fitting at line %d, which is blank and was skipped: "+
				"they fit if it stands for a missing value, so write nan there", suspects[0].Line)
		}
	}
	return ""
}

// restoredTail returns the tail with an erasure for each of blanks, from the codeword that holds symbol from.
func (w *Witness) restoredTail(blanks []samplefile.BlankLine, from int) []float32 {
	f, width := w.File, width(w.Link)
	tail, first := slices.Clone(f.tail), f.dropped
	for _, blank := range slices.Backward(blanks) {
		if at := int(blank.Symbol)*width - f.dropped; at < 0 {
			first += width
		} else {
			tail = slices.Insert(tail, min(at, len(tail)), slices.Repeat([]float32{float32(math.NaN())}, width)...)
		}
	}
	size := f.Reader.Options().Codeword * width
	start := max(from*width/size, (first+size-1)/size) * size
	return tail[min(start-first, len(tail)):]
}
