// Package reference holds the floating-point decoders, written to be read beside
// Saber, Hatami and Bae, "Simplified Successive Cancellation List Decoding of PAC
// Codes". This file is the tree walk that SCL and SSCL share; scl.go has the
// leaves and nodes.go the special nodes. Bits are held one to a byte.
package reference

import (
	"cmp"
	"math"
	"slices"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/tree"
)

// Decoder decodes one frame at a time.
type Decoder struct {
	profile    pac.Profile
	generator  pac.Generator
	inverse    []byte // 1/g at full length; by the nested property it serves every node
	list       int
	simplified bool
	z          int

	paths, parents []path
	columns        []column
	root           output
	ranking        []int
	nodeScratch
}

// A path is a member of the list.
type path struct {
	metric float64 // the paper's PM
	state  uint16  // the paper's cState
}

// An output is what a node hands to its parent, for each path that leaves it.
type output struct {
	beta   [][]byte // the node's codeword
	origin []int    // the path that it was when it entered the node
}

// A column holds the buffers for the two children of a node at one depth.
type column struct {
	lambda      [][]float64
	left, right output
}

// NewSCL returns a decoder that visits every leaf. With a list of 1 it is SC.
func NewSCL(code *pac.Code, list int) *Decoder {
	d := &Decoder{
		profile:   code.Profile(),
		generator: code.Generator(),
		list:      list,
		root:      newOutput(list, code.N()),
	}
	for half := code.N() / 2; half > 0; half /= 2 {
		d.columns = append(d.columns, column{matrix[float64](list, half), newOutput(list, half), newOutput(list, half)})
	}
	return d
}

// NewSSCL returns a decoder that stops at special nodes. Each path offers its z
// likeliest words at a rate-1 or SPC node; z = 0 keeps the best of all words.
func NewSSCL(code *pac.Code, list, z int) *Decoder {
	d := NewSCL(code, list)
	d.simplified, d.z = true, min(z, list)
	d.inverse = code.Generator().Inverse(code.N())
	d.nodeScratch = newNodeScratch(list, code.N())
	return d
}

// Decode decodes finite LLRs, and returns the number of paths that survive.
func (d *Decoder) Decode(llrs []float64) int {
	d.paths = append(d.paths[:0], path{})
	d.decodeNode(&d.root, [][]float64{llrs}, d.profile, 0)
	d.ranking = d.ranking[:0]
	for p := range d.paths {
		d.ranking = append(d.ranking, p)
	}
	slices.SortStableFunc(d.ranking, func(a, b int) int { return cmp.Compare(d.paths[a].metric, d.paths[b].metric) })
	return len(d.paths)
}

// Path returns a survivor of the last Decode; rank 0 has the smallest metric.
func (d *Decoder) Path(rank int) (codeword []byte, metric float64) {
	return d.root.beta[d.ranking[rank]], d.paths[d.ranking[rank]].metric
}

// decodeNode decodes the subtree with the given leaves. lambda[p] holds the
// LLRs of path p.
func (d *Decoder) decodeNode(out *output, lambda [][]float64, leaves pac.Profile, depth int) {
	if d.simplified {
		if kind := tree.Classify(leaves); kind != tree.Split {
			d.decodeSpecial(out, lambda, kind)
			return
		}
	} else if len(leaves) == 1 {
		d.decodeLeaf(out, lambda, leaves[0])
		return
	}
	half, below := len(leaves)/2, &d.columns[depth]

	for p := range d.paths {
		in, child := lambda[p], below.lambda[p]
		for i := range child {
			child[i] = boxPlus(in[i], in[i+half])
		}
	}
	d.decodeNode(&below.left, below.lambda, leaves[:half], depth+1)

	for p := range d.paths {
		in, child, beta := lambda[below.left.origin[p]], below.lambda[p], below.left.beta[p]
		for i := range child {
			child[i] = sign(beta[i])*in[i] + in[i+half]
		}
	}
	d.decodeNode(&below.right, below.lambda, leaves[half:], depth+1)

	for p := range d.paths {
		between := below.right.origin[p]
		left, right, beta := below.left.beta[between], below.right.beta[p], out.beta[p]
		for i := range right {
			beta[i], beta[i+half] = left[i]^right[i], right[i]
		}
		out.origin[p] = below.left.origin[between]
	}
}

// boxPlus is the min-sum form of the paper's ⊞.
func boxPlus(a, b float64) float64 { return math.Copysign(min(math.Abs(a), math.Abs(b)), a*b) }

// sign is 1 - 2·bit.
func sign(bit byte) float64 { return float64(1 - 2*int(bit)) }

// penalty is what deciding on bit adds to a path's metric.
func penalty(bit byte, lambda float64) float64 { return max(0, -sign(bit)*lambda) }

func newOutput(list, length int) output { return output{matrix[byte](list, length), make([]int, list)} }

func matrix[T any](rows, columns int) [][]T {
	return slices.Collect(slices.Chunk(make([]T, rows*columns), columns))
}
