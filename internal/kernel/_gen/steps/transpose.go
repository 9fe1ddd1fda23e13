package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// interleave returns a0, b0, a1, b1 ... of two half blocks.
func interleave(a, b block) block {
	if m.AVX512 {
		return each(width, func(half int, to Op) {
			assign(block{to}, constant(fmt.Sprint("interleave", half), func(i int) uint16 { return uint16(i%2*32 + half*16 + i/2) }))
			VPERMI2W(b[0], a[0], to)
		})
	}
	return join(regroup(zipSegments(a, b, 2)))
}

func zip() string {
	return step("zip", "", "(to, from []uint16)", func() {
		to, first, halfBytes := pointer(m.Parameter("to")), pointer(m.Parameter("from")), m.Read(m.Length("from"))
		second := cursor(first.Idx(halfBytes, 1))
		m.Loop(halfBytes, U8(blockBytes()/2), func(i Register) {
			halves := clone(join(at(first.Idx(i, 1)).half(0), at(second.Idx(i, 1)).half(0)))
			store(interleave(halves.half(0), halves.half(1)), to.Idx(i, 2))
		})
	})
}

// transpose takes tiles of 16 rows by 8 columns.
func transpose() string {
	return step("transpose", "", "(to, from []uint16, rows, columns, stride int)", func() {
		from, toBytes, fromBytes := pointer(m.Parameter("from")), laneBytes(m.Parameter("rows")), laneBytes(m.Parameter("stride"))
		columnBytes := laneBytes(m.Parameter("columns"))
		m.Loop(toBytes, U8(2*segmentBytes), func(row Register) {
			to := pointer(m.Parameter("to"))
			m.Add(row, to.Base)
			m.Loop(columnBytes, U8(segmentBytes), func(column Register) {
				var tile [segmentLanes]block
				next := cursor(from.Idx(column, 1))
				for i := range tile {
					tile[i] = loadSegments(next, next.Idx(fromBytes, segmentLanes))
					m.Add(fromBytes, next.Base)
				}
				turn(tile[:], func(x block) {
					store(x, to)
					m.Add(toBytes, to.Base)
				})
			})
			for range 2 {
				m.SetAddress(from.Idx(fromBytes, segmentLanes), from.Base)
			}
		})
	})
}

// turn zips the rows of a tile until each is a column, and hands these on in order.
func turn(tile []block, column func(block)) {
	half := len(tile) / 2
	if half == 0 {
		column(tile[0])
		return
	}
	lower, upper := make([]block, half), make([]block, half)
	for i := range half {
		lower[i], upper[i] = zipSegments(tile[i], tile[half+i], 2)
	}
	turn(lower, column)
	turn(upper, column)
}

func copyLane() string {
	return step("copyLane", "", "(data []byte, rows []uint16, lane, lanes int)", func() {
		data, remaining := pointer(m.Parameter("data")), m.Read(m.Length("data"))
		row, stride := cursor(pointer(m.Parameter("rows")).Idx(parameter("lane"), 2)), laneBytes(m.Parameter("lanes"))
		m.Consume(remaining, segmentBytes, func() {
			words := each(1, setZero)
			for lane := range segmentLanes {
				if m.NEON {
					m.Arm(fmt.Sprintf("VLD1.P (%%1)(%%3), V%%0.H[%d]", lane), 2, words[0], row.Base, words[0], stride, row.Base)
					continue
				}
				VPINSRW(U8(lane), row, words[0].(VecVirtual).AsX(), words[0].(VecVirtual).AsX())
				m.Add(stride, row.Base)
			}
			storeSegment(shuffleBytes.of(words, constant("bigEndian", func(i int) uint16 { return uint16(i%8)*0x0202 + 1 })), 0, data)
			m.Add(U8(segmentBytes), data.Base)
		})
		m.Consume(remaining, 2, func() {
			m.WriteUint8(m.ReadUint8(row.Offset(1)), data)
			m.WriteUint8(m.ReadUint8(row), data.Offset(1))
			m.Add(stride, row.Base)
			m.Add(U8(2), data.Base)
		})
		m.Consume(remaining, 1, func() { m.WriteUint8(m.ReadUint8(row.Offset(1)), data) })
	})
}

func spreadParameters() {
	p := newPaths()
	to, bytes := sliceParameter("to", 1)
	spread(p, to, pointer(m.Parameter("from")), bytes)
}

func spread(p paths, to, from Mem, bytes Register) {
	logSize := p.logSize()
	// A vector holds a few neighbouring values, or just one if the list is long.
	control := shuffleControl(shiftDown.of(held(at(p.field("identity"))), logSize))[:1]
	m.Increment(logSize)
	m.Loop(bytes, U8(vectorBytes()), func(i Register) {
		first := m.NewRegister()
		m.ShiftRightBy(logSize, i, first)
		store(shuffleWindow(from.Idx(first, 2), control), to.Idx(i, 1))
	})
}
