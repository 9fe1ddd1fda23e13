package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// apply looks x up in a linearMap, four bits at a time. It parts the lanes' low bytes
// from their high ones, so that each look-up serves a whole block.
func apply(linearMap Register, x block) block {
	if m.AVX512 {
		return applyAVX512(linearMap, x)
	}
	x = shuffleBytes.of(x, constant("lowBytesFirst", func(i int) uint16 { return uint16(i%4*4+i%8/4)*0x0101 + 0x0200 }))
	low, high := zipSegments(x.half(0), x.half(1), 8)
	var sums [2]block
	nibbleMask := held(splat(0x0F0F))
	for nibble, index := range []block{low, shiftDown.by(low, 4), high, shiftDown.by(high, 4)} {
		index = and.of(index, nibbleMask)
		for i := range sums {
			table := everySegment(m.Field(linearMap, "linearMap_nibbleBytes").Offset((2*nibble + i) * segmentBytes))
			if part := shuffleBytes.of(table.half(0), index); nibble == 0 {
				sums[i] = part
			} else {
				xor.into(sums[i], part)
			}
		}
	}
	return join(zipSegments(sums[0], sums[1], 1))
}

func runSteps() string {
	return step("runSteps", "", "(steps []step)", func() {
		current, count := m.Read(m.Parameter("steps")), m.Read(m.Length("steps"))
		rowBytes := sliceBytes(m.Field(current, "step_from"))
		m.Loop(count, U8(1), func(Register) {
			to, from, function := pointer(m.Field(current, "step_to")), pointer(m.Field(current, "step_from")), m.Read(m.Field(current, "step_function"))
			overColumns(rowBytes, func(column Register) {
				row := to.Idx(column, 1)
				x, plain := load(from.Idx(column, 1)), m.NewLabel("plain")
				plain.JumpIfNone(function, function)
				assign(x, apply(function, x))
				plain.Place()
				store(xor.of(x, at(row)), row)
			})
			m.SetAddress(m.Field(current, "step__size"), current)
		})
	})
}
