//go:build cgo

package block_test

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pipeline"
)

func script(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	if testing.Short() {
		t.Skip("GNU Radio is slow to start")
	}
	return exec.Command(testenv.Python(t), append([]string{filepath.Join("testdata", name)}, args...)...)
}

// A flowgraph is testdata/source.py, or talks as it does.
type flowgraph struct {
	*process
	input    io.Writer
	endpoint string
	answers  int
}

func newFlowgraph(t *testing.T, values []float32, args ...string) *flowgraph {
	t.Helper()
	return startFlowgraph(t, "source.py", f32(values), args...)
}

func startFlowgraph(t *testing.T, name string, data []byte, args ...string) *flowgraph {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	command := script(t, name, append([]string{path}, args...)...)
	f := &flowgraph{input: must(command.StdinPipe())}
	f.process = launch(t, command)
	f.endpoint = f.answer()
	return f
}

func (f *flowgraph) answer() string {
	f.t.Helper()
	var answers [][]string
	eventually(f.t, func() bool {
		answers = regexp.MustCompile(`answer: (.*)\n`).FindAllStringSubmatch(f.output.String(), -1)
		return len(answers) > f.answers || !f.running()
	}, func() string { return "the flowgraph" })
	if !f.running() {
		f.t.Fatal("the flowgraph has failed")
	}
	f.answers++
	return answers[f.answers-1][1]
}

// startFor starts the flowgraph once the block is there, as a PUB sink keeps nothing for later.
func (f *flowgraph) startFor(block *process) {
	f.t.Helper()
	block.awaitMetric(`peers{side="in"}`, 1)
	time.Sleep(500 * time.Millisecond) // nothing tells when the subscription has followed
	fmt.Fprintln(f.input)
}

func (f *flowgraph) symbolsMade() int {
	fmt.Fprintln(f.input)
	return must(strconv.Atoi(f.answer()))
}

func TestGNURadioStreamSinks(t *testing.T) {
	const count, rate = 300, 9600
	check := func(t *testing.T, tags bool, sink, args []string) {
		t.Parallel()
		if tags {
			sink = append(sink, "--tags")
		}
		f := newFlowgraph(t, noisy(symbols(pipeline.Sync, 0, count), 5), sink...)
		p := runFrom(t, f.endpoint, append(args, "--symbol-rate", fmt.Sprint(rate))...)
		f.startFor(p)
		last := newConsumer(t, "pull", p.out).expectFrames(0, count)
		if want := 1700000000.25 + float64(last.Offset)/rate; last.HasTime != tags || tags && math.Abs(last.Time-want) > 1e-6 {
			t.Errorf("the last record is %+v", last)
		}
		expect(t, p.stop(0), map[string]int{"frames": count, "symbols": count * frameSymbols, "bad_messages": 0, "gaps": 0})
	}
	for _, tags := range []bool{false, true} {
		for _, kind := range patterns {
			t.Run(fmt.Sprint(kind.sender, " pass_tags=", tags), func(t *testing.T) {
				check(t, tags, []string{kind.sender}, []string{"--in-socket", kind.reader})
			})
		}
	}
	t.Run("keyed pub", func(t *testing.T) {
		check(t, true, []string{"pub", "--key", "soft"}, []string{"--in-socket", "sub", "--in-key", "soft"})
	})
}

func TestGNURadioMessageSourcesTakeOurPDUs(t *testing.T) {
	const count = 5
	for _, kind := range patterns {
		t.Run(kind.reader, func(t *testing.T) {
			t.Parallel()
			p := serve(t, "run", "--format", "pdu", "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"))
			f := launch(t, script(t, "consumer.py", kind.reader, p.out, fmt.Sprint(count)))
			newSource(t, "push", p.in, false).send(frames(0, count))
			eventually(t, func() bool { return strings.Count(f.output.String(), "\n") == count || !f.running() }, func() string { return "the PDUs" })
			lines := json.NewDecoder(strings.NewReader(f.output.String()))
			for number := range count {
				var got map[string]any
				if err := lines.Decode(&got); err != nil {
					t.Fatal(err)
				}
				if len(got) != 9 || got["payload"] != fmt.Sprintf("%x", payload(number)) || got["seq"] != float64(number) ||
					got["offset"] != float64(number*frameSymbols+syncSymbols) || got["crc"] != "ok" || got["inverted"] != false {
					t.Errorf("PDU %d is %v", number, got)
				}
			}
		})
	}
}

func TestTagsFramingBehindGNURadiosCorrelator(t *testing.T) {
	t.Parallel()
	const count = 100
	syncWord, framer := symbols(pipeline.Sync, 0, 1)[:syncSymbols], transmitter(pipeline.Sync)
	var values []float32
	var lastStart int
	for number := range count {
		values = append(framer.AppendFill(values, number%7*13), syncWord...)
		lastStart = len(values)
		values = append(values, symbols(pipeline.Aligned, number, 1)...)
	}
	f := newFlowgraph(t, noisy(values, 10), "push", "--tags", "--correlate")
	p := runFrom(t, f.endpoint, "--framing", "tags", "--tag", "syncword")
	f.startFor(p)
	if last := newConsumer(t, "pull", p.out).expectFrames(0, count); last.Offset != int64(lastStart) {
		t.Errorf("the last codeword is at %d, not %d", last.Offset, lastStart)
	}
}

func TestPDUsFromGNURadiosMessageSinks(t *testing.T) {
	const count = 60
	for i, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			framing := []pipeline.Framing{pipeline.Aligned, pipeline.Sync, pipeline.Aligned}[i]
			size := []int{wordSymbols, frameSymbols / 3, 2 * wordSymbols}[i]
			f := newFlowgraph(t, noisy(symbols(framing, 0, count), 5), kind.sender, "--pdu", fmt.Sprint(size))
			p := runFrom(t, f.endpoint, "--in-format", "pdu", "--in-socket", kind.reader, "--framing", string(framing))
			f.startFor(p)
			newConsumer(t, "pull", p.out).expectFrames(0, count)
			expect(t, p.stop(0), map[string]int{"frames": count, "bad_messages": 0})
		})
	}
}

func TestBackpressureReachesGNURadio(t *testing.T) {
	const count, repeat = 1000, 200 // 230 MB of symbols
	f := newFlowgraph(t, noisy(symbols(pipeline.Sync, 0, count), 6), "push", "--tags", "--repeat", fmt.Sprint(repeat))
	p := runFrom(t, f.endpoint, "--out-socket", "pub", "--wait-for-subscriber")
	c := newConsumer(t, "sub", p.out)
	f.startFor(p)
	p.awaitStall()
	var made int
	eventually(t, func() bool {
		before := f.symbolsMade()
		time.Sleep(500 * time.Millisecond)
		made = f.symbolsMade()
		return made == before
	}, func() string { return "the flowgraph to stand still" })
	if made > count*repeat*frameSymbols*3/4 {
		t.Errorf("the flowgraph ran on to %d symbols", made)
	}
	for range repeat {
		c.expectFrames(0, count)
	}
	peak := p.megabytes("VmHWM")
	if t.Logf("the flowgraph stood still at %d symbols, and memory peaked at %d MB", made, peak); peak >= 100 {
		t.Error("that is 100 MB or more")
	}
	expect(t, p.stop(0), map[string]int{"frames": count * repeat, "delivered": count * repeat, "gaps": 0})
}

func TestWhatAPUBSinkDropsIsCounted(t *testing.T) {
	const count, repeat = 1000, 1_000_000
	f := newFlowgraph(t, symbols(pipeline.Aligned, 0, count), "pub", "--tags", "--hwm", "4", "--repeat", fmt.Sprint(repeat))
	p := runFrom(t, f.endpoint, "--in-socket", "sub", "--framing", "aligned")
	f.startFor(p)
	p.awaitStall()
	c := newConsumer(t, "pull", p.out)
	first := c.record()
	previous := first
	for afterGap := 0; afterGap < 100 || p.metric("gaps_total") == 0; {
		r := c.record()
		if numberOf(t, r) != int(r.Offset/wordSymbols%count) {
			t.Fatalf("a shifted frame: %+v", r)
		}
		if previous = r; r.Offset-first.Offset > int64(r.Seq)*wordSymbols {
			afterGap++
		}
	}
	missing := float64(previous.Offset - first.Offset - int64(previous.Seq)*wordSymbols)
	if counted := p.metric("gap_symbols_total") + p.metric("leftover_symbols_total") + wordSymbols*p.metric("gaps_total"); counted < missing {
		t.Errorf("%v symbols are missing between the records, and %v were counted", missing, counted)
	}
	p.awaitLog("gap in the stream")
}

func TestGNURadioIsKilledAndRestarted(t *testing.T) {
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			endpoint := testenv.Endpoint(t)
			p := runFrom(t, endpoint, "--in-socket", kind.reader)
			c := newConsumer(t, "pull", p.out)
			for life := range 2 {
				f := newFlowgraph(t, symbols(pipeline.Sync, 50*life, 50), kind.sender, "--tags", "--endpoint", endpoint)
				f.startFor(p)
				if last := c.expectFrames(50*life, 50); last.Offset != 50*frameSymbols-wordSymbols {
					t.Errorf("the last frame is at %d", last.Offset)
				}
				f.kill()
				p.awaitMetric(`disconnects_total{side="in"}`, float64(life+1))
			}
			p.awaitLog("the source restarted")
			expect(t, p.stop(0), map[string]int{"frames": 100, "restarts": 1})
		})
	}
}

func TestTransmitThroughGNURadio(t *testing.T) {
	messages := [][]byte{{1}, []byte("a message that is longer than one codeword"), slices.Repeat([]byte{0xc0, 7}, 2048)}
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			tx := serve(t, "transmit", "--packets", "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"),
				"--idle", "512", "--symbol-rate", "100000")
			between := testenv.Endpoint(t)
			launch(t, script(t, "relay.py", kind.reader, tx.out, between))
			c := newConsumer(t, "pull", runFrom(t, between, "--packets", "--format", "raw").out)
			s := newSource(t, "push", tx.in, false)
			for _, message := range messages {
				s.send(message)
				if got := c.next(); !slices.Equal(got, message) {
					t.Errorf("sent %x, got %x", message, got)
				}
			}
		})
	}
}
