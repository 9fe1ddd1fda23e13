package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// apply looks x up in a linearMap, four bits at a time.
func apply(linearMap Register, x block) block {
	sum, high := zeros(), block{}
	if !avx512 {
		high = zeros()
	}
	for nibble := range 4 {
		index, table := x, vector()
		if nibble > 0 {
			index = shiftDown.by(x, 4*nibble)
		}
		if avx512 {
			// With the table twice in the register, the fifth bit of the index does no harm.
			VBROADCASTI64X4(field(linearMap, "linearMap_nibbles").Offset(32*nibble), table)
			xor.into(sum, operation(VPERMW).of(index, both(table)))
			continue
		}
		// The lanes' upper bytes look up entry 0, which is 0.
		index = and.of(index, splat(15))
		for i, bytes := range []block{sum, high} {
			VBROADCASTI128(field(linearMap, "linearMap_nibbleBytes").Offset(32*nibble+16*i), table)
			xor.into(bytes, shuffleBytes.of(both(table), index))
		}
	}
	if !avx512 {
		or.into(sum, shiftUp.by(high, 8))
	}
	return sum
}

func runSteps() string {
	return step("runSteps", "", "(steps []step)", func() {
		current, count := Load(Param("steps").Base(), GP64()), Load(Param("steps").Len(), GP64())
		rowBytes := sliceBytes(field(current, "step_from"))
		loop(count, U8(1), func(Register) {
			to, from, function := read(field(current, "step_to")), read(field(current, "step_from")), read(field(current, "step_function"))
			overColumns(rowBytes, func(column Register) {
				row := Mem{Base: to}.Idx(column, 1)
				x, plain := load(Mem{Base: from}.Idx(column, 1)), newLabel("plain")
				TESTQ(function, function)
				JZ(LabelRef(plain))
				assign(x, apply(function, x))
				Label(plain)
				store(xor.of(x, at(row)), row)
			})
			LEAQ(field(current, "step__size"), current)
		})
	})
}
