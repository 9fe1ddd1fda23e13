package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// Each side's time is the best of so many rounds.
const rounds = 5

const timeInPython = `
import sys, timeit, numpy, pacblock
code, (path, rounds, adaptive, threads) = pacblock.Code("link-256"), sys.argv[1:]
llrs = numpy.fromfile(path, "<f4").reshape(-1, code.length)
print(min(timeit.repeat(lambda: code.decode(llrs, adaptive=adaptive == "true", threads=int(threads)),
                        number=1, repeat=int(rounds))))
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// timeInGo leaves out the making of decoders and results, which Python's time includes.
func timeInGo(code *pac.Code, config sscl.Config, frames [][]float32, threads int) time.Duration {
	var shares []func()
	for share := range slices.Chunk(frames, (len(frames)+threads-1)/threads) {
		decoder, results := must(sscl.New(code, config)), make([]sscl.Result, 256)
		shares = append(shares, func() {
			for batch := range slices.Chunk(share, len(results)) {
				must(0, decoder.Decode(results, batch))
			}
		})
	}
	times := make([]time.Duration, rounds)
	for round := range times {
		var group sync.WaitGroup
		began := time.Now()
		for _, share := range shares {
			group.Go(share)
		}
		group.Wait()
		times[round] = time.Since(began)
	}
	return slices.Min(times)
}

// BenchmarkPython reports the time of Code.decode as a multiple of sscl's, for
// 100,000 link-256 frames at 3 dB with a list of 32.
func BenchmarkPython(b *testing.B) {
	code, source := must(pac.Preset("link-256")), channel.New(1)
	llrs := make([]float32, 100_000*code.Length())
	frames := slices.Collect(slices.Chunk(llrs, code.Length()))
	payload, codeword := make([]byte, code.PayloadBytes()), make([]byte, code.CodewordBytes())
	for _, frame := range frames {
		source.Payload(payload, code.PayloadBits())
		must(0, code.Encode(codeword, payload))
		source.Transmit(frame, codeword, channel.Sigma(3, code.PayloadBits(), code.Length()))
	}
	path := filepath.Join(b.TempDir(), "llrs.f32")
	must(0, os.WriteFile(path, must(binary.Append(nil, binary.LittleEndian, llrs)), 0o600))

	for _, adaptive := range []bool{true, false} {
		for _, threads := range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
			b.Run(fmt.Sprintf("adaptive=%t/threads=%d", adaptive, threads), func(b *testing.B) {
				for b.Loop() {
					python := exec.Command(testenv.Python(b), "-c", timeInPython, path, fmt.Sprint(rounds), fmt.Sprint(adaptive), fmt.Sprint(threads))
					python.Env = append(os.Environ(), "PYTHONPATH=../flowgraphs", "PACBLOCK_LIBRARY="+testenv.Library(b))
					seconds := must(strconv.ParseFloat(strings.TrimSpace(run(b, python)), 64))
					b.ReportMetric(seconds/timeInGo(code, sscl.Config{Adaptive: adaptive}, frames, threads).Seconds(), "x-go")
					b.ReportMetric(1e9*seconds/float64(len(frames)), "ns/op")
				}
			})
		}
	}
}
