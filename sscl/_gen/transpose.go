package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// interleave returns a0, b0, a1, b1 ... of two vectors.
func interleave(a, b Op) block {
	if avx512 {
		return each(func(half int, to Op) {
			move(constant(fmt.Sprint("interleave", half), func(i int) uint16 { return uint16(i%2*32 + half*16 + i/2) }), to)
			VPERMI2W(b, a, to)
		})
	}
	low, high := YMM(), YMM()
	VPUNPCKLWD(b, a, low)
	VPUNPCKHWD(b, a, high)
	return each(func(half int, to Op) { VPERM2I128(U8(0x20+0x11*half), high, low, to) })
}

func zip() string {
	return step("zip", "", "(to, from []uint16)", func() {
		to := Load(Param("to").Base(), GP64())
		first, halfBytes := Load(Param("from").Base(), GP64()), Load(Param("from").Len(), GP64())
		second := address(Mem{Base: first}.Idx(halfBytes, 1))
		loop(halfBytes, U8(vectorBytes()), func(i Register) {
			halves := clone(block{Mem{Base: first}.Idx(i, 1), Mem{Base: second}.Idx(i, 1)})
			store(interleave(halves[0], halves[1]), Mem{Base: to}.Idx(i, 2))
		})
	})
}

func spread() string {
	return step("spread", "", "(p *list, to, from []uint16)", func() {
		p := newPaths()
		to, bytes := sliceParameter("to", 1)
		from, logSize := Load(Param("from").Base(), GP64()), p.logSize()
		// A vector holds a few neighbouring values, or just one if the list is long.
		control := shuffleControl(shiftDown.of(held(at(p.field("identity"))), shiftCount(logSize)))[0]
		INCQ(logSize)
		loop(bytes, U8(vectorBytes()), func(i Register) {
			first := GP64()
			SHRXQ(logSize, i, first)
			move(shuffleWindow(Mem{Base: from}.Idx(first, 2), control), Mem{Base: to}.Idx(i, 1))
		})
	})
}
