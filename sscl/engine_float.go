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

func (e *floatEngine) decode(findings []finding, results []Result, frames [][]float32, batch []int) {
	result, frame := &results[batch[0]], frames[batch[0]]
	found := finding{level: lanes.MedianLevel(frame, e.scratch)}
	for i, llr := range frame {
		switch e.llrs[i] = float64(llr); {
		case math.IsNaN(e.llrs[i]):
			e.llrs[i] = 0
		case math.IsInf(e.llrs[i], 0):
			e.llrs[i] = math.Copysign(lanes.StrongSymbol*float64(found.level), e.llrs[i])
		}
	}
	survivors := e.decoder.Decode(e.llrs)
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
	for i, bit := range codeword {
		result.Codeword[i/8] |= bit << (7 - i%8)
	}
	return e.code.Extract(result.Payload, result.Codeword)
}
