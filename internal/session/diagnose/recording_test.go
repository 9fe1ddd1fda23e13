package diagnose

import (
	"slices"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/lab/channel"
)

func TestAWeakRecordingIsToldToGiveAWaveform(t *testing.T) {
	for _, fsk := range []bool{false, true} {
		c := air.Channel{SamplesPerSymbol: 5, EsN0: 0.5, Tones: []air.Tone{{Level: -3}}}
		values := c.Record(air.Sender{Frames: air.RandomFrames(1, 5, 288), FSK: fsk, Spread: 1.5}).Samples()
		for _, as := range []samples.Type{samples.F32, samples.CF32} {
			if got := explain(t, samples.F32.Append(nil, values), usual(as)); !strings.Contains(got, "--waveform") {
				t.Errorf("FSK %v read as %v: %q", fsk, as, got)
			}
		}
	}
}

func TestABeaconsSymbolsAreNoRecording(t *testing.T) {
	for seed := range uint64(6) {
		source, bits, frame := channel.New(seed), make([]byte, 100), make([]float32, 200+100*seed)
		source.Payload(bits, 800)
		channel.Modulate(frame, bits)
		values := slices.Repeat(frame, 100)
		source.AddNoise(values, 0.2*float64(seed))
		if w := (Witness{Type: samples.F32}); w.looksRecorded(samples.F32.Append(nil, values), samples.F32) {
			t.Errorf("a frame of %d symbols", len(frame))
		}
	}
}
