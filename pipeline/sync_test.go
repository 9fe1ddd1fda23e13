package pipeline_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// syncLinks returns the links with a sync word and a codeword of a usual size.
func syncLinks() map[string]pipeline.Link {
	links := variety()
	for _, name := range []string{"aligned", "aligned qpsk", "aligned bpsk", "tiny", "small", "large", "sync 128"} {
		delete(links, name)
	}
	return links
}

// expectAllBut fails unless every frame that was not hit came, and in order. It
// returns the number of other payloads that passed for good.
func expectAllBut(t *testing.T, a *air, records []pipeline.Record, hit func(i int) bool) (wrong int) {
	t.Helper()
	got := goodPayloads(records)
	for i, frame := range a.sent {
		at := slices.IndexFunc(got[:min(3, len(got))], func(payload []byte) bool { return bytes.Equal(payload, frame.payload) })
		if at >= 0 {
			wrong, got = wrong+at, got[at+1:]
		} else if !hit(i) {
			t.Fatalf("frame %d at %d is missing", i, frame.offset)
		}
	}
	return wrong + len(got)
}

func everySecond(i int) bool { return i%2 == 1 }

func TestAFaultCostsOnlyTheFrameItHits(t *testing.T) {
	// Each fault strikes the last frame of a.values, at the given value.
	faults := map[string]func(a *air, at int){
		"slipped symbol": func(a *air, at int) { a.values = slices.Delete(a.values, at, at+a.width) },
		"doubled symbol": func(a *air, at int) { a.values = slices.Insert(a.values, at, a.values[at:at+a.width]...) },
		"end dropped":    func(a *air, at int) { a.values = a.values[:at] },
		"start dropped":  func(a *air, at int) { a.values = slices.Delete(a.values, a.sent[len(a.sent)-1].start, at) },
		"polarity flip":  func(a *air, at int) { scale(a.values[:at], -1) },
		"dropout":        func(a *air, at int) { clear(a.values[at:]) },
	}
	for name, link := range syncLinks() {
		for fault, strike := range faults {
			t.Run(name+"/"+fault, func(t *testing.T) {
				a := newAir(link, 7, 4).frames(1)
				for i := range scaled(120) {
					symbols := len(a.frame()) / a.width
					fromEnd := 1 + a.random.IntN([]int{symbols, 24}[i%2])
					strike(a, len(a.values)-fromEnd*a.width)
					a.frames(1)
				}
				// A damaged frame passes crc16 about once in 2,000 tries.
				wrong := expectAllBut(t, a, decode(t, receiver(link), a.values), everySecond)
				if link.Packets && wrong > 0 || link.Code.CRC().Width() > 0 && wrong > 1 {
					t.Errorf("%d wrong payloads", wrong)
				}
			})
		}
	}
}

// The search skips what lies between two sync words a frame apart, until the first proves false.
func TestAFrameBetweenFalseSyncWordsIsFound(t *testing.T) {
	for _, modulation := range []pipeline.Modulation{pipeline.Real, pipeline.BPSK, pipeline.QPSK} {
		a := newAir(pipeline.Link{Code: preset("link-1024"), Modulation: modulation}, clean, 44)
		sync := newAir(a.link, 100, 0).frame()[:a.syncSize]
		for range scaled(30) {
			second := len(a.values) + a.syncSize + a.wordSize
			copy(a.noise(100+a.random.IntN(300)), sync)
			a.frame()
			copy(a.values[second:], sync) // the code corrects what this overwrites
			a.noise(a.wordSize)
		}
		if s := a.tally(t, receiver(a.link)); s.lost > 0 {
			t.Errorf("%s: %+v", modulation, s)
		}
	}
}

func TestBurstsOfAnyPolarityPhaseAndLevel(t *testing.T) {
	for name, link := range syncLinks() {
		t.Run(name, func(t *testing.T) {
			a := newAir(link, 8, 5).bursts(scaled(200))
			clear(a.noise(1000))
			if s := a.tally(t, receiver(link)); s.lost+s.wrong > 0 {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestInvertedTellsThePolarity(t *testing.T) {
	for name, link := range syncLinks() {
		a := newAir(link, clean, 6)
		a.frame()
		scale(a.frame(), -1)
		a.frame()
		records := decode(t, receiver(link), a.values)
		if expectAll(t, a.sent, records); records[0].Inverted || !records[1].Inverted || records[2].Inverted {
			t.Errorf("%s: want only the second of %+v inverted", name, records)
		}
	}
}

func TestASyncWordInsideACodewordYieldsNothing(t *testing.T) {
	for _, link := range []pipeline.Link{link256(), {Code: preset("pac-256-128")}, {Code: preset("link-256"), Packets: true}} {
		for _, ebn0 := range []float64{5, 40} {
			for seed := range uint64(scaled(40)) {
				// Any stretch of a codeword turns into the sync word, if the link is given that word.
				sample := newAir(link, 100, seed)
				bits := sample.frame()[32:]
				bits = bits[sample.random.IntN(len(bits)-31):][:32]
				var word uint32
				for _, value := range bits {
					word = word<<1 | uint32(btoi(value > 0))
				}
				link.SyncWord = fmt.Sprintf("%08X", word)
				a := newAir(link, ebn0, seed)
				for range 6 {
					a.send(sample.sent[0].payload)
					a.frames(a.random.IntN(2))
					a.noise(300 * a.random.IntN(2))
				}
				expectAll(t, a.sent, decode(t, receiver(link), a.values))
				link.SyncWord = ""
			}
		}
	}
}

func TestAFrameThatDoesNotDecodeIsReported(t *testing.T) {
	for _, list := range []int{1, 32, 1024} {
		a, config := newAir(link256(), 6, 7), receiver(link256())
		config.Decoder.List = list
		for range scaled(20) {
			a.noise(500)
			a.source.Noise(a.frame()[a.syncSize:], 1)
		}
		records, stats := decodeChunks(t, config, pipeline.Chunk{Values: a.values})
		var s tally
		s.add(a.sent, records)
		if s.reported+s.wrong < s.sent-1 || s.wrong > 1 || s.stray > 0 || stats.SyncWords != uint64(len(records)) {
			t.Errorf("list %d: %+v, %+v", list, s, stats)
		}
		for _, r := range records {
			if r.CRC == sscl.CRCFail && (r.List != list || len(r.Payload) != 16) {
				t.Errorf("list %d: want the full list's best guess, got %+v", list, r)
			}
		}
	}
}

func TestEveryListSizeWorks(t *testing.T) {
	for list := 1; list <= 1024; list *= 2 {
		for _, name := range []string{"default", "packets", "no crc", "aligned"} {
			for _, adaptive := range []bool{true, false} {
				link := variety()[name]
				a, config := newAir(link, 8, 8).frames(3), receiver(link)
				config.Decoder = sscl.Config{List: list, Adaptive: adaptive}
				records := decode(t, config, a.values)
				expectAll(t, a.sent, records)
				if got := records[1].List; got > list || !adaptive && got != list {
					t.Errorf("%s, %+v: settled by a list of %d", name, config.Decoder, got)
				}
			}
		}
	}
}

func TestNoLinkFindsGoodFramesInNonsense(t *testing.T) {
	for name, link := range syncLinks() {
		for _, n := range nonsenses {
			if s := listenTo(t, receiver(link), scaled(100_000), n.fill); s.OK+s.Unchecked > 0 {
				t.Errorf("%s, %s: %+v", name, n.name, s)
			}
		}
	}
}

func TestFillYieldsNothingAndHidesNothing(t *testing.T) {
	links := syncLinks()
	fill := must(pipeline.NewTransmitter(link256())).AppendFill(nil, 32)
	var word uint32
	for _, value := range fill {
		word = word<<1 | uint32(btoi(value > 0))
	}
	links["sync word from the fill"] = pipeline.Link{Code: preset("link-256"), SyncWord: fmt.Sprintf("%08X", word)}
	for name, link := range links {
		t.Run(name, func(t *testing.T) {
			a := newAir(link, 30, 9)
			for range scaled(300) {
				a.values = a.sender.AppendFill(a.values, a.random.IntN(700))
				a.frame()
			}
			a.values = a.sender.AppendFill(a.values, 2000)
			expectAll(t, a.sent, decode(t, receiver(link), a.values))
		})
	}
}

func TestAFrameCutShortIsLeftOver(t *testing.T) {
	for _, c := range []struct{ whole, kept, syncWords int }{{0, 100, 1}, {2, 100, 2}, {2, 10, 2}} {
		a := newAir(link256(), clean, 10).frames(c.whole + 1)
		records, stats := decodeChunks(t, receiver(a.link), pipeline.Chunk{Values: a.values[:288*c.whole+c.kept]})
		if expectAll(t, a.sent[:c.whole], records); int(stats.Leftover) != c.kept || int(stats.SyncWords) != c.syncWords {
			t.Errorf("%+v: %+v", c, stats)
		}
	}
}

func TestEveryRotationIsResolved(t *testing.T) {
	for _, name := range []string{"bpsk", "qpsk", "qpsk packets", "bare packets"} {
		link := variety()[name]
		a := newAir(link, 7, 11)
		for step := range scaled(96) {
			turn(a.frame(), float64(step/2)*math.Pi/24, link.Modulation == pipeline.QPSK && step%2 == 1)
		}
		expectAll(t, a.sent, decode(t, receiver(link), a.values))
	}
}
