package sscl_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func TestRetriesRecoverFramesThatTheLongestListLoses(t *testing.T) {
	statistical(t)
	code, config := must(pac.Preset("link-256")), sscl.Config{List: 1024, Adaptive: true}
	sent := transmit(newRNG(24), code, 1500, 1.25)
	single, retried := decode(code, sscl.Config{List: 1024}, sent.frames), decode(code, config, sent.frames)
	if before, after := sent.lost(single), sent.lost(retried); before < 60 || after*10 > before*8 {
		t.Errorf("one pass lost %d frames and retries %d: want at least 60, and a fifth fewer", before, after)
	}
	for f, result := range retried {
		if single[f].CRC == sscl.CRCOK || result.CRC != sscl.CRCOK {
			continue
		}
		var metric float64
		for i, llr := range sent.frames[f] {
			metric += max(0, -float64(llr)*symbol(result.Codeword, i))
		}
		if math.Abs(metric-float64(result.Metric)) > 1e-3 {
			t.Errorf("frame %d: the metric is %g, but %g on the input", f, result.Metric, metric)
		}
		if alone := decode(code, config, sent.frames[f:f+1])[0]; !reflect.DeepEqual(alone, result) {
			t.Errorf("frame %d gives %+v alone, and %+v in a batch", f, alone, result)
		}
	}
}

// BenchmarkNoiseThatPasses counts what the comment on Result states.
func BenchmarkNoiseThatPasses(b *testing.B) {
	rng, code := newRNG(25), must(pac.Preset("link-256"))
	noise := transmit(rng, code, 2000, 0).distorted(func(float32) float32 { return float32(rng.NormFloat64()) }).frames
	for b.Loop() {
		for unit, noRetries := range map[string]bool{"%-with-retries": false, "%-without": true} {
			passed := 0
			for _, result := range decode(code, sscl.Config{List: 1024, Adaptive: true, NoRetries: noRetries}, noise) {
				if result.CRC == sscl.CRCOK {
					passed++
				}
			}
			b.ReportMetric(100*float64(passed)/float64(len(noise)), unit)
		}
	}
}
