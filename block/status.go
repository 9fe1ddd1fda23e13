package block

import (
	"math"

	"github.com/pacblock/pacblock/pipeline"
)

// A status writes the periodic line, each about the time since the last.
type status struct {
	receiver *receiver
	summary  Summary
	stats    pipeline.Stats
}

func newStatus(r *receiver) *status { return &status{receiver: r} }

func (s *status) log() {
	summary, stats := s.receiver.books()
	seconds := (stats.Elapsed - s.stats.Elapsed).Seconds()
	if seconds <= 0 {
		return
	}
	line := s.receiver.log.Info().
		Float64("symbols_per_s", rounded(float64(stats.Symbols-s.stats.Symbols)/seconds)).
		Float64("frames_per_s", rounded(float64(stats.Found-s.stats.Found)/seconds))
	good, failed := goodFrames(stats)-goodFrames(s.stats), stats.Failed-s.stats.Failed
	if good+failed > 0 {
		line = line.Float64("good_percent", rounded(100*float64(good)/float64(good+failed)))
	}
	if good > 0 {
		line = line.Float64("snr_db", rounded((stats.SNRSum-s.stats.SNRSum)/float64(good)))
	}
	line.Uint64("shed", summary.Shed-s.summary.Shed).Uint64("queued", summary.Undelivered).
		Str("bottleneck", string(stats.Bottleneck(s.stats))).Msg("status")
	s.summary, s.stats = summary, stats
}

func goodFrames(stats pipeline.Stats) uint64 { return stats.OK + stats.Unchecked }

func rounded(x float64) float64 { return math.Round(100*x) / 100 }
