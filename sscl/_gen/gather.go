package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A reach says how far from its own lane a path may have come.
type reach string

const (
	short  reach = "Short"  // within its 8 lanes
	medium reach = "Medium" // within its 32 lanes
	long   reach = "Long"   // anywhere, but the indices rise
)

// overColumns is the loop over a row's blocks, which only long lists need.
func (r reach) overColumns(rowBytes Op, body func(column Register)) {
	if r == long {
		overColumns(rowBytes, body)
		return
	}
	column := GP64()
	XORL(column.As32(), column.As32())
	body(column)
}

// A gather returns row[index[lane]] for each of some rows. A row's address must
// have no index register.
type gather func(rows ...Mem) []block

// gatherBy prepares the gather for a block of indices.
func (r reach) gatherBy(indices Mem) gather {
	if r == long {
		return windowGather(indices)
	}
	var one func(row Mem) block
	switch control := shuffleControl(load(indices)); {
	case avx512:
		one = func(row Mem) block { return operation(VPERMW).of(control, at(row)) }
	case r == short:
		one = func(row Mem) block { return shuffleBytes.of(load(row), control) }
	default:
		one = quarterGather(indices, control)
	}
	return func(rows ...Mem) (gathered []block) {
		for _, row := range rows {
			gathered = append(gathered, one(row))
		}
		return gathered
	}
}

// A window is the lanes that one shuffle instruction can pick from.
func logWindowLanes() int {
	if avx512 {
		return 5
	}
	return 3
}

// shuffleControl turns lane numbers into what shuffleWindow takes.
func shuffleControl(indices block) block {
	if avx512 {
		return indices
	}
	return add.of(multiply.of(and.of(indices, splat(7)), splat(0x0202)), splat(0x0100))
}

func shuffleWindow(window Mem, control Op) Op {
	v := vector()
	if avx512 {
		VPERMW(window, control, v)
	} else {
		VBROADCASTI128(window, v)
		VPSHUFB(control, v, v)
	}
	return v
}

// sharedGather reads rows that have a lane for each frame. Every block reads from
// the start of the row: a row of several blocks holds just one frame.
func sharedGather(p paths, logSize Register) gather {
	control := shuffleControl(shiftDown.of(load(p.field("identity")), shiftCount(logSize)))
	if avx512 {
		return func(rows ...Mem) (gathered []block) {
			for _, row := range rows {
				gathered = append(gathered, operation(VPERMW).of(control, held(at(row))))
			}
			return gathered
		}
	}
	// With lists of 2, the second half's frames are in the next window.
	second := read(U32(vectorBytes()))
	SHRXQ(logSize, second, second)
	ANDQ(U8(2<<logWindowLanes()), second)
	return func(rows ...Mem) (gathered []block) {
		for _, row := range rows {
			gathered = append(gathered, block{shuffleWindow(row, control[0]), shuffleWindow(row.Idx(second, 1), control[1])})
		}
		return gathered
	}
}

// quarterGather is AVX2's gather from 32 lanes: one shuffle for each 8 of them,
// whose control zeroes the lanes that read elsewhere. The controls wait on the
// stack, for want of registers.
func quarterGather(indices Mem, control block) func(row Mem) block {
	const quarters = 4
	controls, window := AllocLocal(quarters*blockBytes()), shiftDown.by(load(indices), logWindowLanes())
	for q := range quarters {
		elsewhere := notAnd.of(block(equal(window, splat(uint16(q)))), splat(0x8080))
		store(or.of(control, elsewhere), controls.Offset(q*blockBytes()))
	}
	return func(row Mem) (sum block) {
		for q := range quarters {
			source := YMM()
			VBROADCASTI128(row.Offset(16*q), source)
			if part := shuffleBytes.of(both(source), at(controls.Offset(q*blockBytes()))); q == 0 {
				sum = part
			} else {
				or.into(sum, part)
			}
		}
		return sum
	}
}

// windowGather visits the windows from that of a vector's first index to that of
// its last. The indices rise, so over a row that is about two for each vector.
func windowGather(indices Mem) gather {
	indices = Mem{Base: address(indices)}
	control, windowOf := shuffleControl(load(indices)), shiftDown.by(load(indices), logWindowLanes())
	return func(rows ...Mem) []block {
		gathered := make([]block, len(rows))
		for half := range control {
			first, last, window := GP64(), GP64(), vector()
			MOVWQZX(indices.Offset(half*vectorBytes()), first)
			MOVWQZX(indices.Offset((half+1)*vectorBytes()-2), last)
			ANDQ(I8(-1<<logWindowLanes()), first)
			VPBROADCASTW(indices.Offset(half*vectorBytes()), window)
			VPSRLW(U8(logWindowLanes()), window, window)
			for i := range rows {
				gathered[i][half] = vector()
				xor(gathered[i][half], gathered[i][half], gathered[i][half])
			}
			top := newLabel("window")
			Label(top)
			inside := vector()
			if avx512 {
				inside = K()
			}
			VPCMPEQW(window, windowOf[half], inside)
			for i, row := range rows {
				if avx512 {
					VPERMW(row.Idx(first, 2), control[half], inside, gathered[i][half])
				} else {
					VPBLENDVB(inside, shuffleWindow(row.Idx(first, 2), control[half]), gathered[i][half], gathered[i][half])
				}
			}
			VPADDW(splat(1)[0], window, window)
			ADDQ(U8(1<<logWindowLanes()), first)
			CMPQ(first, last)
			JLE(LabelRef(top))
		}
		return gathered
	}
}
