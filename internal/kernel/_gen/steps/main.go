// Command steps writes the vector kernels of sscl/internal/lanes. Each step here
// has a twin of the same name there, in plain Go, which says what it must do.
//
// The steps are written on blocks of lanes (block.go), once for all instruction sets.
// The avx512 files hold those that AVX-512 does in a way of its own.
package main

import (
	"fmt"
	"strings"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

const nodeStep = "(p *list, n *node)"

// declarations is the Go side of the steps written so far.
var declarations strings.Builder

func main() {
	var fields string
	stem := m.Generate(func() { fields = kernel() })
	m.WriteGo(stem+".go", "!purego", fmt.Sprintf(`package lanes

import "github.com/pacblock/pacblock/internal/kernel"

func init() {
kernels[kernel.%s] = &Kernel{
%s}
}
%s`, m.ISA(), fields, &declarations))
}

// kernel writes every step, and returns the fields of the Kernel that lists them.
func kernel() string {
	width = blockVectors()
	fields := fmt.Sprintf("minLanes: %d,\n", blockLanes()) + sumMagnitudes() + zip() + spread() + runSteps() + f() + gShared() +
		rate0() + openRepetition() + openHighRate("openRate1", false) + openHighRate("openSPC", true) + closeNode() + survey()
	if m.AVX512 {
		return fields + stepsAVX512()
	}
	fields += quantise() + overturned() + transpose() + copyLane() + countAtMost() + keepSurvivors() + "sortingForks: map[int]nodeStep{\n"
	for size := 2; size <= maxSorted; size *= 2 {
		fields += sortingForks(size)
	}
	fields += "},\n"
	for _, r := range []reach{unmoved, short, medium} {
		fields += r.steps(g(r) + combine(r))
	}
	return fields + long.steps(g(long)+combine(long)+propose()+follow())
}

// steps returns the field that holds the steps of a reach.
func (r reach) steps(fields string) string {
	return fmt.Sprintf("%s: gatherSteps{\n%s},\n", strings.ToLower(string(r)), fields)
}

// step writes a function, and returns its line in the kernel's table.
func step(name string, variant reach, signature string, body func()) string {
	return fmt.Sprintf("%s: %s,\n", name, function(name+string(variant), signature, body))
}

// function writes a function, and returns its full name.
func function(name, signature string, body func()) string {
	name += m.ISA()
	declarations.WriteString(m.Function(name, signature, body))
	return name
}
