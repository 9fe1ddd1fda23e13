package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// A block is a few vectors of 16-bit lanes, in registers or in memory: 64 lanes with
// AVX-512, and else 32. Steps work on a block at a time: its vectors are independent,
// so each hides the others' latency. A block is a whole row for lists of up to 32.
type block []Op

// width is the number of vectors in a new block.
var width int

func vectorBytes() int {
	switch {
	case m.AVX512:
		return 64
	case m.AVX2:
		return 32
	}
	return 16
}

func blockVectors() int { return max(2, 64/vectorBytes()) }
func vectorLanes() int  { return vectorBytes() / 2 }
func blockLanes() int   { return width * vectorLanes() }
func blockBytes() int   { return width * vectorBytes() }

// unrolled is how many blocks the loops of f and g take in a turn. A node with fewer
// overruns its rows, into their slack.
func unrolled() int {
	if m.AVX512 {
		return 1
	}
	return 2
}

// inHalves runs emit with new blocks half as wide.
func inHalves(emit func()) {
	whole := width
	width = blockVectors() / 2
	emit()
	width = whole
}

func (x block) half(i int) block { return x[i*len(x)/2:][:len(x)/2] }

func join(a, b block) block { return slices.Concat(a, b) }

func vector() Op {
	switch {
	case m.AVX512:
		return ZMM()
	case m.AVX2:
		return YMM()
	}
	return XMM()
}

// each builds a block from what emit writes into each of its new registers.
func each(count int, emit func(i int, to Op)) block {
	result := make(block, count)
	for i := range result {
		result[i] = vector()
		emit(i, result[i])
	}
	return result
}

// all is a block of one vector, again and again.
func all(v Op) block { return slices.Repeat(block{v}, width) }

// at is the block at an address.
func at(address Mem) block { return vectorsAt(address, width) }

func vectorsAt(address Mem, count int) (x block) {
	for i := range count {
		x = append(x, address.Offset(i*vectorBytes()))
	}
	return x
}

func load(address Mem) block { return clone(at(address)) }

func clone(x block) block {
	copied := each(len(x), func(int, Op) {})
	assign(copied, x)
	return copied
}

func store(x block, address Mem) { assign(vectorsAt(address, len(x)), x.inRegisters()) }

func assign(to, from block) {
	if m.NEON {
		m.ArmMove(from, to)
		return
	}
	for i := range to {
		if m.AVX512 {
			VMOVDQU64(from[i], to[i])
		} else {
			VMOVDQU(from[i], to[i])
		}
	}
}

// held loads a block whose vectors are the same into one register.
func held(x block) block { return slices.Repeat(clone(x[:1]), len(x)) }

// inRegisters loads a block unless it is loaded.
func (x block) inRegisters() block {
	switch {
	case !IsMem(x[0]):
		return x
	case x[0] == x[len(x)-1]:
		return held(x)
	}
	return clone(x)
}

// operands returns the first vectors of x as an instruction's last source, which x86
// can read from memory.
func (x block) operands(count int) block {
	if m.NEON {
		return x[:count].inRegisters()
	}
	return x[:count]
}

// constant is a vector in read-only memory.
func constant(name string, lane func(i int) uint16) block {
	return slices.Repeat(block{m.Constant(name, vectorLanes(), lane)}, width)
}

// splat is a block in memory with the same value in every lane.
func splat(value uint16) block {
	return constant(fmt.Sprintf("all%04x", value), func(int) uint16 { return value })
}

// broadcast fills a block with a number.
func broadcast(number Op) block {
	narrow, v := XMM(), vector()
	if m.NEON {
		m.Arm("VDUP %1, V%0.H8", 1, v, m.InRegister(number))
	} else {
		VMOVQ(number, narrow)
		VPBROADCASTW(narrow, v)
	}
	return all(v)
}

// zeros is a block of its own registers, to accumulate in.
func zeros() block { return each(width, setZero) }

// zero is a block of zeros in one register.
func zero() block { return all(each(1, setZero)[0]) }

func setZero(_ int, v Op) {
	if m.NEON {
		m.Arm("VMOVI $0, V%0.B16", 1, v)
	} else if m.AVX512 { // avo takes this one to read its register, which would then never be free
		Instruction(&ir.Instruction{Opcode: "VPXORQ", Operands: []Op{v, v, v}, Outputs: []Op{v}, ISA: []string{"AVX512F"}})
	} else {
		VPXOR(v, v, v)
	}
}
