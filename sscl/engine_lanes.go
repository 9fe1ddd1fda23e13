package sscl

import (
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/lanes"
)

// laneEngine runs the integer kernels.
type laneEngine struct {
	decoder *lanes.Decoder
	ranked  bool // only an early list's paths need their standing
}

func newEngine(code *pac.Code, config Config, list int) engine {
	for _, kernel := range lanes.Kernels() {
		if Kernel(kernel.Name) == config.Kernel {
			return laneEngine{lanes.New(code, list, kernel), 1 < list && list < config.List}
		}
	}
	return newFloatEngine(code, config, list)
}

func (e laneEngine) width() int { return e.decoder.Width() }

func (e laneEngine) decode(findings []finding, results []Result, frames [][]float32, batch []int) {
	for slot, i := range batch {
		e.decoder.Load(slot, frames[i])
	}
	e.decoder.Run(len(batch))
	for slot, i := range batch {
		result := &results[i]
		outcome := e.decoder.Read(slot, result.Payload, result.Codeword)
		result.Metric, result.Corrected = outcome.Metric, outcome.Corrected
		found := &findings[slot]
		*found = finding{crcHolds: outcome.CRCHolds, level: outcome.Level}
		if e.ranked {
			found.rank, found.lead = e.decoder.Standing(slot, outcome.Path)
		}
	}
}
