package flowgraphs

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// polarTrial is noisy frames of a plain polar code of rate 1/2 without a CRC,
// which is all that GNU Radio's list decoder takes.
type polarTrial struct {
	code   *pac.Code
	list   int
	sent   []string
	frames [][]float32
}

func newPolarTrial(t testing.TB, n, list, frames int) polarTrial {
	t.Helper()
	profile, err := pac.PolarizationWeight(n, n/2)
	check(t, err)
	generator, err := pac.ParseGenerator("1")
	check(t, err)
	code, err := pac.New(profile, generator, pac.CRC{})
	check(t, err)

	trial := polarTrial{code: code, list: list}
	source, sigma := channel.New(1), channel.Sigma(2.5, code.PayloadBits(), n)
	payload, codeword := make([]byte, code.PayloadBytes()), make([]byte, n/8)
	for range frames {
		source.Payload(payload, code.PayloadBits())
		check(t, code.Encode(codeword, payload))
		llrs := make([]float32, n)
		source.Transmit(llrs, codeword, sigma)
		for i := range llrs {
			llrs[i] *= float32(2 / (sigma * sigma)) // GNU Radio's path metric depends on the scale
		}
		trial.sent, trial.frames = append(trial.sent, hex.EncodeToString(payload)), append(trial.frames, llrs)
	}
	return trial
}

type polarOutcome struct {
	Seconds  float64 // of CPU time, for all frames
	Payloads []string
}

func (p polarTrial) gnuRadio(t testing.TB) (outcome polarOutcome) {
	t.Helper()
	args := []string{"tests/polar_peer.py", strconv.Itoa(p.code.N()), strconv.Itoa(p.list)}
	for position, carriesData := range p.code.Profile() {
		if !carriesData {
			args = append(args, strconv.Itoa(position))
		}
	}
	llrs, err := binary.Append(nil, binary.LittleEndian, slices.Concat(p.frames...))
	check(t, err)
	command := exec.Command(testenv.Python(t), args...)
	command.Stdin, command.Stderr = bytes.NewReader(llrs), os.Stderr
	output, err := command.Output()
	check(t, err)
	check(t, json.Unmarshal(output, &outcome))
	return outcome
}

// ours decodes the frames each time that again says so.
func (p polarTrial) ours(t testing.TB, again func() bool) (outcome polarOutcome) {
	t.Helper()
	decoder, err := sscl.New(p.code, sscl.Config{List: p.list})
	check(t, err)
	results := make([]sscl.Result, len(p.frames))
	check(t, decoder.Decode(results, p.frames))
	start, rounds := cpuTime(t), 0
	for ; again(); rounds++ {
		check(t, decoder.Decode(results, p.frames))
	}
	outcome.Seconds = (cpuTime(t) - start).Seconds() / float64(max(rounds, 1))
	for _, result := range results {
		outcome.Payloads = append(outcome.Payloads, hex.EncodeToString(result.Payload))
	}
	return outcome
}

// errorRate fails unless the decoder did its job: these codes lose under 4% of frames at 2.5 dB.
func (p polarTrial) errorRate(t testing.TB, decoder string, outcome polarOutcome) float64 {
	t.Helper()
	if len(outcome.Payloads) != len(p.sent) {
		t.Fatalf("%s decoded %d of %d frames", decoder, len(outcome.Payloads), len(p.sent))
	}
	lost := 0
	for i, payload := range outcome.Payloads {
		if payload != p.sent[i] {
			lost++
		}
	}
	if lost*100 > 6*len(p.sent) {
		t.Fatalf("%s lost %d of %d frames", decoder, lost, len(p.sent))
	}
	return float64(lost) / float64(len(p.sent))
}

func cpuTime(t testing.TB) time.Duration {
	var usage syscall.Rusage
	check(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestPolarCodeDecodesAsInGNURadio(t *testing.T) {
	trial := newPolarTrial(t, 128, 8, 2000)
	theirs := trial.errorRate(t, "GNU Radio", trial.gnuRadio(t))
	ours := trial.errorRate(t, "pacblock", trial.ours(t, func() bool { return false }))
	if ours == 0 || ours > 1.2*theirs {
		t.Errorf("pacblock loses %v of the frames, and GNU Radio %v", ours, theirs)
	}
}

func BenchmarkGNURadioPolar(b *testing.B) {
	const frames = 4096
	for _, size := range []struct{ n, list int }{{128, 8}, {128, 32}, {256, 8}, {256, 32}} {
		b.Run(fmt.Sprintf("N=%d/L=%d", size.n, size.list), func(b *testing.B) {
			trial := newPolarTrial(b, size.n, size.list, frames)
			theirs, ours := trial.gnuRadio(b), trial.ours(b, b.Loop)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(theirs.Seconds*1e6/frames, "gnuradio-us/frame")
			b.ReportMetric(ours.Seconds*1e6/frames, "pacblock-us/frame")
			b.ReportMetric(theirs.Seconds/ours.Seconds, "times-faster")
			b.ReportMetric(trial.errorRate(b, "GNU Radio", theirs), "gnuradio-FER")
			b.ReportMetric(trial.errorRate(b, "pacblock", ours), "pacblock-FER")
		})
	}
}
