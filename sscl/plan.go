package sscl

import (
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/tree"
)

// NodeKind is one of the paper's four kinds of special node.
type NodeKind int

// The kinds of special node.
const (
	Rate0      = NodeKind(tree.Rate0)      // every position is frozen
	Repetition = NodeKind(tree.Repetition) // only the last position carries information
	Rate1      = NodeKind(tree.Rate1)      // no position is frozen
	SPC        = NodeKind(tree.SPC)        // only the first position is frozen
)

// String returns "rate0", "repetition", "rate1" or "spc".
func (k NodeKind) String() string {
	return map[NodeKind]string{Rate0: "rate0", Repetition: "repetition", Rate1: "rate1", SPC: "spc"}[k]
}

// Node is a subtree that SSCL decodes in one step.
type Node struct {
	Kind          NodeKind
	Start, Length int // the positions of v that it covers
}

// Plan returns the largest special nodes of a code, in decoding order.
func Plan(code *pac.Code) []Node { return appendNodes(nil, code.Profile(), 0) }

func appendNodes(plan []Node, leaves pac.Profile, start int) []Node {
	if kind := tree.Classify(leaves); kind != tree.Split {
		return append(plan, Node{NodeKind(kind), start, len(leaves)})
	}
	half := len(leaves) / 2
	return appendNodes(appendNodes(plan, leaves[:half], start), leaves[half:], start+half)
}

// TimeSteps returns the clock cycles that SCL and SSCL take in the paper's
// model of a hardware decoder, with κ = 1.
func TimeSteps(code *pac.Code) (scl, sscl int) {
	const kappa = 1
	plan := Plan(code)
	sscl = 2 * (len(plan) - 1) // f and g at every split
	for _, node := range plan {
		q := min(node.Length, code.Generator().Memory())
		switch node.Kind {
		case Rate0:
			sscl += q
		case Repetition:
			sscl += q + 1
		case Rate1, SPC:
			sscl += max(kappa+1, q)
		}
	}
	return 2*code.N() - 2 + code.K(), sscl
}
