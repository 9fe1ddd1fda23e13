package speed

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/testenv"
)

var kernel = flag.String("kernel", "avx2", "the kernel that BenchmarkAgainstRelease runs")

// BenchmarkAgainstRelease reports the CPU time for a frame of link-256, as a multiple of
// the first release's. The two programs take turns, and each is judged by its fastest.
func BenchmarkAgainstRelease(b *testing.B) {
	present, released := testenv.Binary(b), filepath.Join(testenv.Released(b), "bin", "pacblock")
	takeTurns := func(name string, microseconds func(b *testing.B, program string) float64) {
		b.Run(name, func(b *testing.B) {
			now, then := math.Inf(1), math.Inf(1)
			for b.Loop() {
				now, then = min(now, microseconds(b, present)), min(then, microseconds(b, released))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(now, "µs/frame")
			b.ReportMetric(now/then, "x-release")
		})
	}
	for _, list := range []int{1, 8, 32, 1024} {
		takeTurns(fmt.Sprint("L=", list), func(b *testing.B, program string) float64 {
			var row struct {
				Microseconds float64 `json:"us_per_frame"`
			}
			command := exec.Command(program, "bench", "--code=link-256", "--ebn0=2.5", "--adaptive=false", "--json",
				"--kernel", *kernel, "--list", fmt.Sprint(list), "--time", budget().String())
			if err := json.Unmarshal(output(b, command), &row); err != nil {
				b.Fatal(err)
			}
			return row.Microseconds
		})
	}
	frames := 400_000
	if testing.Short() {
		frames = 2000
	}
	path := syncFrames(b, present, frames)
	takeTurns("decode", func(b *testing.B, program string) float64 {
		command := exec.Command(program, "decode", "--format=json", "--workers=1", "--kernel", *kernel, path)
		if good := bytes.Count(output(b, command), []byte(`"crc":"ok"`)); good < frames*99/100 {
			b.Fatalf("%s decoded only %d of %d frames", program, good, frames)
		}
		return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds() * 1e6 / float64(frames)
	})
}

// syncFrames writes a file of back-to-back frames at 3 dB.
func syncFrames(b *testing.B, program string, count int) (path string) {
	source, payloads := channel.New(1), make([]byte, 16*count)
	source.Payload(payloads, 8*len(payloads))
	encode := exec.Command(program, "encode")
	encode.Stdin = bytes.NewReader(payloads)
	values := (&samples.Decoder{Type: samples.F32}).Values(output(b, encode))
	source.AddNoise(values, channel.Sigma(3, 128, 256))
	path = filepath.Join(b.TempDir(), "frames.f32")
	if err := os.WriteFile(path, samples.F32.Append(nil, values), 0o666); err != nil {
		b.Fatal(err)
	}
	return path
}

func output(t testing.TB, command *exec.Cmd) []byte {
	t.Helper()
	var log bytes.Buffer
	command.Stderr = &log
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &log)
	}
	return out
}
