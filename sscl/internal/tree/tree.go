// Package tree cuts a code's decoding tree into the paper's special nodes.
package tree

import (
	"slices"

	"github.com/pacblock/pacblock/pac"
)

// Kind says how a node is decoded.
type Kind int

// The kinds of node.
const (
	Split      Kind = iota // not special: decode both halves
	Rate0                  // every leaf is frozen
	Repetition             // only the last leaf carries information
	Rate1                  // no leaf is frozen
	SPC                    // only the first leaf is frozen
)

// Classify returns the kind of the node with the given leaves. A node of two
// leaves that is both a repetition and an SPC counts as a repetition.
func Classify(leaves pac.Profile) Kind {
	switch firstInformation := slices.Index(leaves, true); {
	case firstInformation < 0:
		return Rate0
	case !slices.Contains(leaves, false):
		return Rate1
	case firstInformation == len(leaves)-1:
		return Repetition
	case !slices.Contains(leaves[1:], false):
		return SPC
	}
	return Split
}
