package speed

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

// TestNEONSavesInstructions counts the instructions that an arm64 build executes under qemu.
func TestNEONSavesInstructions(t *testing.T) {
	if testing.Short() {
		t.Skip("tracing is slow: run without -short")
	}
	program := filepath.Join(t.TempDir(), "counted")
	build := exec.Command("go", "build", "-buildvcs=false", "-o", program, "./counted")
	build.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	output(t, build)
	for _, c := range []struct {
		name        string
		list, units int
		most        float64
	}{
		{"a frame at L=8", 8, 8, 1.0 / 5},
		{"a frame at L=32", 32, 4, 1.0 / 5},
		{"a symbol time of noise", 0, 4096, 1.0 / 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			each := func(kernel string) int {
				return instructions(t, program, "-kernel", kernel, "-list", fmt.Sprint(c.list), "-units", fmt.Sprint(c.units)) / c.units
			}
			plain, neon := each("go"), each("neon")
			t.Logf("%d instructions in plain Go, and %d with NEON", plain, neon)
			if neon <= 0 || float64(neon) > c.most*float64(plain) {
				t.Errorf("NEON should need at most %.2f of plain Go's instructions", c.most)
			}
		})
	}
}

// instructions runs an arm64 program, and counts what it executes between its two marks. qemu
// logs the instructions of each block as it translates it, and then each run of a block.
func instructions(t *testing.T, program string, arguments ...string) (count int) {
	command := exec.Command(testenv.Tool(t, "qemu-aarch64"), append([]string{"-d", "in_asm,exec,nochain", program}, arguments...)...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1")
	log := bufio.NewScanner(must(command.StderrPipe()))
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	lengths, block, counted, marks := map[uint64]int{}, uint64(0), false, 0
	address := func(hex []byte) uint64 { return must(strconv.ParseUint(string(hex), 16, 64)) }
	for log.Scan() {
		switch line := log.Bytes(); {
		case bytes.HasPrefix(line, []byte("IN: ")):
			// What Go's runtime does, copying aside, depends on how slowly qemu runs.
			block, counted = 0, !bytes.Contains(line, []byte("runtime")) || bytes.Contains(line, []byte("runtime.mem"))
		case bytes.HasPrefix(line, []byte("0x")) && counted:
			if block == 0 {
				block = address(line[len("0x"):bytes.IndexByte(line, ':')])
				lengths[block] = 0
			}
			lengths[block]++
		case !bytes.HasPrefix(line, []byte("Trace ")):
		case bytes.HasSuffix(line, []byte("main.mark")):
			marks++
		case marks == 1:
			count += lengths[address(bytes.SplitN(line, []byte("/"), 3)[1])]
		}
	}
	if err := command.Wait(); err != nil || log.Err() != nil || marks != 2 {
		t.Fatalf("%s passed %d marks (errors: %v, %v)", command, marks, err, log.Err())
	}
	return count
}
