package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
)

// A network is a linear map on rows of complex values, which it runs on a tile of
// columns at a time. It is built once, from sums of its input and of earlier sums.
type network struct {
	steps []step
	size  int // of the memory that holds the sums
}

// A node is a row: where its parts begin, in the input or among the sums.
type node struct {
	re, im int
	isSum  bool
}

type term struct {
	node   node
	weight complex128
}

type step struct {
	sum      soft.Sum
	at, size int
	ofSums   bool
}

// nodeSize is the distance between sums that are added one after the other.
const nodeSize = 2 * tile

// add returns the sum of terms, which are all of the input or all earlier sums.
func (n *network) add(terms ...term) node {
	out, ofSums := node{n.size, n.size + tile, true}, terms[0].node.isSum
	n.size += nodeSize
	re, im := step{at: out.re, size: tile, ofSums: ofSums}, step{at: out.im, size: tile, ofSums: ofSums}
	allReal := true
	for _, t := range terms {
		const negligible = 1e-9
		if weight := real(t.weight); math.Abs(weight) > negligible {
			re.sum.Add(t.node.re, weight)
			im.sum.Add(t.node.im, weight)
		}
		if weight := imag(t.weight); math.Abs(weight) > negligible {
			re.sum.Add(t.node.im, -weight)
			im.sum.Add(t.node.re, weight)
			allReal = false
		}
	}
	if ofSums && allReal { // then both parts lie side by side, and are summed alike
		re.size = nodeSize
		n.steps = append(n.steps, re)
	} else {
		n.steps = append(n.steps, re, im)
	}
	return out
}

func (n *network) run(kernel soft.Kernel, sums, input []float32) {
	for i := range n.steps {
		s, from := &n.steps[i], input
		if s.ofSums {
			from = sums
		}
		kernel.Combine(sums[s.at:][:s.size], from, &s.sum)
	}
}

// in returns the row of a node, and whatever follows it.
func (d node) in(values []float32) soft.Complex {
	return soft.Complex{Re: values[d.re:], Im: values[d.im:]}
}
