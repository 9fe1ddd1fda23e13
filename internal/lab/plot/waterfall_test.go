package plot

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/sscl"
)

func waterfallOf(c air.Channel, s air.Sender) (*Waterfall, *air.Recording) {
	const baud = 9600
	w := NewWaterfall(waveform.Signal{Waveform: waveform.RRC, Rolloff: 0.35, SymbolRate: baud, SampleRate: baud * c.SamplesPerSymbol, Audio: c.Audio}, 2*baud)
	recording := c.Record(s)
	for piece := range recording.Pieces() {
		w.Observe(piece[:1])
		w.Observe(piece[1:])
	}
	for _, truth := range recording.Truths {
		status := []sscl.Status{sscl.CRCOK, sscl.CRCOK, sscl.CRCFail}[truth.Frame%3]
		w.Mark(Burst{Sample: int64(truth.Sample), Symbols: 288, Frequency: truth.Carrier * baud, CRC: status})
	}
	return w, recording
}

func TestWaterfallShowsEachBurstWhereItWas(t *testing.T) {
	for _, c := range []struct {
		air.Channel
		gap float64
	}{
		{air.Channel{SamplesPerSymbol: 6, EsN0: 10}, 200},
		{air.Channel{SamplesPerSymbol: 50, EsN0: 10, Audio: true}, 200},
		{air.Channel{SamplesPerSymbol: 6, EsN0: 3}, 1e5}, // many stretches to a row
	} {
		sender := air.Sender{Frames: air.RandomFrames(1, 3, 288), Carrier: 1.5, Spread: 0.5, Gap: [2]float64{c.gap, c.gap}}
		w, recording := waterfallOf(c.Channel, sender)
		if len(w.rows) > mostRows {
			t.Errorf("%d rows", len(w.rows))
		}
		for _, truth := range recording.Truths {
			row := w.rows[int((truth.Sample/c.SamplesPerSymbol+144)/w.symbols(w.rowLength))]
			if got := w.periodogram.Frequency(float64(slices.Index(row, slices.Max(row)))) * c.SamplesPerSymbol; math.Abs(got-truth.Carrier) > 0.55 {
				t.Errorf("%+v: the burst at %.2f shows at %.2f", c, truth.Carrier, got)
			}
		}
	}
}

func TestWaterfallMarksBurstsByStatus(t *testing.T) {
	for frames, want := range map[int][2]bool{0: {false, false}, 2: {true, false}, 3: {true, true}} {
		w, _ := waterfallOf(air.Channel{SamplesPerSymbol: 6, Length: 1000}, air.Sender{Frames: air.RandomFrames(1, frames, 288), Spread: 2})
		path := filepath.Join(t.TempDir(), "w.png")
		if err := w.Save(path, "bursts"); err != nil {
			t.Fatal(err)
		}
		file, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(file)
		if file.Close(); err != nil {
			t.Fatal(err)
		}
		var got [2]bool
		for y := range picture.Bounds().Dy() {
			for x := range picture.Bounds().Dx() * 2 / 3 { // not the legend
				got[0] = got[0] || picture.At(x, y) == markStyles[0].Color
				got[1] = got[1] || picture.At(x, y) == markStyles[2].Color
			}
		}
		if got != want {
			t.Errorf("with %d frames, ok and fail show as %v", frames, got)
		}
	}
}

func TestWaterfallTakesAnyInput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "w.png")
	w, _ := waterfallOf(air.Channel{SamplesPerSymbol: 6, Length: 10, EsN0: math.Inf(1)}, air.Sender{Gap: [2]float64{0, 1}})
	if w.Save(path, "") == nil {
		t.Error("drew ten symbols")
	}
	w.Observe(slices.Concat(make([]float32, 5000), []float32{float32(math.NaN()), 3e38}, make([]float32, 5000)))
	for i := range 100_000 {
		w.Mark(Burst{Sample: int64(i % 5000), CRC: sscl.CRCOK})
	}
	if err := w.Save(path, ""); err != nil || len(w.marks) > mostRows {
		t.Errorf("silence gives %v, and keeps %d marks", err, len(w.marks))
	}
}
