package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/channel"
)

// sixFrames is six payloads of the default code.
var sixFrames = seededBytes(6 * 16)

// received returns sixFrames with noise that overturns about one symbol in forty.
func received(t *testing.T, flags string) []float32 {
	values := encodedValues(t, flags, sixFrames)
	channel.New(2).AddNoise(values, 0.5)
	return values
}

func timesGain(values []float32, gain complex128, paired bool) (out []float32) {
	for i := 0; i < len(values); i += 2 {
		z := complex(float64(values[i]), float64(values[i+1])) * gain
		if !paired {
			z = complex(float64(values[i])*real(gain), float64(values[i+1])*real(gain))
		}
		out = append(out, float32(real(z)), float32(imag(z)))
	}
	return out
}

func TestDecodeEveryTypeAtAnyScale(t *testing.T) {
	// The largest gain of an integer type clips most symbols.
	gains := map[string][]float64{"f32": {1e-30, 1e30}, "f64": {1e-6, 1e6}, "i8": {2, 400}, "u8": {2, 400}, "i16": {2, 1e5}}
	for _, name := range samples.Names() {
		typ, _ := samples.ParseType(name)
		links := [][2]string{{"", ""}}
		if typ.Complex() {
			links = [][2]string{{"--type cf32", ""}, {"--modulation qpsk", " --modulation qpsk"}}
		}
		for _, link := range links {
			t.Run(name+link[1], func(t *testing.T) {
				values := received(t, link[0])
				for _, size := range gains[typ.Real().String()] {
					gain := complex(-size, 0)
					if typ.Complex() {
						gain = cmplx.Rect(size, 1.7)
					}
					data := typ.Append(nil, timesGain(values, gain, typ.Complex()))
					expectPayloads(t, newChild(t, "decode --type "+name+link[1]).filter(data), sixFrames)
				}
			})
		}
	}
}

func TestDecodeDoublesBeyondTheRangeOfFloats(t *testing.T) {
	values := received(t, "")
	for _, gain := range []float64{1e-300, 1e-30, 1e30, 1e300} {
		var data []byte
		for _, v := range values {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(gain*float64(v)))
		}
		expectPayloads(t, newChild(t, "decode --type f64").filter(data), sixFrames)
	}
}

func TestDecodeFilesByTheirNames(t *testing.T) {
	values := timesGain(received(t, ""), 40, false)
	table := "sep=;\r\nNr;Wert\r\n\r\n"
	for i, v := range values {
		table += strings.Replace(fmt.Sprintf("%d;%.3f\r\n", i, v), ".", ",", 1)
	}
	spreadsheet, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(table))
	header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '>f8', 'fortran_order': False, 'shape': (%d,), }", len(values)))
	for name, data := range map[string][]byte{
		"symbols.bin":  samples.F32.Append(nil, values),
		"pass.soft":    samples.I8.Append(nil, values),
		"symbols.npy":  samples.F64.Swapped().Append([]byte("\x93NUMPY\x01\x00\x76\x00"+header), values),
		"symbols.txt":  fmt.Append(nil, values),
		"Mappe 1.CSV":  spreadsheet,
		"a.sigmf-data": samples.I16.Swapped().Append(nil, values),
	} {
		t.Run(name, func(t *testing.T) {
			paths := []string{scratchFile(t, name, data)}
			if base, ok := strings.CutSuffix(paths[0], "data"); ok {
				paths = append(paths, base+"meta")
				if err := os.WriteFile(paths[1], []byte(`{"global": {"core:datatype": "ri16_be"}}`), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			for _, path := range paths {
				for i, r := range expectPayloads(t, newChild(t, "decode", path).filter(nil), sixFrames) {
					if r.Offset != 32+288*i || r.Inverted || r.CRC != "ok" {
						t.Errorf("got %+v", r)
					}
				}
			}
		})
	}
}

func TestDecodeAccountsForWhatItCouldNotUse(t *testing.T) {
	values := encodedValues(t, "--framing aligned", sixFrames)
	values[3], values[300] = float32(math.NaN()), values[300]*float32(math.Inf(1))
	data := samples.F32.Append(nil, values)
	out := newChild(t, "decode --framing aligned").filter(data[:len(data)-4*56+3],
		`"nan":1,"infinite":1`, "200 leftover symbols", "3 leftover bytes", `"frames":5,"ok":5`)
	expectPayloads(t, out, sixFrames[:5*16])
}

func TestDecodeSaysWhyNothingDecodes(t *testing.T) {
	values := timesGain(received(t, ""), 40, false)
	newChild(t, "decode").filter(samples.I8.Append(nil, values), "these bytes look like i8, not f32")
	newChild(t, "decode --generator 7").filter(samples.F32.Append(nil, values), "sync words found, but no CRC holds: check --code")
}

func TestLivePipesCarryEachFrameAtOnce(t *testing.T) {
	for _, flags := range []string{"", "--type text", "--framing aligned --type ci8"} {
		encode, decode := newChild(t, "encode "+flags), newChild(t, "decode "+flags)
		payloads, symbols := encode.startPiped()
		decode.Stdin = symbols
		out, err := decode.StdoutPipe()
		decode.check(err)
		decode.check(decode.Start())
		var lines []byte
		records := bufio.NewReader(out)
		for payload := range slices.Chunk(sixFrames, 16) {
			_, err := payloads.Write(payload)
			encode.check(err)
			line, err := records.ReadBytes('\n')
			decode.check(err)
			lines = append(lines, line...)
		}
		expectPayloads(t, lines, sixFrames)
		payloads.Close()
		encode.expectExit(exitDone)
		decode.expectExit(exitDone)
	}
}

// BenchmarkDecodeWorkers reports how many times as fast two workers decode a
// file as one does, from the start of the process to its end.
func BenchmarkDecodeWorkers(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("needs two cores")
	}
	const frames, copies = 600_000, 30
	for _, framing := range []string{"sync", "aligned"} {
		b.Run(framing, func(b *testing.B) {
			values := encodedValues(b, "--framing "+framing, seededBytes(16*frames/copies))
			channel.New(2).AddNoise(values, channel.Sigma(2.5, 128, 256))
			path := scratchFile(b, "symbols.f32", bytes.Repeat(samples.F32.Append(nil, values), copies))
			flushToDisk(b, path)
			fastest := map[int]time.Duration{1: math.MaxInt64, 2: math.MaxInt64}
			for b.Loop() {
				for workers := range fastest {
					c := newChild(b, fmt.Sprintf("decode --code link-256 --list 32 --adaptive=false --framing %s --workers %d", framing, workers), path)
					start := time.Now()
					c.check(c.Start())
					c.expectExit(exitDone, fmt.Sprintf(`"symbols":%d,`, copies*len(values)))
					fastest[workers] = min(fastest[workers], time.Since(start))
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(fastest[1].Seconds()*1e6/frames, "µs/frame-one-worker")
			b.ReportMetric(fastest[1].Seconds()/fastest[2].Seconds(), "x-one-worker")
		})
	}
}

// flushToDisk keeps the kernel's write-back from taking a core during a benchmark.
func flushToDisk(b *testing.B, path string) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		err = errors.Join(file.Sync(), file.Close())
	}
	if err != nil {
		b.Fatal(err)
	}
}
