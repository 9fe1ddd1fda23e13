package reference

import (
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/tree"
)

// nodeScratch holds the buffers that special nodes reuse.
type nodeScratch struct {
	survivors  shortlist
	eta, word  []byte
	candidates candidateSearch
}

func newNodeScratch(list, n int) nodeScratch {
	return nodeScratch{eta: make([]byte, n), word: make([]byte, n), candidates: newCandidateSearch(list, n)}
}

func (d *Decoder) decodeSpecial(out *output, lambda [][]float64, kind tree.Kind) {
	if kind == tree.Rate0 || kind == tree.Repetition {
		d.decodeRepetition(out, lambda, kind == tree.Repetition)
	} else {
		d.decodeHighRate(out, lambda, kind == tree.SPC)
	}
}

// decodeRepetition decodes a repetition node, or without information a rate-0
// node. With v = 0 the codeword is η_c; setting the last bit of v inverts it.
func (d *Decoder) decodeRepetition(out *output, lambda [][]float64, information bool) {
	n := len(lambda[0])
	d.survivors.reset(d.list)
	for p, parent := range d.paths {
		zero, one := candidate{parent.metric, int32(p), 0}, candidate{parent.metric, int32(p), 1}
		for j, bit := range d.codedEta(n, parent.state) {
			zero.metric += penalty(bit, lambda[p][j])
			one.metric += penalty(bit^1, lambda[p][j])
		}
		d.survivors.offer(zero)
		if information {
			d.survivors.offer(one)
		}
	}
	d.prune(out)
	for p, c := range d.survivors.best {
		beta := out.beta[p]
		clear(beta)
		beta[n-1] = byte(c.choice)
		d.paths[p].state = d.generator.Convolve(beta, beta, d.paths[p].state)
		pac.Transform(beta)
	}
}

// decodeHighRate is the paper's Algorithms 2 (rate-1) and 3 (SPC). Both take
// η_c off the LLRs, search a plain rate-1 or SPC code, and put η_c back; a rate-1
// node could do without, since its code holds every word.
func (d *Decoder) decodeHighRate(out *output, lambda [][]float64, parityCheck bool) {
	n, search := len(lambda[0]), &d.candidates
	search.begin(n, parityCheck)
	for p, parent := range d.paths {
		search.addPath(p, parent.metric, lambda[p], d.codedEta(n, parent.state))
	}
	search.run(&d.survivors, d.list, d.z)
	d.prune(out)
	for p, c := range d.survivors.best {
		beta, state := out.beta[p], d.paths[p].state
		search.word(beta, c)
		for j, bit := range d.codedEta(n, state) {
			beta[j] ^= bit
		}
		d.paths[p].state = d.stateAfter(beta, state)
	}
}

// stateAfter finds v = (u + η) G⁻¹ from the node's codeword, and shifts it into
// the state. Only the last q = min(n, m) bits of v matter.
func (d *Decoder) stateAfter(beta []byte, state uint16) uint16 {
	n, u := len(beta), d.word[:len(beta)]
	copy(u, beta)
	pac.Transform(u)
	for j, bit := range d.zeroResponse(n, state) {
		u[j] ^= bit
	}
	memory := d.generator.Memory()
	for i := n - min(n, memory); i < n; i++ {
		var v byte
		for j, coefficient := range d.inverse[:i+1] {
			v ^= coefficient & u[i-j]
		}
		state = (state<<1 | uint16(v)) & (1<<memory - 1)
	}
	return state
}

// zeroResponse returns η: the convolution's output for n zeros from state.
func (d *Decoder) zeroResponse(n int, state uint16) []byte {
	eta := d.eta[:n]
	clear(eta)
	d.generator.Convolve(eta, eta, state)
	return eta
}

// codedEta returns η_c = η F^(⊗n).
func (d *Decoder) codedEta(n int, state uint16) []byte {
	eta := d.zeroResponse(n, state)
	pac.Transform(eta)
	return eta
}
