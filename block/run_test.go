//go:build cgo

package block_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/pacblock/pacblock/internal/wire/pmt"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

func TestEveryPairOfSockets(t *testing.T) {
	const count = 200
	stream := f32(noisy(symbols(pipeline.Sync, 0, count), 6))
	for _, in := range patterns {
		for _, out := range patterns {
			t.Run(in.reader+" to "+out.sender, func(t *testing.T) {
				t.Parallel()
				s := newSource(t, in.sender, anyPort, true)
				p := runFrom(t, s.address(), "--in-socket", in.reader, "--out-socket", out.sender, fmt.Sprint("--wait-for-subscriber=", out.sender == "pub"))
				c := newConsumer(t, out.reader, p.out)
				for message := range slices.Chunk(stream, 4*1001) {
					s.send(message)
				}
				if last := c.expectFrames(0, count); last.Seq != count-1 || last.Offset != count*frameSymbols-wordSymbols {
					t.Errorf("the last record is %+v", last)
				}
				expect(t, p.stop(0), map[string]int{"frames": count, "delivered": count, "symbols": count * frameSymbols, "bad_messages": 0})
			})
		}
	}
}

func TestSocketsTurnedRoundOverIPC(t *testing.T) {
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			folder := must(os.MkdirTemp("", "ipc")) // the path of t.TempDir can be too long for a socket
			defer os.RemoveAll(folder)
			in := filepath.Join(folder, "in")
			c := openConsumer(t, port.Socket{Type: kind.reader, Endpoint: "ipc://" + folder + "/out", Bind: true}, 64)
			p := serve(t, "run", "--in", "ipc://"+in, "--in-socket", kind.reader,
				"--out", c.Endpoint(), "--out-connect", "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"))
			newSource(t, kind.sender, p.in, false).pump(func(index int) []byte {
				if index == 4 {
					return nil
				}
				return flood(index)
			})
			c.expectFrames(0, 4*floodFrames)
			p.stop(0)
			if _, err := os.Stat(in); err == nil {
				t.Error("the socket's file is left behind")
			}
		})
	}
}

func TestMapsHaveTheDocumentedKeys(t *testing.T) {
	values := symbols(pipeline.Sync, 7, 1)
	for i := range values {
		if i != 100 {
			values[i] = -values[i]
		}
	}
	for format, parse := range map[string]func([]byte, any) error{"msgpack": msgpack.Unmarshal, "json": json.Unmarshal} {
		r := newRig(t, "run", "--format", format)
		r.send(f32(values))
		var got map[string]any
		if err := parse(r.next(), &got); err != nil {
			t.Fatal(err)
		}
		if keys := strings.Join(slices.Sorted(maps.Keys(got)), " "); keys != "corrected crc inverted list metric offset payload seq snr_db" {
			t.Errorf("%s has the keys %s", format, keys)
		}
		want := map[string]any{"seq": 0, "offset": syncSymbols, "crc": "ok", "corrected": 1, "inverted": true, "payload": payload(7)}
		if format == "json" {
			want["payload"] = hex.EncodeToString(payload(7))
		}
		for key, value := range want {
			if fmt.Sprint(got[key]) != fmt.Sprint(value) {
				t.Errorf("%s: %s is %v, want %v", format, key, got[key], value)
			}
		}
	}
}

func TestBareFormatsWithholdFailedFrames(t *testing.T) {
	special := []byte("\xc0\xdb\xdc\xddtwelve bytes")
	for format, want := range map[string][]byte{"raw": special, "kiss": []byte("\xc0\x00\xdb\xdc\xdb\xdd\xdc\xddtwelve bytes\xc0")} {
		r := newRig(t, "run", "--format", format)
		frame := f32(must(transmitter(pipeline.Sync).AppendFrame(nil, special)))
		r.send(slices.Concat(frame, brokenFrame(), frame))
		for range 2 {
			if got := r.next(); !bytes.Equal(got, want) {
				t.Errorf("%s: %x", format, got)
			}
		}
		expect(t, r.stop(0), map[string]int{"frames": 3, "delivered": 2, "shed": 1, "withheld": 1})
	}
}

func TestTailPrintsEveryFormat(t *testing.T) {
	for i, format := range []string{"msgpack", "json", "pdu", "raw"} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			kind := patterns[i%len(patterns)]
			p := serve(t, "run", "--format", format, "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"))
			tail := pacblock(t, "tail", p.out, "--socket", kind.reader, "--count", "3")
			newSource(t, "push", p.in, false).send(frames(0, 3))
			lines := func() []string { return slices.Collect(strings.Lines(tail.output.String())) }
			if status := tail.wait(); status != 0 || len(lines()) != 3 {
				t.Fatalf("exit status %d after %q", status, lines())
			}
			for number, line := range lines() {
				if !json.Valid([]byte(line)) || !strings.Contains(line, fmt.Sprintf(`"payload":"%x"`, payload(number))) {
					t.Error(line)
				}
			}
		})
	}
}

func TestAGapDoesNotShiftAlignedFrames(t *testing.T) {
	for _, length := range []int{1, 4} {
		r := newRig(t, "run", "--framing", "aligned", "--in-vlen", fmt.Sprint(length))
		values := symbols(pipeline.Aligned, 0, 10)
		const from, to = 2*wordSymbols + 100, 5*wordSymbols + 12
		r.send(withHeader(0, f32(values[:from])))
		r.send(withHeader(to/length, f32(values[to:])))
		r.expectFrames(0, 2)
		if last := r.expectFrames(6, 4); last.Offset != 9*wordSymbols {
			t.Errorf("the last frame is at %d", last.Offset)
		}
		if line := r.awaitLog("gap in the stream"); line["missing_symbols"] != float64(to-from) {
			t.Error(line)
		}
		expect(t, r.stop(0), map[string]int{"frames": 6, "gaps": 1, "gap_symbols": to - from})
	}
}

func TestTimeNeedsATagAndARate(t *testing.T) {
	stamp := pmt.AppendDouble(pmt.AppendUint64(pmt.AppendPair(nil), 1000), 0.5)
	for name, test := range map[string]struct {
		args    []string
		message []byte
		want    float64
	}{
		"both":    {[]string{"--symbol-rate", "64"}, withTag("rx_time", stamp, frames(0, 1)), 1001},
		"pdu":     {[]string{"--symbol-rate", "64", "--in-format", "pdu"}, framePDU(pmt.AppendNil(append(pmt.AppendKey(nil, "rx_time"), stamp...)), 0), 1001},
		"no rate": {nil, withTag("rx_time", stamp, frames(0, 1)), 0},
		"no tag":  {[]string{"--symbol-rate", "64"}, frames(0, 1), 0},
	} {
		r := newRig(t, "run", test.args...)
		r.send(test.message)
		if got := r.expectFrames(0, 1); got.Time != test.want || got.HasTime != (test.want != 0) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestNonFiniteValuesAreCountedAndHarmless(t *testing.T) {
	r := newRig(t, "run")
	values := symbols(pipeline.Sync, 0, 2)
	values[50], values[51], values[60] = float32(math.NaN()), float32(math.NaN()), values[60]*float32(math.Inf(1))
	r.send(append(f32(values), brokenFrame()...))
	r.expectFrames(0, 2)
	if broken := r.record(); broken.CRC != sscl.CRCFail {
		t.Errorf("%+v", broken)
	}
	expect(t, r.stop(0), map[string]int{"nans": 2, "infinities": 1, "crc_ok": 2, "crc_fail": 1})
}

func TestDemoAccountsForEveryFrame(t *testing.T) {
	for ebn0, lossy := range map[string]bool{"6": false, "1": true} {
		p := pacblock(t, "demo", "--frames", "500", "--ebn0", ebn0)
		status := p.wait()
		_, last, _ := strings.Cut(p.output.String(), "frames: ")
		var sent, recovered, lost, wrong int
		_, err := fmt.Sscanf(last, "%d sent, %d recovered, %d lost, %d wrong", &sent, &recovered, &lost, &wrong)
		if status != 0 || err != nil || sent != 500 || recovered+lost+wrong != sent || recovered == 0 || wrong > 1 || (lost > 0) != lossy {
			t.Errorf("at %s dB, exit status %d after %s", ebn0, status, p.output.String())
		}
	}
}
