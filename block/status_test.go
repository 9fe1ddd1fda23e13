//go:build cgo

package block_test

import (
	"math"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

func TestMetricsCountWhatHappened(t *testing.T) {
	const count, ebn0 = 200, 6
	r := newRig(t, "run")
	r.send(withHeader(0, append(f32(noisy(symbols(pipeline.Sync, 0, count), ebn0)), brokenFrame()...)))
	r.send(nil)
	r.send(withHeader((count+1)*frameSymbols+1000, frames(count, 1)))
	r.awaitMetric("delivered_total", count+2)
	r.awaitMetric("latency_seconds_count", count+2)
	for name, want := range map[string]float64{
		"symbols_total": (count + 2) * frameSymbols, `frames_total{crc="ok"}`: count + 1, `frames_total{crc="fail"}`: 1, `frames_total{crc="none"}`: 0,
		"found_total": count + 2, "shed_total": 0, "gaps_total": 1, "gap_symbols_total": 1000, "messages_total": 3, "bad_messages_total": 1,
		"queued_records": 0, "queued_symbols": 0, "held_back_seconds_total": 0, "peers": 2,
		`list_size_bucket{le="32"}`: count + 2, "snr_db_count": count + 2, "latency_seconds_count": count + 2,
	} {
		if got := r.metric(name); got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if near := r.metric(`snr_db_bucket{le="5"}`) - r.metric(`snr_db_bucket{le="1"}`); near < count*0.9 {
		t.Errorf("only %v frames are near the Es/N0 of 3 dB", near)
	}
	if health := pacblock(t, "health", r.metrics); health.wait() != 0 || health.output.String() != "ok\n" {
		t.Errorf("health says %q", health.output.String())
	}
}

func TestTheMeanSNRComesFromSumsThatNeverFall(t *testing.T) {
	const count = 100
	r := newRig(t, "run")
	var sumBefore, countBefore float64
	for _, ebn0 := range []float64{8, 2} { // the second is an Es/N0 below 0 dB
		r.send(f32(noisy(symbols(pipeline.Sync, 0, count), ebn0)))
		var total, good float64
		for r.waiting(time.Second) || good == 0 {
			if record := r.record(); record.CRC == sscl.CRCOK {
				total, good = total+float64(record.SNR), good+1
			}
		}
		sum, frames := r.metric("snr_db_plus_100_sum"), r.metric("snr_db_plus_100_count")
		mean := (sum-sumBefore)/(frames-countBefore) - 100
		if sum <= sumBefore || !(math.Abs(mean-total/good) < 0.1) || math.Abs(mean-(ebn0-3)) > 0.7 {
			t.Errorf("at %v dB the sum went from %v to %v: a mean of %v, against the records' %v", ebn0, sumBefore, sum, mean, total/good)
		}
		sumBefore, countBefore = sum, frames
	}
}

func TestEveryMetricIsDocumented(t *testing.T) {
	manual := string(must(os.ReadFile("../docs/operations.md")))
	_, page := serve(t, "run").get("/metrics")
	names := regexp.MustCompile(`# TYPE pacblock_(\w+)`).FindAllStringSubmatch(page, -1)
	if len(names) == 0 {
		t.Fatal(page)
	}
	for _, name := range names {
		if !strings.Contains(manual, "`"+name[1]+"`") {
			t.Errorf("docs/operations.md lacks %s", name[1])
		}
	}
}

func TestTheStatusLine(t *testing.T) {
	r := newRig(t, "run", "--status-interval", "200ms")
	r.send(append(f32(noisy(symbols(pipeline.Sync, 0, 19), 8)), brokenFrame()...))
	line := r.awaitLog(`"good_percent"`)
	if snr, _ := line["snr_db"].(float64); line["good_percent"] != 95.0 || math.Abs(snr-5) > 1 || line["frames_per_s"].(float64) <= 0 {
		t.Error(line)
	}
	r.awaitLog(`"bottleneck":"source"`)
}

func TestAnIdleBlockSaysWhy(t *testing.T) {
	serve(t, "run", "--status-interval", "100ms").awaitLog("idle: no source is connected")
	newRig(t, "run", "--status-interval", "100ms").awaitLog("idle: the source is connected but sends nothing")

	wrongType := newSource(t, "pub", anyPort, true)
	runFrom(t, wrongType.address()).awaitLog("does not pair with pull")
}

func TestABlockThatFindsNoFramesSaysWhy(t *testing.T) {
	noise := make([]float32, 20_000)
	channel.New(1).Noise(noise, 1)
	loud := noisy(symbols(pipeline.Sync, 0, 64), 6)
	for i := range loud {
		loud[i] *= 30
	}
	for advice, test := range map[string]struct {
		flags   string
		message []byte
	}{
		"no sync word":          {"", f32(noise)},
		"look like i8, not f32": {"", samples.I8.Append(nil, loud)},
		"--code":                {"--code link-512", f32(loud)},
		"--tag":                 {"--framing tags", withTag("corr_start", noMetadata, f32(loud))},
	} {
		t.Run(advice, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, "run", append(strings.Fields(test.flags), "--status-interval", "200ms")...)
			r.pump(func(int) []byte { time.Sleep(50 * time.Millisecond); return test.message })
			if line := r.awaitLog("no frames decode"); !strings.Contains(line["message"].(string), advice) {
				t.Error(line)
			}
		})
	}
}

func TestAWorkingBlockWarnsOfNothing(t *testing.T) {
	r := newRig(t, "run", "--status-interval", "50ms")
	for index := range 20 {
		r.send(flood(index))
		r.expectFrames(index*floodFrames, floodFrames)
		time.Sleep(10 * time.Millisecond)
	}
	if r.stop(0); strings.Contains(r.log.String(), "no frames decode") {
		t.Error("it found fault with a good stream")
	}
}
