package burst

import (
	"math"

	"github.com/pacblock/pacblock/pac"
)

// A model gives the likelihoods of a signal at the weakest level that matters, with
// signal and noise scaled to a power of 1. A symbol y that was sent as s then has a
// log-likelihood of slope·s·Re y - baseline, against noise.
type model struct {
	slope, baseline float64
	noise           float64 // its share of the power
	// lineWeight·Re y² is the part of log cosh(slope·Re y) that depends on the phase,
	// for a y of the size that has the most say.
	lineWeight float64
}

func newModel(code *pac.Code) model {
	const (
		ebn0             = 1.78       // 2.5 dB, where the codes begin to be of use
		weakest, highest = 0.35, 0.89 // as Es/N0. Below that, no sync word is found.
		telling          = 1.8        // the power of such a y
	)
	esn0 := max(weakest, min(ebn0*float64(code.PayloadBits())/float64(code.Length()), highest))
	noise := 1 / (1 + esn0)
	m := model{noise: noise, slope: 2 * math.Sqrt(1-noise) / noise, baseline: (2-noise)/noise + math.Log(noise) - 1}
	m.lineWeight = m.secondHarmonic(telling)
	return m
}

// secondHarmonic returns the amplitude of cos 2φ in log cosh(slope·|y| cos φ), divided
// by |y|². It takes |y|², and is exact for small and for large y.
func (m model) secondHarmonic(power float64) float64 {
	const knee = 3 * math.Pi / 16
	return m.slope * m.slope / 4 / math.Sqrt(1+knee*knee*m.slope*m.slope*power)
}

// syncEvidence returns, in bits, how much likelier some symbols are the sync word than
// data. They are positive where they agree with it. The higher the quality, the more a
// wrong one counts.
func syncEvidence(agreement []float32, quality float64) (bits float64) {
	const worst = -8 // an impulse may turn any symbol
	for _, z := range agreement {
		bits += max(worst, 1-math.Log2(1+math.Exp(-quality*float64(z))))
	}
	return bits
}

// quality returns what turns symbols into LLRs: the model's, or more if their second
// and fourth moments show a cleaner signal.
func (m model) quality(symbols []float32) float64 {
	const caution, most = 0.75, 16
	var second, fourth float32
	for _, x := range symbols {
		second += x * x
		fourth += x * x * x * x
	}
	m2, m4 := float64(second)/float64(len(symbols)), float64(fourth)/float64(len(symbols))
	signal := math.Sqrt(max(0, (3*m2*m2-m4)/2))
	return max(2*m.slope, min(caution*2*math.Sqrt(signal)/max(m2-signal, 1e-3), most))
}
