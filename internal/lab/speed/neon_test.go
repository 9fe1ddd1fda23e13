package speed

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/testenv"
)

// TestNEONSavesInstructions counts the instructions that an arm64 build executes under
// qemu. A run on half as much input is taken off, which leaves out the start-up.
func TestNEONSavesInstructions(t *testing.T) {
	if testing.Short() {
		t.Skip("tracing is slow: run without -short")
	}
	program := filepath.Join(t.TempDir(), "pacblock")
	build := exec.Command("go", "build", "-buildvcs=false", "-o", program, "./cmd/pacblock")
	build.Dir, build.Env = testenv.Root(t), append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	output(t, build)

	decoding := func(list int) func(int) []string {
		return func(frames int) []string {
			return []string{"bench", "--adaptive=false", "--time=1ns", "--list", fmt.Sprint(list), "--frames", fmt.Sprint(frames)}
		}
	}
	searching := func(symbols int) []string {
		noise := make([]float32, 2*8*symbols)
		channel.New(1).AddNoise(noise, 1)
		return []string{"decode", "--waveform=rrc", "--symbol-rate=9600", "--sample-rate=76800", "--workers=1", saved(t, "noise.cf32", noise)}
	}
	for _, c := range []struct {
		name      string
		arguments func(units int) []string
		units     int
		functions *regexp.Regexp
		most      float64
	}{
		{"a frame at L = 8", decoding(8), 8, decoder, 1.0 / 5},
		{"a frame at L = 32", decoding(32), 4, decoder, 1.0 / 5},
		{"a symbol time of noise", searching, 2048, allButScheduling, 1.0 / 3},
	} {
		each := func(kernel string) int {
			count := func(units int) int {
				return instructions(t, c.functions, program, append(c.arguments(units), "--kernel", kernel)...)
			}
			return (count(2*c.units) - count(c.units)) / c.units
		}
		plain, neon := each("go"), each("neon")
		t.Logf("%s: %d instructions in plain Go, %d with NEON", c.name, plain, neon)
		if neon <= 0 || float64(neon) > c.most*float64(plain) {
			t.Errorf("%s: NEON should need at most %.2f of plain Go's instructions", c.name, c.most)
		}
	}
}

// What Go's runtime does, copying aside, depends on how slowly qemu runs.
var (
	decoder          = regexp.MustCompile(`/sscl[./]|^runtime\.mem`)
	allButScheduling = regexp.MustCompile(`^(github\.com|gonum\.org|math|slices|sort|runtime\.mem)`)
)

// instructions runs an arm64 program, and counts what it executes in some functions. qemu
// logs the instructions of each block as it translates it, and then each run of a block.
func instructions(t *testing.T, functions *regexp.Regexp, program string, arguments ...string) (count int) {
	command := exec.Command(testenv.Tool(t, "qemu-aarch64"), append([]string{"-d", "in_asm,exec,nochain", program}, arguments...)...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1")
	log := bufio.NewScanner(must(command.StderrPipe()))
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	lengths, counted, block := map[uint64]int{}, false, uint64(0)
	address := func(hex []byte) uint64 { return must(strconv.ParseUint(string(hex), 16, 64)) }
	for log.Scan() {
		switch line := log.Bytes(); {
		case bytes.HasPrefix(line, []byte("IN: ")):
			counted, block = functions.Match(line[len("IN: "):]), 0
		case bytes.HasPrefix(line, []byte("0x")) && counted:
			if block == 0 {
				block = address(line[len("0x"):bytes.IndexByte(line, ':')])
				lengths[block] = 0
			}
			lengths[block]++
		case bytes.HasPrefix(line, []byte("Trace ")):
			count += lengths[address(bytes.SplitN(line, []byte("/"), 3)[1])]
		}
	}
	if err := command.Wait(); err != nil || log.Err() != nil {
		t.Fatalf("%s: %v, %v", command, err, log.Err())
	}
	return count
}
