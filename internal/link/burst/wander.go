package burst

import (
	"math"
	"math/cmplx"

	"github.com/pacblock/pacblock/internal/soft"
)

// The carrier of a cheap transmitter is no straight line. So it is also taken for a
// hidden Markov chain, whose state in each block is a phase and a frequency.
const (
	phases, frequencies = 24, 13
	frequencySpacing    = 0.002
	// phaseStep is the deviation of the phase's step at each symbol, in radians. An
	// index of 0.48 makes 0.063.
	phaseStep = 0.07
	// frequencyStep is the chance, in a block, of going to the next frequency up, and
	// of going down. A drift of 1e-5 passes one in 25 blocks.
	frequencyStep = 0.02
	// phaseReach is how many phases a step can go from where its frequency sends it.
	phaseReach = 2
)

type belief [frequencies][phases]float32

// phaseSteps are the chances of the steps of a block, around a whole number of phases.
type phaseSteps struct {
	around  int
	chances [2*phaseReach + 1]float32
}

// A wanderer finds a wandering phase by the forward-backward algorithm.
type wanderer struct {
	model   model
	phasors [phases]complex128
	steps   [frequencies]phaseSteps

	likelihoods [][phases]float32 // of each block
	forward     []belief
	end         complex128   // the likelier of the two phasors that fit the last block
	means       []complex128 // of each block's phasor
}

func newWanderer(model model, symbols int) *wanderer {
	blocks := symbols / block
	w := &wanderer{model: model, likelihoods: make([][phases]float32, blocks), forward: make([]belief, blocks), means: make([]complex128, blocks)}
	for p := range w.phasors {
		w.phasors[p] = soft.Phasor(-float64(p) / phases)
	}
	for f := range w.steps {
		s, mean := &w.steps[f], float64(f-frequencies/2)*frequencySpacing*block
		s.around = int(math.Round(mean * phases))
		var sum float32
		for i := range s.chances {
			miss := 2 * math.Pi * (float64(s.around+i-phaseReach)/phases - mean)
			s.chances[i] = float32(math.Exp(-miss * miss / (2 * block * phaseStep * phaseStep)))
			sum += s.chances[i]
		}
		for i := range s.chances {
			s.chances[i] /= sum
		}
	}
	return w
}

// everywhere returns the belief in the phases that are allowed, at any frequency.
func (w *wanderer) everywhere(allowed func(phasor complex128) bool) (b belief) {
	for p, phasor := range w.phasors {
		for f := 0; f < frequencies && allowed(phasor); f++ {
			b[f][p] = 1
		}
	}
	return b
}

// follow takes the forward pass over y, whose first symbols are known.
func (w *wanderer) follow(y soft.Complex, known []float32) {
	flat := w.everywhere(func(complex128) bool { return true })
	state := flat
	for b := range w.forward {
		w.observe(b, y, known)
		w.forward[b] = state
		w.advance(&state, b, 1)
	}
	mean, square := w.moments(len(w.forward)-1, &flat)
	if w.end = cmplx.Sqrt(square); real(w.end*cmplx.Conj(mean)) < 0 {
		w.end = -w.end
	}
}

// smooth takes the backward pass. Unknown symbols leave the phase open by half a turn,
// so it may have slipped by that on the way: each end makes a hypothesis of its own.
func (w *wanderer) smooth(slipped bool) {
	state := w.everywhere(func(phasor complex128) bool { return real(phasor*cmplx.Conj(w.end)) >= 0 != slipped })
	for b := len(w.forward) - 1; b >= 0; b-- {
		w.means[b], _ = w.moments(b, &state)
		w.advance(&state, b, -1)
	}
}

// frequency returns the mean rate at which the phase has turned.
func (w *wanderer) frequency() (turns float64) {
	for b := 1; b < len(w.means); b++ {
		turns += cmplx.Phase(w.means[b-1]*cmplx.Conj(w.means[b])) / (2 * math.Pi)
	}
	return turns / float64(block*(len(w.means)-1))
}

// project sets the real parts of the first symbols of y to those along their likely phase.
// Where that is in doubt, they shrink.
func (w *wanderer) project(y soft.Complex, symbols int) {
	for i := range symbols {
		place := max(0, min((float64(i)-(block-1)/2.0)/block, float64(len(w.means)-1)))
		b := min(int(place), len(w.means)-2)
		y.Re[i] = float32(real(y.At(i) * (w.means[b] + (w.means[b+1]-w.means[b])*complex(place-float64(b), 0))))
	}
}

// observe sets the likelihood of each phase in block b.
func (w *wanderer) observe(b int, y soft.Complex, known []float32) {
	var tone, line complex128
	for i := b * block; i < (b+1)*block; i++ {
		if x := y.At(i); i < len(known) {
			tone += x * complex(w.model.slope*float64(known[i]), 0)
		} else {
			line += x * x * complex(w.model.secondHarmonic(power(x)), 0)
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

// advance takes in block b, and moves the state one block on in a direction.
func (w *wanderer) advance(state *belief, b, direction int) {
	var moved belief
	var total float32
	for f := range state {
		var ring [3 * phases]float32
		for p, likelihood := range w.likelihoods[b] {
			chance := state[f][p] * likelihood
			ring[p], ring[phases+p], ring[2*phases+p] = chance, chance, chance
			total += chance
		}
		steps := &w.steps[frequencies/2+direction*(f-frequencies/2)]
		from, s := (*[phases + 2*phaseReach]float32)(ring[phases-phaseReach-steps.around:]), steps.chances
		for p := range phases {
			moved[f][p] = from[p]*s[4] + from[p+1]*s[3] + from[p+2]*s[2] + from[p+3]*s[1] + from[p+4]*s[0]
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

// moments returns the expected phasor that turns block b back, and its expected square,
// given the blocks after it.
func (w *wanderer) moments(b int, backward *belief) (mean, square complex128) {
	var total float64
	for p, phasor := range w.phasors {
		var chance float32
		for f := range frequencies {
			chance += w.forward[b][f][p] * backward[f][p]
		}
		weight := float64(chance) * float64(w.likelihoods[b][p])
		mean += phasor * complex(weight, 0)
		square += phasor * phasor * complex(weight, 0)
		total += weight
	}
	return mean * complex(1/total, 0), square * complex(1/total, 0)
}
