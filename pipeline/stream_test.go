package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// variety returns links of every kind, by name.
func variety() map[string]pipeline.Link {
	code := preset("link-256")
	return map[string]pipeline.Link{
		"default":      link256(),
		"llr sign":     {Code: code},
		"bpsk":         {Code: code, Modulation: pipeline.BPSK, PositiveIsOne: true},
		"qpsk":         {Code: code, Modulation: pipeline.QPSK, PositiveIsOne: true},
		"packets":      {Code: code, Packets: true},
		"qpsk packets": {Code: preset("link-128"), Packets: true, Modulation: pipeline.QPSK},
		"bare packets": {Code: preset("pac-128-64"), Packets: true, Modulation: pipeline.BPSK},
		"odd packets":  {Code: customCode(64, 37, "crc8"), Packets: true},
		"no crc":       {Code: preset("pac-128-64"), PositiveIsOne: true},
		"tiny":         {Code: customCode(8, 4, "none")},
		"small":        {Code: customCode(32, 22, "crc8")},
		"large":        {Code: customCode(4096, 2080, "crc32")},
		"sync 16":      {Code: code, SyncWord: "EB90"},
		"sync 20":      {Code: code, SyncWord: "EDE20", Modulation: pipeline.QPSK},
		"sync 64":      {Code: code, SyncWord: "034776C7272895B0"},
		"sync 128":     {Code: customCode(16, 8, "none"), SyncWord: "9C1B47E2D05A38F6714CEB9203A5DF68"},
		"aligned":      {Code: code, Framing: pipeline.Aligned, PositiveIsOne: true},
		"aligned qpsk": {Code: code, Framing: pipeline.Aligned, Modulation: pipeline.QPSK},
		"aligned bpsk": {Code: customCode(8, 4, "none"), Framing: pipeline.Aligned, Modulation: pipeline.BPSK},
	}
}

// fewFrames is how many frames of link make a quick test.
func fewFrames(link pipeline.Link) int { return scaled(min(300, 80_000/link.Code.N())) }

func TestEveryLinkCarriesItsFrames(t *testing.T) {
	for name, link := range variety() {
		t.Run(name, func(t *testing.T) {
			a := newAir(link, clean+2, 1).frames(fewFrames(link))
			records, stats := decodeChunks(t, receiver(link), pipeline.Chunk{Values: a.values})
			expectAll(t, a.sent, records)
			want := sscl.CRCOK
			if link.Code.CRC().Width() == 0 && !link.Packets {
				want = sscl.CRCNone
			}
			for i, r := range records {
				if r.Seq != uint64(i) || r.CRC != want || r.Inverted || r.HasTime {
					t.Fatalf("record %d is %+v", i, r)
				}
			}
			if stats.Leftover != 0 || stats.OK+stats.Unchecked != uint64(len(records)) {
				t.Errorf("stats are %+v", stats)
			}
		})
	}
}

// rough returns a weak stream with bursts, slips and frames cut short.
func rough(link pipeline.Link, seed uint64) *air {
	a := newAir(link, 2, seed)
	for len(a.sent) < fewFrames(link) {
		a.frames(a.random.IntN(6))
		if link.Framing == pipeline.Aligned {
			continue
		}
		a.bursts(1 + a.random.IntN(2))
		a.values = a.values[:len(a.values)-a.width*[]int{0, 1, 2, a.random.IntN(a.wordSize / 2)}[a.random.IntN(4)]]
	}
	return a
}

// stormy returns a stream with slips, impulses, jams and a moving carrier.
func stormy(link pipeline.Link, seed uint64) *air {
	a := newAir(link, 5, seed)
	for len(a.sent) < fewFrames(link) {
		start := len(a.values)
		for range 1 + a.random.IntN(8) {
			if frame := a.frame(); len(frame) > 64 {
				[]harm{jam, impulses(5), impulses(30), impulses(30)}[a.random.IntN(4)](a, frame)
			}
		}
		if link.Framing == pipeline.Aligned {
			continue
		}
		if a.width == 2 {
			carrier{0.004 * a.random.NormFloat64(), 2e-6, 0.02}.apply(a, a.values[start:])
		}
		a.values = a.values[:len(a.values)-a.width*a.random.IntN(a.wordSize/4)]
	}
	return a
}

func TestRecordsDependOnNeitherCutsNorWorkers(t *testing.T) {
	t.Run("rough", func(t *testing.T) { expectSameRecordsAtAnyCut(t, rough) })
	t.Run("stormy", func(t *testing.T) { expectSameRecordsAtAnyCut(t, stormy) })
}

func expectSameRecordsAtAnyCut(t *testing.T, stream func(link pipeline.Link, seed uint64) *air) {
	for name, link := range variety() {
		t.Run(name, func(t *testing.T) {
			a, config := stream(link, 2), receiver(link)
			if name == "default" || name == "no crc" || name == "packets" {
				config.Decoder.List = 128
			}
			config.Workers = 1
			want, wantStats := decodeChunks(t, config, pipeline.Chunk{Values: a.values})
			if len(want) < len(a.sent)/4 {
				t.Fatalf("only %d records of %d frames", len(want), len(a.sent))
			}
			random := rand.New(rand.NewPCG(2, 2))
			for _, longest := range []int{40, 700, 9000} {
				config.Workers = 1 + random.IntN(5)
				r := start(config)
				for rest := a.values; len(rest) > 0; {
					size := min(a.width*random.IntN(longest), len(rest))
					r.write(t, pipeline.Chunk{Values: rest[:size]})
					rest = rest[size:]
					if random.IntN(2000) < longest {
						yield(r)
					}
				}
				got, stats := r.finish(t)
				if !reflect.DeepEqual(got, want) || stats.Leftover != wantStats.Leftover {
					t.Fatalf("%d workers, chunks below %d symbols: %s", config.Workers, longest, firstDifference(got, want))
				}
			}
		})
	}
}

// yield lets the workers take what has been written, so that a job ends there.
func yield(r *run) {
	for i := 0; i < 200 && r.Stats().QueuedSymbols > 0; i++ {
		runtime.Gosched()
	}
}

func firstDifference(got, want []pipeline.Record) string {
	for i := range min(len(got), len(want)) {
		if !reflect.DeepEqual(got[i], want[i]) {
			return fmt.Sprintf("got %+v, want %+v", got[i], want[i])
		}
	}
	return fmt.Sprintf("got %d records, want %d", len(got), len(want))
}

func TestAFrameWaitsForNothing(t *testing.T) {
	for name, link := range variety() {
		t.Run(name, func(t *testing.T) {
			a, r := newAir(link, clean+2, 3), start(receiver(link))
			for sent := range uint64(4) {
				for piece := range slices.Chunk(a.frame(), 7*a.width) {
					r.write(t, pipeline.Chunk{Values: piece})
				}
				waitFor(t, r.Pipeline, "the frame", func(s pipeline.Stats) bool { return s.Delivered > sent })
			}
			records, _ := r.finish(t)
			expectAll(t, a.sent, records)
		})
	}
}
