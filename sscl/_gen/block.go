package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A block is two vectors of 16-bit lanes, in registers or in memory. Steps work
// on a block at a time: the halves are independent, so each hides the other's
// latency. A block is a whole row for lists of up to 32.
type block [2]Op

func vectorBytes() int {
	if avx512 {
		return 64
	}
	return 32
}

func vectorLanes() int { return vectorBytes() / 2 }
func blockLanes() int  { return 2 * vectorLanes() }
func blockBytes() int  { return 2 * vectorBytes() }

func vector() Op {
	if avx512 {
		return ZMM()
	}
	return YMM()
}

// each builds a block from what emit writes into each half's new register.
func each(emit func(half int, to Op)) (result block) {
	for half := range result {
		result[half] = vector()
		emit(half, result[half])
	}
	return result
}

func both(v Op) block { return block{v, v} }

// at is the block at an address. Only the last operand of an operation may be in memory.
func at(m Mem) block { return block{m, m.Offset(vectorBytes())} }

func move(from, to Op) {
	if avx512 {
		VMOVDQU64(from, to)
	} else {
		VMOVDQU(from, to)
	}
}

func load(m Mem) block { return clone(at(m)) }

func clone(x block) block { return each(func(half int, to Op) { move(x[half], to) }) }

func store(x block, m Mem) { assign(at(m), x) }

func assign(to, from block) {
	for half := range to {
		move(from[half], to[half])
	}
}

// An operation is an instruction with two sources, applied to blocks.
type operation func(...Op)

func (op operation) of(a, b block) block {
	return each(func(half int, to Op) { op(b[half], a[half], to) })
}

// into is a = a op b, for values that live through a loop.
func (op operation) into(a, b block) {
	for half := range a {
		op(b[half], a[half], a[half])
	}
}

func (op operation) by(a block, bits int) block { return op.of(a, both(U8(bits))) }

// bitwise picks the spelling of an instruction that has no lane size in AVX2.
func bitwise(wide func(...Op), narrow func(a, b, c Op)) operation {
	return func(ops ...Op) {
		if avx512 {
			wide(ops...)
		} else {
			narrow(ops[0], ops[1], ops[2])
		}
	}
}

var (
	add, sub               = operation(VPADDW), operation(VPSUBW)             // wrapping
	addLLR, subLLR         = operation(VPADDSW), operation(VPSUBSW)           // signed, saturating
	addMetric              = operation(VPADDUSW)                              // unsigned, saturating
	minLLR, maxLLR         = operation(VPMINSW), operation(VPMAXSW)           // signed
	minMetric, maxMetric   = operation(VPMINUW), operation(VPMAXUW)           // unsigned
	shiftUp, shiftDown     = operation(VPSLLW), operation(VPSRLW)             // logical
	and, notAnd            = bitwise(VPANDQ, VPAND), bitwise(VPANDNQ, VPANDN) // notAnd is ^a & b
	or, xor                = bitwise(VPORQ, VPOR), bitwise(VPXORQ, VPXOR)
	shuffleBytes, multiply = operation(VPSHUFB), operation(VPMULLW)
)

func abs(x block) block { return each(func(half int, to Op) { VPABSW(x[half], to) }) }

// signs is all ones in the lanes whose top bit is set.
func signs(x block) block { return operation(VPSRAW).by(x, 15) }

// negateWhere negates the lanes in which ones is all ones.
func negateWhere(x, ones block) block { return sub.of(xor.of(x, ones), ones) }

// zeros is a block of its own registers, to accumulate in.
func zeros() block { return each(func(_ int, to Op) { xor(to, to, to) }) }

// A mask marks lanes: in mask registers with AVX-512, else as all ones.
type mask block

func newMask(wide func(half int, to Op), narrow func() block) mask {
	if !avx512 {
		return mask(narrow())
	}
	m := mask{K(), K()}
	wide(0, m[0])
	wide(1, m[1])
	return m
}

func equal(a, b block) mask {
	return newMask(func(half int, to Op) { VPCMPEQW(b[half], a[half], to) }, func() block { return operation(VPCMPEQW).of(a, b) })
}

func negative(x block) mask {
	return newMask(func(half int, to Op) { VPMOVW2M(x[half], to) }, func() block { return signs(x) })
}

// choose takes yes in the marked lanes, and no in the others.
func (m mask) choose(yes, no block) block {
	return each(func(half int, to Op) {
		if avx512 {
			VPBLENDMW(yes[half], no[half], m[half], to)
		} else {
			VPBLENDVB(m[half], yes[half], no[half], to)
		}
	})
}

// bits returns the mask as a number, lane 0 in bit 0.
func (m mask) bits() Op {
	low := GP64()
	if avx512 {
		joined := K()
		KUNPCKDQ(m[0], m[1], joined)
		KMOVQ(joined, low)
		return low
	}
	packed := YMM()
	VPACKSSWB(m[1], m[0], packed)
	VPERMQ(U8(0xD8), packed, packed)
	VPMOVMSKB(packed, low.As32())
	return low
}

var constants = map[string]Mem{}

// constant is a vector in read-only memory.
func constant(name string, lane func(i int) uint16) Mem {
	if _, ok := constants[name]; !ok {
		constants[name] = GLOBL(name, RODATA|NOPTR)
		for i := 0; i < vectorLanes(); i += 4 {
			DATA(2*i, U64(uint64(lane(i))|uint64(lane(i+1))<<16|uint64(lane(i+2))<<32|uint64(lane(i+3))<<48))
		}
	}
	return constants[name]
}

// splat is a block in memory with the same value in every lane.
func splat(value uint16) block {
	return both(constant(fmt.Sprintf("all%04x", value), func(int) uint16 { return value }))
}

// held loads a block whose halves are the same into one register.
func held(x block) block {
	v := vector()
	move(x[0], v)
	return both(v)
}
