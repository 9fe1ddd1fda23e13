package air

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/link/waveform"
)

const rate = 5.3

var clean = Channel{Seed: 1, SamplesPerSymbol: rate, EsN0: math.Inf(1)}

// read receives a frame with the truth in hand, and takes off its bits: a
// faultless frame reads as a constant.
func read(c Channel, samples []float32, s Sender, truth Truth) []complex128 {
	signal := waveform.Signal{Waveform: waveform.RRC, Rolloff: 0.35, BT: 0.5}
	turn := 0.0
	if s.FSK {
		signal.Waveform, turn = waveform.GMSK, math.Pi/2
	}
	if s.Mirrored {
		turn = -turn
	}
	var symbols []complex128
	for k, bit := range s.Frames[truth.Frame] {
		peak, reach, sum := truth.Sample+(float64(k)+signal.Lag())*rate, float64(signal.Reach())*rate, 0i
		for n := int(peak - reach); n <= int(peak+reach); n++ {
			x := complex(math.Sqrt2*float64(samples[n]), 0)
			if !c.Audio {
				x = complex(float64(samples[2*n]), float64(samples[2*n+1]))
			}
			sum += x * cmplx.Rect(signal.Pulse((float64(n)-peak)/rate)/rate, -2*math.Pi*truth.Carrier*float64(n)/rate)
		}
		symbols = append(symbols, sum*cmplx.Rect((2*float64(bit)-1)/amplitude(truth.Level), -turn*float64(k)))
	}
	return symbols
}

func mean(symbols []complex128) (sum complex128) {
	for _, y := range symbols {
		sum += y / complex(float64(len(symbols)), 0)
	}
	return sum
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g", what, got, want)
	}
}

func TestTruthFindsEveryFrame(t *testing.T) {
	frames := RandomFrames(1, 4, 288)
	for name, s := range map[string]Sender{
		"bpsk":       {Spread: 1.9, ClockPPM: 50},
		"neighbours": {Louder: 60, Level: -10},
		"abutting":   {Abut: true, Spread: 1},
		"run":        {Run: 3, Fill: 5, Preamble: RandomFrames(2, 1, 100)[0], Carrier: 1},
		"pass":       {Doppler: Pass(1, 1e7)},
		"gmsk":       {FSK: true, Spread: 1.9},
		"gmsk run":   {FSK: true, Run: 4, Fill: 3, Preamble: ChipPreamble()},
		"mirrored":   {FSK: true, Mirrored: true, Carrier: 1},
	} {
		s.Frames = frames
		r := clean.Record(s)
		if len(r.Truths) != len(frames) {
			t.Fatalf("%s: %d truths", name, len(r.Truths))
		}
		for _, truth := range r.Truths {
			near(t, name, cmplx.Abs(mean(read(clean, r.Samples(), s, truth))), 1, 0.015)
		}
	}
}

func TestNoiseGivesTheEsN0(t *testing.T) {
	for _, audio := range []bool{false, true} {
		c, s := Channel{SamplesPerSymbol: rate, EsN0: EsN0(9, 128, 256), Audio: audio}, Sender{Frames: RandomFrames(1, 1, 5000), Carrier: 1.3}
		r := c.Record(s)
		symbols, noise := read(c, r.Samples(), s, r.Truths[0]), 0.0
		signal := mean(symbols)
		for _, y := range symbols {
			noise += real((y-signal)*cmplx.Conj(y-signal)) / float64(len(symbols))
		}
		near(t, "Es/N0", 20*math.Log10(cmplx.Abs(signal))-10*math.Log10(noise), 5.99, 0.2)
	}
}

func TestFaultsHaveTheirSize(t *testing.T) {
	const count = 1032
	ones := []Bits{slices.Repeat(Bits{1}, count)}
	steps := func(s Sender) (angles []float64) {
		s.Frames = ones
		r := clean.Record(s)
		samples := r.Samples()
		at := func(k int) complex128 {
			n := int(math.Round(r.Truths[0].Sample + rate*float64(k)))
			return complex(float64(samples[2*n]), float64(samples[2*n+1])) * cmplx.Rect(1, -2*math.Pi*r.Truths[0].Carrier*float64(n)/rate)
		}
		for k := 32; k < count-20; k++ {
			angles = append(angles, cmplx.Phase(at(k+1)/at(k)))
		}
		return angles
	}
	rms := func(angles []float64) (sum float64) {
		for _, angle := range angles {
			sum += angle * angle / float64(len(angles))
		}
		return math.Sqrt(sum)
	}
	near(t, "a phase step", rms(steps(Sender{PhaseStep: 0.06})), 0.06, 0.004)
	near(t, "the index", rms(steps(Sender{FSK: true, Index: 0.48, BT: math.Inf(1)}))/math.Pi, 0.48, 0.003)
	drifting := steps(Sender{Drift: 1e-5, Spread: 1})
	near(t, "the carrier's error at the middle", drifting[500]/(2*math.Pi), 0, 2e-5)
	near(t, "the drift", rms(drifting[90:110])/(2*math.Pi)/400, 1e-5, 3e-7)

	run := clean.Record(Sender{Frames: RandomFrames(1, 2, 1000), Run: 2, ClockPPM: 80, Rate: 2}).Truths
	near(t, "the clock's error", math.Abs((run[1].Sample-run[0].Sample)/(500*rate)-1), 80e-6, 1e-7)
	pass := Pass(2, 600)
	near(t, "the shift at the start of a pass", pass(0), 2, 1e-9)
	near(t, "the shift at its end", pass(600), -2, 1e-9)
}

func TestInterference(t *testing.T) {
	c := clean
	c.Length, c.Tones = 10_000, []Tone{{0, 10}, {-0.3, 20}}
	samples := c.Record().Samples()
	for _, tone := range c.Tones {
		var turned []complex128
		for n := range len(samples) / 2 {
			turned = append(turned, complex(float64(samples[2*n]), float64(samples[2*n+1]))*cmplx.Rect(1, -2*math.Pi*tone.Frequency*float64(n)/rate))
		}
		near(t, "a tone's level", 20*math.Log10(cmplx.Abs(mean(turned))), tone.Level, 0.01)
	}
	c.Tones, c.ImpulseEvery, c.ImpulseLevel = nil, 100, 50
	energy := 0.0
	for _, x := range c.Record().Samples() {
		energy += float64(x * x)
	}
	near(t, "the number of impulses", energy/1e5, 100, 0.01)
}

func TestSendersAddAndSeedsRepeat(t *testing.T) {
	first := Sender{Frames: RandomFrames(1, 8, 288), PhaseStep: 0.05}
	second := Sender{Frames: RandomFrames(2, 8, 288), FSK: true, Carrier: 1.5, Level: 10}
	c := Channel{Seed: 1, SamplesPerSymbol: rate, Length: 5000}
	both := c.Record(first, second)
	sum, alone := both.Samples(), c.Record(first).Samples()
	if !slices.Equal(sum, both.Samples()) || len(both.Truths) != 16 {
		t.Fatal("a recording changed, or lost a truth")
	}
	c.EsN0 = math.Inf(1)
	for i, x := range c.Record(Sender{}, second).Samples() {
		if math.Abs(float64(alone[i]+x-sum[i])) > 1e-4 {
			t.Fatalf("value %d is not the sum of the senders", i)
		}
	}
	c.Seed, c.EsN0 = 2, 0
	if slices.Equal(alone, c.Record(first).Samples()) {
		t.Error("another seed gave the same samples")
	}
}

func BenchmarkBursts(b *testing.B) {
	frames := RandomFrames(1, 100, 288)
	for name, fsk := range map[string]bool{"bpsk": false, "fsk": true} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for range (Channel{SamplesPerSymbol: 6}).Record(Sender{Frames: frames, FSK: fsk, Spread: 2}).Pieces() {
				}
			}
			b.ReportMetric(float64(b.N*len(frames))/b.Elapsed().Seconds(), "bursts/s")
		})
	}
}
