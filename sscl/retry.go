package sscl

import (
	"math/rand/v2"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/lanes"
)

// When the longest list loses the right path, it mostly does so narrowly. A little
// dither reorders the paths at the list's edge, so another try often keeps it.
// The first two constants are fitted to link-256 with BPSK on AWGN at 1.25 dB, and
// fit_test.go fits them again.
const (
	retries = 12   // the first six recover two thirds of what all do
	dither  = 0.14 // in units of the frame's level; half or twice as much recovers fewer
	// Each try gives wrong words new chances, which a shorter CRC could not refuse.
	retryCRCBits = 16
)

// retryEngine tries again, with dither, on the frames whose CRC fails.
type retryEngine struct {
	engine
	frames   [][]float32
	results  []Result
	findings []finding
}

// retries reports whether failed frames are tried again: only where no longer
// list could do the job for less.
func (c Config) retries(code *pac.Code) bool {
	return c.Adaptive && !c.NoRetries && c.List == maxList && code.CRC().Width() >= retryCRCBits
}

// withRetries adds retries to the engine of the full list.
func withRetries(full engine, code *pac.Code, config Config) engine {
	if !config.retries(code) {
		return full
	}
	return &retryEngine{
		engine:   full,
		frames:   [][]float32{make([]float32, code.Length())},
		results:  []Result{{Payload: make([]byte, code.PayloadBytes()), Codeword: make([]byte, code.CodewordBytes())}},
		findings: make([]finding, 1),
	}
}

func (e *retryEngine) decode(findings []finding, results []Result, frames [][]float32, batch []int) {
	e.engine.decode(findings, results, frames, batch)
	for at, i := range batch {
		if found := &findings[at]; !found.crcHolds && found.level > 0 && e.retry(frames[i], dither*found.level) > 0 {
			found.crcHolds, found.rank, found.lead = true, e.findings[0].rank, 0
			copy(results[i].Payload, e.results[0].Payload)
			copy(results[i].Codeword, e.results[0].Codeword)
			results[i].Metric, results[i].Corrected = lanes.Overturned(frames[i], results[i].Codeword)
		}
	}
}

var onlyFrame = []int{0}

// retry returns the number of the try that left a word whose CRC holds in e.results, or 0.
func (e *retryEngine) retry(frame []float32, amplitude float32) int {
	var signs rand.PCG // the same for every frame, so that a result depends on its frame alone
	for try := range retries {
		for i, llr := range frame {
			e.frames[0][i] = llr + float32(amplitude*float32(int64(signs.Uint64())>>63|1))
		}
		if e.engine.decode(e.findings, e.results, e.frames, onlyFrame); e.findings[0].crcHolds {
			return try + 1
		}
	}
	return 0
}
