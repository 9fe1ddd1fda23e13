package burst

import (
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/air"
)

// passes counts what gets through each stage: hits, and those worth decoding.
type passes struct{ hits, decoded int }

// stages counts the hits that match says are wanted, once for each index that it returns.
func (s scene) stages(recording *air.Recording, match func(h *hit) (index int, wanted bool)) passes {
	front, r := s.receiver()
	w, hits, decoded := r.newWorker(nil), map[int]bool{}, map[int]bool{}
	for span := range spans(front, r.Layout(), recording.Pieces(), spanSymbols) {
		w.grid.open(span)
		for _, h := range w.detector.detect(nil) {
			if index, wanted := match(&h); wanted {
				hits[index] = true
				if _, syncBits := w.reader.survey(&h); syncBits >= r.rules.worthDecoding {
					decoded[index] = true
				}
			}
		}
	}
	return passes{len(hits), len(decoded)}
}

// TestStages shows what the thresholds in rules.go trade: bursts that never reach the
// decoder, against the work that noise makes.
func TestStages(t *testing.T) {
	for _, w := range waveforms {
		const bands = 3
		s := scene{waveform: w, ebn0: 2, search: 0.375, channel: air.Channel{SamplesPerSymbol: 3.1}}
		recording, next := s.record(s.sending(s.payloads(scaled(2000)))), 0
		got := s.stages(recording, func(h *hit) (int, bool) {
			at := (float64(h.at.whole) + h.at.part) * s.samplesPerSymbol()
			for next+1 < len(recording.Truths) && recording.Truths[next].Sample+100*s.samplesPerSymbol() < at {
				next++
			}
			truth := recording.Truths[next]
			return next, math.Abs(at-truth.Sample) < 1.5*s.samplesPerSymbol() && math.Abs(h.carrier-truth.Carrier) < 2*hitSpread
		})
		sent := len(recording.Truths)
		expectRate(t, string(w)+" bursts with no hit", sent-got.hits, sent, 0.005)
		expectRate(t, string(w)+" bursts that are not decoded", sent-got.decoded, sent, 0.005)

		symbols, count := scaled(500_000), 0
		s.channel.Length = float64(symbols)
		got = s.stages(s.record(), func(*hit) (int, bool) { count++; return count, true })
		expectRate(t, string(w)+" hits in each band's noise", got.hits, bands*symbols, 3e-4)
		expectRate(t, string(w)+" decoded of those", got.decoded, bands*symbols, 3e-5)
	}
}
