package burst

import (
	"fmt"
	"math"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/sscl"
)

// The tests in this file check that nothing is reported that was not sent.

func (h heard) expectNoFrames(t *testing.T, symbols int) {
	t.Helper()
	failed := 0
	for _, f := range h.frames {
		if failed++; f.CRC != sscl.CRCFail {
			t.Errorf("a false frame: %+v", f)
		}
	}
	expectRate(t, "fail records in so many symbols", failed, symbols, 1e-6)
}

func TestNoise(t *testing.T) {
	for _, w := range waveforms {
		t.Run(string(w), func(t *testing.T) {
			t.Parallel()
			symbols := scaled(200_000)
			s := scene{waveform: w, channel: air.Channel{Length: float64(symbols)}}
			s.receive(t, s.record().Pieces()).expectNoFrames(t, symbols)
		})
	}
}

func TestForeignSignals(t *testing.T) {
	foreigners := map[string]air.Sender{"bpsk": {}, "gmsk": {FSK: true}, "fsk": {FSK: true, Index: 1, BT: math.Inf(1)}}
	for _, w := range waveforms {
		for name, sender := range foreigners {
			for _, ebn0 := range []float64{3, 8, 25} {
				t.Run(fmt.Sprintf("%s/%s/%gdB", w, name, ebn0), func(t *testing.T) {
					t.Parallel()
					for _, burstBits := range []int{2000, 288} { // the second has the edges of a frame
						s, symbols := scene{waveform: w, ebn0: ebn0, search: 0.75}, scaled(40_000)
						foreign := sender
						foreign.Frames, foreign.Spread = air.RandomFrames(*seed, symbols/burstBits, burstBits), 0.2
						s.receive(t, s.record(foreign).Pieces()).expectNoFrames(t, symbols)
					}
				})
			}
		}
	}
}

func TestForeignFramesBehindOurSyncWord(t *testing.T) {
	for _, w := range waveforms {
		for _, ebn0 := range []float64{6, 12} {
			t.Run(fmt.Sprintf("%s/%gdB", w, ebn0), func(t *testing.T) {
				t.Parallel()
				s := scene{waveform: w, ebn0: ebn0, search: 0.125}
				got := s.run(t, scaled(300), func(sender *air.Sender) {
					for i, data := range air.RandomFrames(*seed, len(sender.Frames), sender.CodeBits) {
						copy(sender.Frames[i][sender.SyncBits:], data)
					}
				})
				expectRate(t, "passed", got.wrong, got.sent, 1e-5)
				expectRate(t, "not reported as failed", got.sent-got.failed, got.sent, 0.2)
			})
		}
	}
}

func TestOneRecordForEachStrongBurst(t *testing.T) {
	for _, w := range waveforms {
		for _, ebn0 := range []float64{12, 25, 60, math.Inf(1)} {
			s := scene{waveform: w, ebn0: ebn0}
			got := s.run(t, scaled(60), func(sender *air.Sender) {
				if ebn0 > 25 {
					sender.BT = math.Inf(1) // the widest sidelobes
				}
			})
			if got.lost+got.stray > 0 {
				t.Errorf("%s at %g dB: %+v", w, ebn0, got)
			}
		}
	}
}
