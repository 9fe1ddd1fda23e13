package main

import (
	"bytes"
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/air"
)

const (
	rates = " --symbol-rate 9.6k --sample-rate 96k "
	rrc   = "--waveform rrc" + rates
	gmsk  = "--waveform gmsk" + rates
)

// heard returns what a radio hears at 10 samples a symbol when sender sends payloads, as encode frames them with these flags.
func heard(t *testing.T, flags string, payloads []byte, frames int, sender air.Sender, esn0 float64) *air.Recording {
	bits := air.Slice(encodedValues(t, flags, payloads))
	for size := len(bits) / frames; len(bits) > 0; bits = bits[size:] {
		sender.Frames = append(sender.Frames, bits[:size])
	}
	return air.Channel{Seed: 1, SamplesPerSymbol: 10, EsN0: esn0}.Record(sender)
}

func recordingFile(t *testing.T, r *air.Recording) string {
	return scratchFile(t, "pass.cf32", samples.F32.Append(nil, r.Samples()))
}

func TestEncodedBurstsDecode(t *testing.T) {
	for _, c := range []struct{ both, sender string }{
		{rrc, ""}, {gmsk, ""}, {rrc + "--type cu8 --rolloff 0.5", "--gap 0"}, {gmsk + "--type ci16 --bt 0.3", "--preamble 100"},
		{rrc + "--type i16 --frequency-offset 12k", "--idle 5"}, {gmsk + "--packets --code link-320", ""},
		{"--waveform rrc --symbol-rate 9600 --sample-rate 19.2k", ""}, {"--waveform gmsk --symbol-rate 9600 --sample-rate 1.024M --type ci8", "--frequency-offset -15k"},
	} {
		bursts := newChild(t, "encode "+c.both+" "+c.sender).filter(sixFrames)
		expectFlawless(t, c.both, scratchFile(t, "bursts", bursts), sixFrames)
	}
}

func TestRecordsSayWhereAndWhenEachBurstWas(t *testing.T) {
	recording := heard(t, "", sixFrames, 6, air.Sender{Spread: 1.9}, 3)
	picture := filepath.Join(t.TempDir(), "waterfall.png")
	lines := newChild(t, "decode --start-time 2026-01-01T12:00:00Z "+rrc, "--plot", picture, recordingFile(t, recording)).filter(nil)
	expectPayloads(t, lines, sixFrames)
	records := json.NewDecoder(bytes.NewReader(lines))
	for _, truth := range recording.Truths {
		var r struct{ Sample, Offset, Frequency, Time float64 }
		if err := records.Decode(&r); err != nil || math.Abs(r.Sample-truth.Sample) > 3 || math.Abs(r.Frequency-9600*truth.Carrier) > 10 ||
			math.Abs(r.Offset-truth.Sample/10-32) > 1 || math.Abs(r.Time-1767268800-r.Offset/9600) > 2e-4 {
			t.Errorf("%+v (%v), of %+v", r, err, truth)
		}
	}
	if marked := markedPixels(t, picture); marked < 1000 {
		t.Errorf("%d pixels mark good bursts", marked)
	}
}

func markedPixels(t *testing.T, path string) (count int) {
	data, _ := os.ReadFile(path)
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if red, green, _, _ := picture.At(x, y).RGBA(); green > 0xc000 && red < 0x4000 {
				count++
			}
		}
	}
	return count
}

func TestAdviceOnSamplesWorks(t *testing.T) {
	for advice, c := range map[string]struct {
		flags  string
		frames int
		air.Sender
	}{
		"--frequency-offset": {"", 6, air.Sender{Carrier: -3.5}},
		"--symbol-rate 4800": {"", 6, air.Sender{Rate: 0.5}},
		"--code link-384":    {"--code link-384", 4, air.Sender{}},
	} {
		t.Run(advice, func(t *testing.T) {
			if testing.Short() && c.flags != "" {
				t.Skip("it tries every preset")
			}
			t.Parallel()
			path := recordingFile(t, heard(t, c.flags, sixFrames, c.frames, c.Sender, 4))
			before := newChild(t, "decode "+rrc, path)
			before.filter(nil, "decodes with "+advice)
			_, cure, _ := strings.Cut(before.log.String(), "decodes with ")
			cure, _, _ = strings.Cut(cure, `"`)
			cure, _, _ = strings.Cut(cure, " or ")
			expectFlawless(t, rrc+cure, path, sixFrames)
		})
	}
}

func TestWhatTheSamplesShowIsSaid(t *testing.T) {
	noise := air.Channel{SamplesPerSymbol: 10, Length: 5000}.Record().Samples()
	loud := make([]float32, len(noise))
	for i, v := range noise {
		loud[i] = 100 * v
	}
	cu8 := samples.U8.Paired()
	for finding, c := range map[string]struct {
		flags string
		data  []byte
	}{
		"no signal stands above the noise": {rrc, samples.F32.Append(nil, noise)},
		"holds no samples":                 {rrc, nil},
		"clipping":                         {rrc + "--type cu8", cu8.Append(nil, loud)},
		"try --type cu8":                   {rrc, cu8.Append(nil, noise)},
		"add --packets":                    {rrc, newChild(t, "encode --packets "+rrc).filter(sixFrames)},
		"deviation to 2400 Hz":             {gmsk, samples.F32.Append(nil, heard(t, "", sixFrames, 6, air.Sender{FSK: true, Index: 0.7}, 20).Samples())},
	} {
		t.Log(finding)
		newChild(t, "decode "+c.flags).filter(c.data, finding)
	}
}

func TestDemoSendsBursts(t *testing.T) {
	if !builtWithCgo() {
		t.Skip("there are no sockets without cgo")
	}
	for _, waveform := range []string{"rrc", "gmsk"} {
		c := newChild(t, "demo --json --frames 100 --ebn0 4 --waveform "+waveform)
		var result struct {
			Recovered, Wrong, Symbols float64
			Flipped                   float64 `json:"flipped_symbols"`
		}
		c.check(json.Unmarshal(c.filter(nil), &result))
		const flipped = 0.0565 // Q(sqrt(2 Es/N0)), at an Es/N0 of 1 dB
		if result.Recovered != 100 || result.Wrong > 0 || math.Abs(result.Flipped/result.Symbols-flipped) > 0.01 || strings.Contains(c.log.String(), `"warn"`) {
			t.Errorf("%s: %+v\n%s", waveform, result, &c.log)
		}
	}
}
