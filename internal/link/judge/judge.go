// Package judge decodes hypotheses, each the LLRs of one codeword as some
// receiver has read them, and says how far each outcome can be believed. It knows
// nothing of where the LLRs came from.
package judge

import (
	"cmp"
	"context"
	"math"

	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// A Verdict is the outcome of one hypothesis. Verdicts rank by their Evidence.
type Verdict struct {
	sscl.Result
	// Evidence is how much likelier it is, in bits, that the LLRs hold a codeword
	// than random signs. It is -Inf if the CRC failed.
	Evidence float32
	// Fit says how the LLRs agree with the decoded codeword.
	Fit Fit
}

// Effort chooses the list size.
type Effort int

const (
	// Short is the configured list, up to ShortList.
	Short Effort = iota
	// Full is the configured list.
	Full
)

// ShortList is the longest list that is spent on a doubtful hypothesis.
const ShortList = 32

// A Judge serves one goroutine.
type Judge struct {
	code     *pac.Code
	config   sscl.Config
	decoders [2]*sscl.Decoder // by Effort; the same twice if the list is short
	results  []sscl.Result
}

// New returns a judge that decodes as config says.
func New(code *pac.Code, config sscl.Config) (*Judge, error) {
	config.List = cmp.Or(config.List, sscl.DefaultList)
	full, err := sscl.New(code, config)
	if err != nil {
		return nil, err
	}
	j := &Judge{code: code, config: config, decoders: [2]*sscl.Decoder{full, full}}
	if config.List > ShortList {
		config.List = ShortList
		j.decoders[Short], err = sscl.New(code, config)
	}
	return j, err
}

// Kernel says which decoder kernel runs.
func (j *Judge) Kernel() sscl.Kernel { return j.decoders[Full].Kernel() }

// HasLongList reports whether Full is more than Short.
func (j *Judge) HasLongList() bool { return j.config.List > ShortList }

// Adaptive reports whether a word that a short list has settled may stand.
func (j *Judge) Adaptive() bool { return j.config.Adaptive && j.code.CRC().Width() > 0 }

// FullCost is the binary logarithm of what Full effort spends on noise. Asking a
// sync word for so many more bits keeps that cost the same for any list.
func (j *Judge) FullCost() float32 {
	const retryBits = 2
	cost := float32(math.Log2(float64(j.config.List)))
	if j.decoders[Full].Retries() {
		cost += retryBits
	}
	return cost
}

// Decide sets each verdict from the hypothesis of the same index, which it
// overwrites. It reuses the verdicts' buffers. Large batches are fastest.
func (j *Judge) Decide(ctx context.Context, effort Effort, verdicts []*Verdict, hypotheses [][]float32) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	j.results = j.results[:0]
	for _, v := range verdicts {
		j.results = append(j.results, v.Result)
	}
	if err := j.decoders[effort].Decode(j.results, hypotheses); err != nil {
		return err
	}
	for i, v := range verdicts {
		v.Result = j.results[i]
		j.weigh(v, hypotheses[i])
	}
	return nil
}

func (j *Judge) weigh(v *Verdict, llrs []float32) {
	soft.Flip(llrs, llrs, v.Codeword, false)
	v.Fit, v.Evidence = Measure(llrs), float32(math.Inf(-1))
	v.Metric = min(v.Metric, math.MaxFloat32)
	if v.CRC != sscl.CRCFail {
		// The decoder chose among 2^PayloadBits words, so noise alone earns that much.
		v.Evidence = v.Fit.Evidence(llrs) - float32(j.code.PayloadBits())
	}
}
