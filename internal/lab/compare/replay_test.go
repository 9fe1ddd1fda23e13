package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/testenv"
)

// BenchmarkRTLSDR reports the CPU time of decode on a cu8 recording at 1.024 MS/s and 9600 baud, as a
// multiple of that of the first release's pacblock-replay, which demodulates in GNU Radio.
// The recording is noise, after one burst that both can find.
func BenchmarkRTLSDR(b *testing.B) {
	python, folder := testenv.Python(b), testenv.Released(b)
	b.Setenv("PACBLOCK_BINARY", filepath.Join(folder, "bin", "pacblock"))
	recording := filepath.Join(folder, "noise.cu8")
	if err := os.WriteFile(recording, rtlSDRSamples(), 0o666); err != nil {
		b.Fatal(err)
	}
	replay := func(program string, arguments ...string) job {
		arguments = append(arguments, recording, "--sample-rate=1.024M", "--symbol-rate=9600", "--frequency-offset=50k", "--workers=1")
		return func() time.Duration {
			command := exec.CommandContext(b.Context(), program, arguments...)
			if output, err := command.CombinedOutput(); err != nil || !bytes.Contains(output, []byte(`"crc":"ok"`)) {
				b.Fatalf("%s decoded no burst (error: %v):\n%s", command, err, output)
			}
			return command.ProcessState.UserTime() + command.ProcessState.SystemTime()
		}
	}
	ours := replay(testenv.Binary(b), "decode", "--waveform=rrc", "--format=json")
	race(b, ours, replay(python, filepath.Join(folder, "flowgraphs", "replay_iq.py")), "x-replay")
}

func rtlSDRSamples() (encoded []byte) {
	const sampleRate, carrier, preambleBits = 1.024e6, 50e3, 2048
	const gain = 1.0 / 50 // leaves the noise 16 dB below full scale
	sender := air.Sender{Frames: ourFrames(1), Preamble: air.RandomFrames(1, 1, preambleBits)[0], Level: 15, Carrier: carrier / symbolRate}
	channel := air.Channel{Seed: 1, SamplesPerSymbol: sampleRate / symbolRate, Length: float64(symbolTimes())}
	cu8 := must(samples.ParseType("cu8"))
	for piece := range channel.Record(sender).Pieces() {
		for i := range piece {
			piece[i] *= gain * float32(cu8.Max())
		}
		encoded = cu8.Append(encoded, piece)
	}
	return encoded
}
