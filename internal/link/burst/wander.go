package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
)

// The carrier of a cheap transmitter is no straight line. So it is also taken for a
// hidden Markov chain, whose state in each block is a phase and a frequency.
const (
	phases, frequencies = 24, 9
	frequencySpacing    = 0.0012
	// phaseStep is the deviation of the phase's step at each symbol, in radians. An
	// index of 0.48 makes 0.063.
	phaseStep = 0.07
	// frequencyStep is the chance, in a block, of going to the next frequency up, and
	// of going down. A drift of 1e-5 passes one in 15 blocks.
	frequencyStep = 0.03
	// phaseReach is how many phases a step can go.
	phaseReach = 2
)

type belief [frequencies][phases]float32

// A wanderer finds a wandering phase by the forward-backward algorithm.
type wanderer struct {
	phasors [phases]complex128
	steps   [frequencies][2*phaseReach + 1]float32

	likelihoods [][phases]float32 // of each block
	forward     []belief
	means       []complex128 // of each block's phasor
}

func newWanderer(symbols int) *wanderer {
	blocks := symbols / block
	w := &wanderer{likelihoods: make([][phases]float32, blocks), forward: make([]belief, blocks), means: make([]complex128, blocks)}
	for p := range w.phasors {
		w.phasors[p] = soft.Phasor(-float64(p) / phases)
	}
	for f := range w.steps {
		var sum float32
		for i := range w.steps[f] {
			miss := 2 * math.Pi * (float64(i-phaseReach)/phases - float64(f-frequencies/2)*frequencySpacing*block)
			w.steps[f][i] = float32(math.Exp(-miss * miss / (2 * block * phaseStep * phaseStep)))
			sum += w.steps[f][i]
		}
		for i := range w.steps[f] {
			w.steps[f][i] /= sum
		}
	}
	return w
}

// follow fills dst with the symbols of y along their likely phase. Where that is in
// doubt, they shrink.
func (w *wanderer) follow(dst []float32, y soft.Complex, known []float32) {
	var flat belief
	for f := range flat {
		for p := range flat[f] {
			flat[f][p] = 1
		}
	}
	state := flat
	for b := range w.forward {
		w.observe(b, y, known)
		w.forward[b] = state
		w.advance(&state, b, 1)
	}
	state = flat
	for b := len(w.forward) - 1; b >= 0; b-- {
		w.means[b] = w.mean(b, &state)
		w.advance(&state, b, -1)
	}
	for i := range dst {
		place := max(0, min((float64(i)-(block-1)/2.0)/block, float64(len(w.means)-1)))
		b := min(int(place), len(w.means)-2)
		dst[i] = float32(real(y.At(i) * (w.means[b] + (w.means[b+1]-w.means[b])*complex(place-float64(b), 0))))
	}
}

// observe sets the likelihood of each phase in block b.
func (w *wanderer) observe(b int, y soft.Complex, known []float32) {
	var tone, line complex128
	for i := b * block; i < (b+1)*block; i++ {
		if x := y.At(i); i < len(known) {
			tone += x * complex(slope*float64(known[i]), 0)
		} else {
			line += x * x * complex(secondHarmonic(slope*slope*power(x))*slope*slope, 0)
		}
	}
	var logs [phases]float64
	top := math.Inf(-1)
	for p, phasor := range w.phasors {
		logs[p] = real((tone + line*phasor) * phasor)
		top = max(top, logs[p])
	}
	for p, log := range logs {
		const least = -20 // keeps a jammed block from ruling out the truth
		w.likelihoods[b][p] = float32(math.Exp(max(log-top, least)))
	}
}

// secondHarmonic returns the amplitude of cos 2φ in log cosh(r cos φ), divided by r².
// It takes r², and is exact for small and for large r.
func secondHarmonic(r2 float64) float64 {
	const knee = 3 * math.Pi / 16
	return 0.25 / math.Sqrt(1+knee*knee*r2)
}

// advance takes in block b, and moves the state one block on in a direction.
func (w *wanderer) advance(state *belief, b, direction int) {
	var moved belief
	var total float32
	for f := range state {
		var ring [phases + 2*phaseReach]float32
		for p, likelihood := range w.likelihoods[b] {
			ring[phaseReach+p] = state[f][p] * likelihood
			total += ring[phaseReach+p]
		}
		copy(ring[:phaseReach], ring[phases:])
		copy(ring[phaseReach+phases:], ring[phaseReach:])
		s := &w.steps[frequencies/2+direction*(f-frequencies/2)]
		for p := range phases {
			moved[f][p] = ring[p]*s[4] + ring[p+1]*s[3] + ring[p+2]*s[2] + ring[p+3]*s[1] + ring[p+4]*s[0]
		}
	}
	const floor = 1e-12 // keeps the products normal
	stay, leave := (1-2*frequencyStep)/total, frequencyStep/total
	for f := range state {
		below, above := &moved[max(f-1, 0)], &moved[min(f+1, frequencies-1)]
		for p := range phases {
			state[f][p] = stay*moved[f][p] + leave*(below[p]+above[p]) + floor
		}
	}
}

// mean returns the expected phasor that turns block b back, given the blocks after it.
func (w *wanderer) mean(b int, backward *belief) complex128 {
	var sum complex128
	var total float64
	for p, phasor := range w.phasors {
		var chance float32
		for f := range frequencies {
			chance += w.forward[b][f][p] * backward[f][p]
		}
		weight := float64(chance) * float64(w.likelihoods[b][p])
		sum += phasor * complex(weight, 0)
		total += weight
	}
	return sum * complex(1/total, 0)
}
