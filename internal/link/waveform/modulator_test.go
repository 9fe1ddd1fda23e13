package waveform

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/internal/testenv"
)

func randomBits(count int) []byte {
	bits := make([]byte, (count+7)/8)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(bits)
	return bits
}

func modulator(t testing.TB, s Signal) *Modulator {
	t.Helper()
	m, err := NewModulator(s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func sampleAt(values []float32, i int) complex128 {
	return complex(float64(values[2*i]), float64(values[2*i+1]))
}

var testSignals = []Signal{
	{Waveform: RRC, SampleRate: 4, SymbolRate: 1},
	{Waveform: RRC, SampleRate: 2, SymbolRate: 1, Rolloff: 1},
	{Waveform: RRC, SampleRate: 44100, SymbolRate: 9600, Rolloff: 0.2, FrequencyOffset: -7000},
	{Waveform: RRC, SampleRate: 48000, SymbolRate: 4800, FrequencyOffset: 12000, Audio: true},
	{Waveform: GMSK, SampleRate: 3, SymbolRate: 1},
	{Waveform: GMSK, SampleRate: 256e3, SymbolRate: 9521.5, BT: 0.3, FrequencyOffset: 100e3},
	{Waveform: GMSK, SampleRate: 48000, SymbolRate: 9600, BT: 1, FrequencyOffset: 12000, Audio: true},
}

func TestChipBytesOfTheWorkedExample(t *testing.T) {
	frame, _ := hex.DecodeString("1ACFFC1DC1D6E8D3E08BCD3E32A94322A87E2C2E2D517BAC113F5E8C5895662C65477B39")
	const want = "E857FDECDEC26345EF31D45ED4021D4C03BEC5C6C4063985E65F0E358B202AC5A81B395A7F"
	if got := fmt.Sprintf("%X", AppendChipBytes(nil, frame, 288)); got != want {
		t.Errorf("got %s", got)
	}
	if got := fmt.Sprintf("%X", AppendChipBytes([]byte{0xAA}, []byte{0x1F}, 4)); got != "AAE7FF" {
		t.Errorf("four bits, with others behind them, give %s", got)
	}
}

// Every symbol of every burst, read through the matched filter, is a constant
// times its sign (and j^k), however many calls made the burst.
func TestMatchedFilterReadsBPSK(t *testing.T) {
	const count, silence = 601, 3
	bits := randomBits(count)
	for _, signal := range testSignals {
		m := modulator(t, signal)
		s, samples := m.signal, []float32(nil)
		for burst := range 2 {
			start := math.Floor(float64(len(samples)/s.Width())/s.SamplesPerSymbol() + 1e-9)
			samples = m.AppendSilence(m.AppendBits(m.AppendBits(samples, bits, 0, 289), bits, 289, count-289), silence)
			read, mean := make([]complex128, count), 0i
			for k := range read {
				read[k] = matched(s, samples, start+float64(m.Delay()+k)+s.Lag()) * complex(2*float64(bitAt(bits, k))-1, 0)
				if s.Waveform == GMSK {
					read[k] *= cmplx.Rect(1, -math.Pi/2*float64(k))
				}
				mean += read[k] / count
			}
			tolerance := 0.01
			if s.Waveform == GMSK {
				tolerance = 0.015 / (s.BT * s.BT * s.BT) // for the next symbol but one, which leaks in
			}
			for k, y := range read {
				if level := real(y * cmplx.Rect(1, -cmplx.Phase(mean))); math.Abs(level-1) > max(tolerance, 0.01) {
					t.Fatalf("%+v, burst %d: symbol %d reads %.3f", s, burst, k, level)
				}
			}
		}
	}
}

func matched(s Signal, samples []float32, t float64) (sum complex128) {
	rate, reach := s.SamplesPerSymbol(), float64(s.Reach())
	for n := int(max(0, (t-reach)*rate)); n < int((t+reach)*rate); n++ {
		x := complex(2*float64(samples[n]), 0)
		if !s.Audio {
			x = sampleAt(samples, n)
		}
		sum += x * cmplx.Rect(s.Pulse(float64(n)/rate-t)/rate, -2*math.Pi*s.FrequencyOffset/s.SampleRate*float64(n))
	}
	return sum
}

func TestOutputDoesNotDependOnTheCuts(t *testing.T) {
	const count = 500
	bits, random := randomBits(count), rand.New(rand.NewPCG(1, 1))
	for _, s := range testSignals {
		whole, cut := modulator(t, s), modulator(t, s)
		want := whole.AppendSilence(whole.AppendBits(whole.AppendSilence(nil, 7), bits, 0, count), 10)
		got := cut.AppendBits(cut.AppendSilence(cut.AppendSilence(nil, 3), 4), bits, 0, 0)
		for from := 0; from < count; {
			size := min(random.IntN(20), count-from)
			got = append(got, cut.AppendBits(nil, bits, from, size)...)
			from += size
		}
		if got = cut.AppendSilence(cut.AppendSilence(got, 0), 10); !slices.Equal(got, want) {
			t.Errorf("%+v: the samples differ", s)
		}
	}
}

func TestBurstsRiseAndFallSmoothly(t *testing.T) {
	for _, waveform := range []Waveform{RRC, GMSK} {
		m := modulator(t, Signal{Waveform: waveform, SampleRate: 100, SymbolRate: 1})
		samples := m.AppendSilence(m.AppendBits(m.AppendSilence(nil, 1), randomBits(50), 0, 50), 1)
		for i := 1; i < len(samples)/2; i++ {
			if step := cmplx.Abs(sampleAt(samples, i) - sampleAt(samples, i-1)); step > 0.05 {
				t.Fatalf("%s jumps by %.2f at sample %d", waveform, step, i)
			}
		}
	}
}

func TestPeakBoundsTheSamples(t *testing.T) {
	for _, s := range testSignals {
		m := modulator(t, s)
		if peak := float64(slices.Max(m.AppendBits(nil, randomBits(5000), 0, 5000))); peak > m.Peak() || peak < 0.85*m.Peak() {
			t.Errorf("%+v reaches %g, and promises %g", s, peak, m.Peak())
		}
	}
}

func TestSampleCountKeepsToTheRates(t *testing.T) {
	m := modulator(t, Signal{Waveform: RRC, SampleRate: 44100, SymbolRate: 9600})
	for second := range 20 {
		if got := len(m.AppendSilence(nil, 9600)); got != 2*44100 {
			t.Fatalf("second %d has %d values", second, got)
		}
	}
}

func gnuRadio(t *testing.T, args string) []float32 {
	t.Helper()
	if testing.Short() {
		t.Skip("starts GNU Radio")
	}
	out, err := exec.Command(testenv.Python(t), strings.Fields("testdata/peer.py "+args)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float32, len(out)/4)
	if _, err := binary.Decode(out, binary.NativeEndian, values); err != nil {
		t.Fatal(err)
	}
	return values
}

func TestRRCIsGNURadios(t *testing.T) {
	const rate, reach = 7, 32 // which puts a tap on the formula's 0/0 at a roll-off of 0.35
	taps := gnuRadio(t, fmt.Sprint("rrc ", rate, DefaultRolloff, 2*reach*rate+1))
	if len(taps) != 2*reach*rate+1 {
		t.Fatalf("%d taps", len(taps))
	}
	for i, want := range taps {
		if got := RootRaisedCosine(float64(i)/rate-reach, DefaultRolloff); math.Abs(got-float64(want)) > 1e-3 {
			t.Errorf("tap %d is %g, and GNU Radio's %g", i, got, want)
		}
	}
}

func TestGMSKIsGNURadios(t *testing.T) {
	const rate, count = 32, 288
	bits := randomBits(count)
	for _, bt := range []float64{0.3, 0.5} {
		theirs := gnuRadio(t, fmt.Sprintf("gmsk %d %g %x", rate, bt, AppendChipBytes(nil, bits, count)))
		m := modulator(t, Signal{Waveform: GMSK, SampleRate: rate, SymbolRate: 1, BT: bt})
		ours := m.AppendSilence(m.AppendBits(nil, bits, 0, count), 0)
		if len(theirs) != 2*rate*(count+TailBits) {
			t.Fatalf("GNU Radio gave %d values", len(theirs))
		}
		// GNU Radio's pulse spans four symbols, and its sum runs half a sample early.
		shift, sum := (m.Delay()-2)*rate, 0i
		for i := rate; i < len(theirs)/2; i++ {
			sum += sampleAt(theirs, i) * cmplx.Conj(sampleAt(ours, i+shift))
		}
		if match := cmplx.Abs(sum) / float64(len(theirs)/2-rate); math.Abs(match-1) > 5e-4 {
			t.Errorf("BT %g: the signals correlate by %.5f", bt, match)
		}
	}
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	flags := map[setting.Field]string{"SampleRate": "--sample-rate", "FrequencyOffset": "--frequency-offset"}
	for want, change := range map[string]func(*Signal){
		"use rrc or gmsk":               func(s *Signal) { s.Waveform = "fsk" },
		"needs SymbolRate":              func(s *Signal) { s.SymbolRate = 0 },
		"needs --sample-rate":           func(s *Signal) { s.SampleRate = 0 },
		"SymbolRate is NaN":             func(s *Signal) { s.SymbolRate = math.NaN() },
		"SymbolRate is -1":              func(s *Signal) { s.SymbolRate = -1 },
		"--sample-rate is +Inf":         func(s *Signal) { s.SampleRate = math.Inf(1) },
		"sample at 19200 Hz or more":    func(s *Signal) { s.SampleRate = 19199 },
		"sample at 480000000 Hz or les": func(s *Signal) { s.SampleRate = 1e9 },
		"Rolloff is 1.5":                func(s *Signal) { s.Rolloff = 1.5 },
		"BT shapes gmsk only":           func(s *Signal) { s.BT = 0.3 },
		"Rolloff shapes rrc only":       func(s *Signal) { s.Waveform, s.Rolloff = GMSK, 0.2 },
		"BT is 0.05":                    func(s *Signal) { s.Waveform, s.BT = GMSK, 0.05 },
		"within 17520 Hz":               func(s *Signal) { s.FrequencyOffset = -18000 },
		"--frequency-offset NaN":        func(s *Signal) { s.FrequencyOffset = math.NaN() },
		"give 6480 to 17520 Hz":         func(s *Signal) { s.Audio = true },
		"sample at 25920 Hz or more":    func(s *Signal) { s.Audio, s.SampleRate = true, 22050 },
	} {
		s := Signal{Waveform: RRC, SampleRate: 48000, SymbolRate: 9600}
		change(&s)
		if _, err := NewModulator(s); err == nil || !strings.Contains(setting.Reword(err, flags), want) {
			t.Errorf("%+v: got %v, want %q", s, err, want)
		}
	}
}

func BenchmarkModulator(b *testing.B) {
	const count, rate = 4096, 8
	for _, waveform := range []Waveform{RRC, GMSK} {
		b.Run(string(waveform), func(b *testing.B) {
			m := modulator(b, Signal{Waveform: waveform, SampleRate: rate, SymbolRate: 1, FrequencyOffset: 1})
			bits, samples := randomBits(count), []float32(nil)
			for b.Loop() {
				samples = m.AppendBits(samples[:0], bits, 0, count)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*count*rate), "ns/sample")
		})
	}
}
