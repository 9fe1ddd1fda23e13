package sscl

import (
	"math"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/lanes"
	"github.com/pacblock/pacblock/sscl/internal/reference"
)

// floatEngine runs the reference decoders.
type floatEngine struct {
	code    *pac.Code
	decoder *reference.Decoder
	llrs    []float64
	scratch []float32
}

func newFloatEngine(code *pac.Code, config Config, list int) *floatEngine {
	e := &floatEngine{code: code, llrs: make([]float64, code.N()), scratch: make([]float32, code.N())}
	if config.Algorithm == SCL {
		e.decoder = reference.NewSCL(code, list)
	} else {
		e.decoder = reference.NewSSCL(code, list, config.Candidates)
	}
	return e
}

func (*floatEngine) width() int { return 1 }

// run decodes a frame, and returns the number of survivors and the frame's level.
func (e *floatEngine) run(frame []float32) (survivors int, level float32) {
	level = lanes.MedianLevel(frame, e.scratch)
	sent := e.llrs[len(e.llrs)-len(frame):] // the others stay 0
	for i, llr := range frame {
		switch sent[i] = float64(llr); {
		case math.IsNaN(sent[i]):
			sent[i] = 0
		case math.IsInf(sent[i], 0):
			sent[i] = math.Copysign(lanes.StrongSymbol*float64(level), sent[i])
		}
	}
	return e.decoder.Decode(e.llrs), level
}

func (e *floatEngine) list(findings []finding, paths []Result, frame []float32) int {
	survivors, level := e.run(frame)
	for rank := range survivors {
		path := &paths[rank]
		findings[rank] = finding{crcHolds: e.choose(path, rank), level: level}
		path.Metric, path.Corrected = lanes.Overturned(frame, path.Codeword)
	}
	return survivors
}

func (e *floatEngine) decode(findings []finding, results []Result, frames [][]float32, batch []int) {
	result, frame := &results[batch[0]], frames[batch[0]]
	survivors, level := e.run(frame)
	found := finding{level: level}
	for rank := 0; rank < survivors && !found.crcHolds; rank++ {
		found.crcHolds, found.rank = e.choose(result, rank), rank
	}
	if !found.crcHolds {
		e.choose(result, 0)
	}
	if found.rank == 0 && survivors > 1 {
		_, best := e.decoder.Path(0)
		_, second := e.decoder.Path(1)
		found.lead = float32((second - best) / float64(found.level))
	}
	result.Metric, result.Corrected = lanes.Overturned(frame, result.Codeword)
	findings[0] = found
}

// choose makes the path of the given rank the result, and reports whether its CRC holds.
func (e *floatEngine) choose(result *Result, rank int) bool {
	codeword, _ := e.decoder.Path(rank)
	clear(result.Codeword)
	for i, bit := range codeword[e.code.N()-e.code.Length():] {
		result.Codeword[i/8] |= bit << (7 - i%8)
	}
	return e.code.Extract(result.Payload, result.Codeword)
}
