package sscl

import (
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/lanes"
)

// laneEngine runs the integer kernels.
type laneEngine struct{ decoder *lanes.Decoder }

func newEngine(code *pac.Code, config Config, list int) engine {
	for _, kernel := range lanes.Kernels() {
		if Kernel(kernel.Name) == config.Kernel {
			return laneEngine{lanes.New(code, list, kernel)}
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
		findings[slot] = finding{outcome.CRCHolds, outcome.Rank, outcome.Lead, outcome.Level}
	}
}
