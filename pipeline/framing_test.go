package pipeline_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
)

func framed(framing pipeline.Framing) pipeline.Link {
	link := link256()
	link.Framing = framing
	return link
}

// span returns the symbols from one position up to another, with their offset.
func (a *air) span(from, to int) pipeline.Chunk {
	chunk := pipeline.Chunk{Values: a.values[from*a.width : to*a.width], Offset: int64(from), HasOffset: true}
	for _, frame := range a.sent {
		if at := int(frame.offset); at >= from && at < to {
			chunk.Starts = append(chunk.Starts, at-from)
		}
	}
	return chunk
}

func TestKnownPositionsLoseNoMoreThanTheDecoder(t *testing.T) {
	config := pipeline.Config{Link: framed(pipeline.Aligned)}
	if c := compare(t, config, 1.5, scaled(3000), (*air).frames); c.lost > c.knownLost+c.sent/1000 || c.reported+c.wrong != c.lost {
		t.Errorf("%+v", c)
	}
}

func TestTagsMarkCodewordsHoweverTheStreamIsCut(t *testing.T) {
	for _, modulation := range []pipeline.Modulation{pipeline.Real, pipeline.QPSK} {
		link := framed(pipeline.Tags)
		link.Modulation = modulation
		a := newAir(link, clean, 18)
		for range scaled(400) {
			a.noise(a.random.IntN(3) * a.random.IntN(200))
			a.frame()
		}
		for _, longest := range []int{30, 1000, 1 << 20} {
			r := start(receiver(link))
			for at, end := 0, len(a.values)/a.width; at < end; {
				next := min(at+a.random.IntN(longest), end)
				r.write(t, a.span(at, next))
				at = next
			}
			records, _ := r.finish(t)
			expectAll(t, a.sent, records)
		}
	}
}

func TestAFalseTagHidesNoFrame(t *testing.T) {
	a := newAir(framed(pipeline.Tags), clean, 19).frames(3)
	records, stats := decodeChunks(t, receiver(a.link), pipeline.Chunk{Values: a.values, Starts: []int{512, 100, 0, 256, 256, -1, 700, 768}})
	var s tally
	if s.add(a.sent, records); s != (tally{sent: 3, stray: 1}) || stats.Leftover != 68 {
		t.Errorf("%+v, %+v", s, stats)
	}
}

func TestAGapCostsOnlyTheFramesItCuts(t *testing.T) {
	links := map[string]pipeline.Link{"tags": framed(pipeline.Tags), "aligned qpsk": variety()["aligned qpsk"]}
	for _, name := range usualLinks {
		links[name] = variety()[name]
	}
	for name, link := range links {
		t.Run(name, func(t *testing.T) {
			a, r := newAir(link, clean, 20).frames(scaled(400)), start(receiver(link))
			var whole []sentFrame
			var gaps, missing uint64
			for at, end := 77, len(a.values)/a.width; ; {
				next := min(at+1+a.random.IntN(2000), end)
				r.write(t, a.span(at, next))
				for _, frame := range a.sent {
					if frame.start >= at*a.width && frame.end <= next*a.width {
						whole = append(whole, frame)
					}
				}
				if at = next + 1 + a.random.IntN(500); at >= end {
					break
				}
				gaps, missing = gaps+1, missing+uint64(at-next)
			}
			records, stats := r.finish(t)
			var s tally
			if s.add(whole, records); s.lost+s.wrong > 0 || s.stray > int(gaps+1)*btoi(link.Packets) {
				t.Errorf("%+v", s)
			}
			if stats.Gaps != gaps || stats.GapSymbols != missing || stats.Restarts != 0 {
				t.Errorf("want %d gaps of %d symbols, got %+v", gaps, missing, stats)
			}
		})
	}
}

func TestARestartedSourceIsFollowed(t *testing.T) {
	for _, name := range usualLinks {
		link := variety()[name]
		a := newAir(link, clean, 21).frames(4)
		end := len(a.values) / a.width
		records, stats := decodeChunks(t, receiver(link), a.span(0, end-50), a.span(0, end))
		if len(goodPayloads(records)) != 7 || stats.Restarts != 1 || stats.Gaps != 0 || stats.Leftover == 0 {
			t.Fatalf("%s: %+v", name, stats)
		}
		expectAll(t, a.sent, records[len(records)-4:])
	}
}

func TestEachPDUStartsItsOwnCodewords(t *testing.T) {
	for _, framing := range []pipeline.Framing{pipeline.Aligned, pipeline.Tags, pipeline.Sync} {
		a, r, spare := newAir(framed(framing), clean, 22), start(receiver(framed(framing))), 0
		for _, frames := range []int{1, 0, 3, scaled(300), 1} {
			from := len(a.values)
			spare += len(a.frames(frames).noise(a.random.IntN(256)))
			r.write(t, pipeline.Chunk{Values: a.values[from:], PDU: true})
		}
		records, stats := r.finish(t)
		if expectAll(t, a.sent, records); framing != pipeline.Sync && int(stats.Leftover) != spare {
			t.Errorf("%s: %d symbols left over, want %d", framing, stats.Leftover, spare)
		}
	}
}

func TestTimeCountsFromTheLastMark(t *testing.T) {
	for _, size := range []int{50, 1 << 20} {
		a, config := newAir(link256(), clean, 23).frames(max(scaled(300), 8)), receiver(link256())
		config.SymbolRate = 1000
		r, at := start(config), 0
		marks := []pipeline.TimeMark{{Index: 300, Seconds: 10}, {Index: 900, Seconds: 50}, {Index: 950, Seconds: math.NaN()}}
		for piece := range slices.Chunk(a.values, size) {
			chunk := pipeline.Chunk{Values: piece}
			for _, mark := range marks {
				chunk.Times = append(chunk.Times, pipeline.TimeMark{Index: mark.Index - at, Seconds: mark.Seconds})
			}
			r.write(t, chunk)
			at += len(piece)
		}
		records, _ := r.finish(t)
		expectAll(t, a.sent, records)
		for _, record := range records {
			mark := marks[btoi(record.Offset >= 900)]
			want := mark.Seconds + float64(record.Offset-int64(mark.Index))/1000
			if record.HasTime != (record.Offset >= 300) || record.HasTime && math.Abs(record.Time-want) > 1e-9 {
				t.Fatalf("chunks of %d: want time %v in %+v", size, want, record)
			}
		}
	}
}
