package spectrum

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/link/waveform"
)

const (
	baud = 9600
	weak = 0.5 // the Es/N0 of link-256 at an Eb/N0 of 3.5 dB
)

var kinds = []waveform.Waveform{waveform.RRC, waveform.GMSK}

func seeds() uint64 {
	if testing.Short() {
		return 1
	}
	return 2
}

// frames are random behind the sync word.
func frames(seed uint64, count int) []air.Bits {
	all := air.RandomFrames(seed, count, 288)
	for _, frame := range all {
		copy(frame, air.Unpack([]byte{0x1A, 0xCF, 0xFC, 0x1D}, 32))
	}
	return all
}

func watch(kind waveform.Waveform, c air.Channel, values []float32) *Watch {
	w := &Watch{Search: baud / 2, SyncWord: "1ACFFC1D", Signal: waveform.Signal{
		Waveform: kind, SymbolRate: baud, SampleRate: baud * c.SamplesPerSymbol, Audio: c.Audio,
	}}
	if c.Audio {
		w.Signal.FrequencyOffset = baud
	}
	for piece := range slices.Chunk(values, 1001) {
		w.Observe(piece)
	}
	return w
}

// wantNumber checks the number that follows lead in text.
func wantNumber(t *testing.T, what any, text, lead string, want, tolerance float64) {
	t.Helper()
	match := regexp.MustCompile(lead + ` (-?[\d.]+)`).FindStringSubmatch(text)
	if match == nil {
		t.Errorf("%v: no %q in %q", what, lead, text)
	} else if got, _ := strconv.ParseFloat(match[1], 64); math.Abs(got-want) > tolerance {
		t.Errorf("%v: want %g in %q", what, want, text)
	}
}

func TestFindsASignalOutsideTheSearch(t *testing.T) {
	for seed := range seeds() {
		for name, c := range map[string]struct {
			air.Channel
			air.Sender
		}{
			"weak":       {air.Channel{SamplesPerSymbol: 5, EsN0: weak}, air.Sender{Carrier: -1.5}},
			"clean":      {air.Channel{SamplesPerSymbol: 5, EsN0: math.Inf(1)}, air.Sender{Carrier: 1}},
			"continuous": {air.Channel{SamplesPerSymbol: 8, EsN0: weak}, air.Sender{Carrier: 3, Run: 5, Gap: [2]float64{0, 1}}},
			"wide band":  {air.Channel{SamplesPerSymbol: 106.67, EsN0: weak}, air.Sender{Carrier: 31}},
			"tones":      {air.Channel{SamplesPerSymbol: 16, EsN0: 6, Tones: []air.Tone{{Level: 20}, {Frequency: -3, Level: 10}}}, air.Sender{Carrier: 5}},
			"audio":      {air.Channel{SamplesPerSymbol: 10, EsN0: weak, Audio: true}, air.Sender{Carrier: 3}},
			"rare":       {air.Channel{SamplesPerSymbol: 5, EsN0: 3, Length: 3e5}, air.Sender{Carrier: 1.5, Gap: [2]float64{3e4, 5e4}}},
		} {
			for _, kind := range kinds {
				c.Seed, c.Frames, c.FSK = seed, frames(seed, 5), kind == waveform.GMSK
				text := watch(kind, c.Channel, c.Record(c.Sender).Samples()).Explain(false)
				wantNumber(t, name, text, "try --frequency-offset", c.Carrier*baud, 0.15*baud)
				if strings.Contains(text, "--symbol-rate") || strings.Contains(text, "clipping") {
					t.Errorf("%s, %s: %s", name, kind, text)
				}
			}
		}
	}
}

func TestNamesASearchThatHoldsEveryBurst(t *testing.T) {
	c := air.Channel{SamplesPerSymbol: 8, EsN0: 3}
	values := c.Record(air.Sender{Frames: frames(1, 1), Carrier: 1}, air.Sender{Frames: frames(2, 1), Carrier: -2.5}).Samples()
	wantNumber(t, "two senders", watch(waveform.RRC, c, values).Explain(false), "or --search", 2.7*baud, 0.15*baud)
}

func TestFindsAnotherSymbolRate(t *testing.T) {
	for seed := range seeds() {
		for _, kind := range kinds {
			for _, rate := range []float64{0.125, 0.5, 2, 4} {
				for _, esn0 := range []float64{3, 20} {
					c := air.Channel{Seed: seed, SamplesPerSymbol: 10, EsN0: esn0 + 10*math.Log10(rate)}
					values := c.Record(air.Sender{Frames: frames(seed, 5), FSK: kind == waveform.GMSK, Rate: rate}).Samples()
					wantNumber(t, fmt.Sprint(kind, rate, esn0), watch(kind, c, values).Explain(false), "symbol rate of about", rate*baud, 0.3*rate*baud)
				}
			}
		}
	}
}

func TestFindsClipping(t *testing.T) {
	c := air.Channel{SamplesPerSymbol: 5, EsN0: 7, Length: 5000} // of unit power
	for _, tc := range []struct {
		gain, limit, fullScale float64
		clips                  bool
	}{{200, 127, 127, true}, {1e5, 127, 127, true}, {3000, 2047, 32767, true}, {40, 127, 127, false}, {0.7, 127, 127, false}} {
		values := c.Record().Samples()
		for i, x := range values {
			values[i] = float32(max(-tc.limit, min(math.Round(tc.gain*float64(x)), tc.limit)))
		}
		w := watch(waveform.RRC, c, values)
		w.FullScale = tc.fullScale
		if text := w.Explain(false); strings.Contains(text, "clipping") != tc.clips {
			t.Errorf("%+v: %q", tc, text)
		}
	}
}

func TestMeasuresAnIndexThatIsFarOff(t *testing.T) {
	for seed := range seeds() {
		for _, index := range []float64{0.3, 0.4, 0.458, 0.48, 0.5, 0.52, 0.6, 1, 2} {
			for name, s := range map[string]air.Sender{
				"plain": {}, "unfiltered": {BT: math.Inf(1), Mirrored: true}, "chip": {BT: 0.3, Preamble: air.ChipPreamble()},
			} {
				c := air.Channel{Seed: seed, SamplesPerSymbol: 8.3, EsN0: 20}
				s.Frames, s.FSK, s.Index, s.Spread = frames(seed, 1), true, index, 0.5
				text := watch(waveform.GMSK, c, c.Record(s).Samples()).Explain(seed%2 == 0)
				if math.Abs(index-0.5) > 0.03 {
					wantNumber(t, fmt.Sprint(name, index), text, "index of", index, 0.01+0.02*index)
					wantNumber(t, name, text, "deviation to", baud/4, 0)
				} else if strings.Contains(text, "index") {
					t.Errorf("%s at %g: %s", name, index, text)
				}
			}
		}
	}
}

func TestAHealthyLinkShowsNothing(t *testing.T) {
	for seed := range 2 * seeds() {
		for _, esn0 := range []float64{weak, 5, 8, 11, 14, 40} {
			c := air.Channel{Seed: seed, SamplesPerSymbol: 8, EsN0: esn0}
			ours := air.Sender{Frames: frames(seed, 6), FSK: true, Index: 0.48 + 0.02*float64(seed%3), Spread: 0.5, Carrier: -1.5}
			foreign := air.Sender{Frames: air.RandomFrames(seed+100, 2, 288), FSK: true, Index: 0.7, Carrier: 2}
			if text := watch(waveform.GMSK, c, c.Record(ours, foreign).Samples()).Explain(true); text != "" {
				t.Errorf("seed %d at %g dB: %s", seed, esn0, text)
			}
		}
	}
}

func TestNoiseShowsNothing(t *testing.T) {
	lowPass := func(values []float32) {
		for i := 2; i < len(values); i++ {
			values[i] += 0.8 * values[i-2]
		}
	}
	for seed := range seeds() {
		for name, c := range map[string]struct {
			air.Channel
			change func([]float32)
		}{
			"white":      {Channel: air.Channel{SamplesPerSymbol: 2, Length: 1e5}},
			"short":      {Channel: air.Channel{SamplesPerSymbol: 2, Length: float64(100 * seed)}},
			"audio":      {Channel: air.Channel{SamplesPerSymbol: 5, Length: 1e4, Audio: true}},
			"silence":    {Channel: air.Channel{SamplesPerSymbol: 5, Length: 1e4, EsN0: math.Inf(1)}},
			"tones":      {Channel: air.Channel{SamplesPerSymbol: 50, Length: 3e3, Tones: []air.Tone{{Level: 30}, {Frequency: 1.3, Level: 10}}}},
			"impulses":   {Channel: air.Channel{SamplesPerSymbol: 5, Length: 1e4, ImpulseEvery: 100, ImpulseLevel: 50}},
			"coloured":   {air.Channel{SamplesPerSymbol: 5, Length: 1e4}, lowPass},
			"no numbers": {air.Channel{SamplesPerSymbol: 5, Length: 1e4}, func(v []float32) { v[9], v[30_000] = float32(math.NaN()), 3e38 }},
		} {
			c.Seed = seed
			values := c.Record().Samples()
			if c.change != nil {
				c.change(values)
			}
			if text := watch(waveform.GMSK, c.Channel, values).Explain(false); text != "" || Oversampled(values, !c.Audio) {
				t.Errorf("%s, seed %d: %q, or it is taken for a recording", name, seed, text)
			}
		}
	}
}

func TestTellsARecordingFromSymbols(t *testing.T) {
	for seed := range seeds() {
		for _, rate := range []float64{2.5, 5, 26.7, 107} {
			for _, fsk := range []bool{false, true} {
				c := air.Channel{Seed: seed, SamplesPerSymbol: rate, EsN0: weak}
				if !Oversampled(c.Record(air.Sender{Frames: frames(seed, 3), FSK: fsk, Spread: rate/2 - 0.7}).Samples(), true) {
					t.Errorf("missed %g samples a symbol, FSK %v", rate, fsk)
				}
			}
		}
		for _, sigma := range []float64{0, 0.1, 1} {
			source, symbols := channel.New(seed), make([]float32, 1<<16)
			for start := 0; start+2000 < len(symbols); start += 3000 {
				bits := make([]byte, 250)
				source.Payload(bits, 2000)
				channel.Modulate(symbols[start:start+2000], bits)
			}
			source.AddNoise(symbols, sigma)
			if Oversampled(symbols, true) || Oversampled(symbols, false) {
				t.Errorf("took symbols with noise of %g for a recording", sigma)
			}
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	c := air.Channel{SamplesPerSymbol: 5, Length: 1e5}
	values := c.Record().Samples()
	w := watch(waveform.RRC, c, values)
	if allocations := testing.AllocsPerRun(3, func() { w.Observe(values) }); allocations > 0 {
		t.Errorf("%g allocations once it is full", allocations)
	}
}

func BenchmarkObserve(b *testing.B) {
	c := air.Channel{SamplesPerSymbol: 5, Length: 1e5}
	values := c.Record().Samples()
	w := watch(waveform.RRC, c, values)
	for b.Loop() {
		w.Observe(values)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)/2), "ns/sample")
}
