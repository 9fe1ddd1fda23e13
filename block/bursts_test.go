//go:build cgo

package block_test

import (
	"bytes"
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pipeline"
)

func (p *process) expectNoWarning() {
	p.t.Helper()
	if strings.Contains(p.log.String(), `"warn"`) {
		p.t.Error("a flawless run drew a warning")
	}
}

// frameBytes returns what a modulator must send: a frame's chips for gmsk, and for rrc its bits and time for the filter to empty.
func frameBytes(t *testing.T, waveform string, number int) []byte {
	if waveform == "gmsk" {
		encode := exec.Command(testenv.Binary(t), "encode", "--chip-bytes")
		encode.Stdin = bytes.NewReader(payload(number))
		return must(encode.Output())
	}
	bits := make([]byte, frameSymbols/8+2)
	for i, symbol := range symbols(pipeline.Sync, number, 1) {
		if symbol > 0 {
			bits[i/8] |= 0x80 >> (i % 8)
		}
	}
	return bits
}

func TestGNURadioStreamsNoisyBursts(t *testing.T) {
	// But for the first three, these are the figures of bursts.py.
	const count, carrier, esn0, sampleRate, period, retune, start = 20, -7000, 1.5, 76800, 4800, 5000, 1700000000.25
	for modulator, waveform := range map[string]string{"rrc": "rrc", "gfsk_mod": "gmsk", "gmskmod_bc": "gmsk"} {
		t.Run(modulator, func(t *testing.T) {
			t.Parallel()
			var sent []byte
			for number := range count {
				sent = append(sent, frameBytes(t, waveform, number)...)
			}
			f := startFlowgraph(t, "bursts.py", sent, fmt.Sprint(len(sent)/count), modulator, fmt.Sprint(carrier), fmt.Sprint(esn0))
			p := runFrom(t, f.endpoint, "--waveform", waveform, "--symbol-rate", "9.6k", "--sample-rate", "76.8k",
				"--frequency-offset", "-6k", "--search", "2k")
			f.startFor(p)
			records := newConsumer(t, "pull", p.out)
			for number := range count {
				r := records.expectFrames(number, 1)
				frequency, lead := float64(carrier-retune*(number/(count/2))), r.Sample-int64(number*period)
				if math.Abs(r.Frequency-frequency) > 20 || lead < 500 || lead > 560 || r.Inverted ||
					math.Abs(r.Time-start-float64(r.Sample+8*syncSymbols)/sampleRate) > 2e-4 {
					t.Errorf("burst %d is %+v", number, r)
				}
			}
			expect(t, p.stop(0), map[string]int{"frames": count, "bad_messages": 0, "gaps": 0})
			p.expectNoWarning()
		})
	}
}

func TestEachTransmittedBurstArrivesWithNothingBehindIt(t *testing.T) {
	signal := []string{"--symbol-rate", "1200", "--sample-rate", "11025", "--frequency-offset", "2k"}
	for _, c := range []struct{ both, sender string }{
		{"--waveform rrc", ""}, {"--waveform gmsk --type cu8", "--preamble 64"},
		{"--waveform rrc --type i16", ""}, {"--waveform gmsk", "--idle 100"},
	} {
		t.Run(c.both+" "+c.sender, func(t *testing.T) {
			t.Parallel()
			both := slices.Concat(signal, strings.Fields(c.both))
			sender := serve(t, "transmit", slices.Concat(both, strings.Fields(c.sender))...)
			receiver := runFrom(t, sender.out, both...)
			payloads, records := newSource(t, "push", sender.in, false), newConsumer(t, "pull", receiver.out)
			for number := range 3 {
				payloads.send(payload(number))
				if r := records.expectFrames(number, 1); math.Abs(r.Frequency-2000) > 2 {
					t.Errorf("burst %d is %+v", number, r)
				}
			}
			expect(t, sender.stop(0), map[string]int{"delivered": 3})
			expect(t, receiver.stop(0), map[string]int{"frames": 3})
			receiver.expectNoWarning()
		})
	}
}

func TestRunSaysWhereASignalLies(t *testing.T) {
	r := newRig(t, "run", "--waveform", "rrc", "--symbol-rate", "9600", "--sample-rate", "96k", "--status-interval", "200ms")
	sender := air.Sender{Frames: slices.Repeat([]air.Bits{air.Slice(symbols(pipeline.Sync, 0, 1))}, 10), Carrier: 3.5}
	r.send(f32(air.Channel{SamplesPerSymbol: 10, EsN0: 6}.Record(sender).Samples()))
	if advice := r.awaitLog("no frames decode")["message"].(string); !regexp.MustCompile(`--frequency-offset 3[34]\d00`).MatchString(advice) {
		t.Error(advice)
	}
}
