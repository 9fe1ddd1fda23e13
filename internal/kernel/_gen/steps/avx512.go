package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// AVX-512 has masks, and shuffles across a whole vector of 32 lanes.

// lessOrEqual is the relation that VPCMPUW is to test.
const lessOrEqual = U8(2)

var (
	permute         = operation{x86: VPERMW} // of the indices and the row
	shiftEachLaneUp = operation{x86: VPSLLVW}
)

// stepsAVX512 writes the steps that the others do differently.
func stepsAVX512() string {
	return quantiseAVX512() + overturnedAVX512() + "transpose: transposeAVX2,\ncopyLane: copyLaneAVX2,\n" +
		bisect(countAtMostAVX512) + keepSurvivorsAVX512() + followAVX512()
}

func newMask(emit func(i int, to Op)) mask {
	k := mask{K(), K()}
	emit(0, k[0])
	emit(1, k[1])
	return k
}

// bits returns the mask as a number, lane 0 in bit 0.
func (k mask) bits() GPVirtual {
	bits, joined := GP64(), K()
	KUNPCKDQ(k[0], k[1], joined)
	KMOVQ(joined, bits)
	return bits
}

func subtractOrAddAVX512(word, a, b block) block {
	negative := newMask(func(i int, to Op) { VPMOVW2M(word[i], to) })
	a = a.inRegisters()
	result := addLLR.of(a, b)
	for i := range result {
		VPSUBSW(b[i], a[i], negative[i], result[i])
	}
	return result
}

func applyAVX512(linearMap Register, x block) block {
	sum := zeros()
	for nibble := range 4 {
		index, table := x, vector()
		if nibble > 0 {
			index = shiftDown.by(x, 4*nibble)
		}
		// With the table twice in the register, the fifth bit of the index does no harm.
		VBROADCASTI64X4(m.Field(linearMap, "linearMap_nibbles").Offset(32*nibble), table)
		xor.into(sum, permute.of(index, all(table)))
	}
	return sum
}

// windowFetchAVX512 is the fetch of a long reach. A vector reads from a window of 64 lanes
// that begins at its first index. The indices rise, so it seldom needs the windows behind.
func windowFetchAVX512(indices Mem) fetch {
	const windowLanes = 64
	indices = cursor(indices)
	control, firsts := load(indices), make([]Register, width)
	for half := range control {
		first := vector()
		VPBROADCASTW(indices.Offset(half*vectorBytes()), first)
		sub.into(control[half:][:1], block{first})
		firsts[half] = m.ReadUint16(indices.Offset(half * vectorBytes()))
	}
	return func(rows ...Mem) []block {
		gathered := make([]block, len(rows))
		for half := range control {
			window := func(row Mem, first Register) Op {
				lanes := vector()
				VMOVDQU64(row.Idx(first, 2), lanes)
				VPERMT2W(row.Idx(first, 2).Offset(vectorBytes()), control[half], lanes)
				return lanes
			}
			for i, row := range rows {
				gathered[i] = append(gathered[i], window(row, firsts[half]))
			}
			further, done := m.NewLabel("window"), m.NewLabel("gathered")
			first, last := m.Address(Mem{Base: firsts[half], Disp: windowLanes}), m.ReadUint16(indices.Offset((half+1)*vectorBytes()-2))
			done.JumpIf(last, m.Less, first)
			further.Place()
			start, inside := vector(), K()
			VPBROADCASTW(first.As32(), start)
			VPCMPUW(lessOrEqual, indices.Offset(half*vectorBytes()), start, inside)
			for i, row := range rows {
				VMOVDQU16(window(row, first), inside, gathered[i][half])
			}
			ADDQ(U8(windowLanes), first)
			further.JumpIf(first, m.AtMost, last)
			done.Place()
		}
		return gathered
	}
}

func quantiseAVX512() string {
	return step("quantise", "", quantiseSignature, func() {
		to, scale, solid := pointer(m.Parameter("to")), vector(), m.Read(U32(0))
		VBROADCASTSS(m.Parameter("scale"), scale)
		overGroups(Mem{}, 0, func(llrs block, _ Mem) {
			whole, steps, bits := multiplyFloat.of(block{scale}, llrs)[0], YMM(), GP64()
			VCVTPS2DQ(whole, whole)
			VPMOVSDW(whole, steps)
			minLLR.into(block{steps}, splat(maxSteps))
			maxLLR.into(block{steps}, splat(0x10000-maxSteps))
			VMOVDQU(steps, to)
			ADDQ(U8(groupBytes/2), to.Base)
			VPABSW(steps, steps)
			greater.into(block{steps}, splat(solidSteps-1))
			VPMOVMSKB(steps, bits.As32())
			ADDQ(m.OnesCount(bits), solid)
		})
		SHRQ(U8(1), solid) // each lane gave two bits
		m.Move(solid, m.Result("solid"))
	})
}

func overturnedAVX512() string {
	return step("overturned", "", overturnedSignature, func() {
		codeword, count := pointer(m.Parameter("codeword")), m.Read(U32(0))
		sums, zero, sign := zeros(), zeros()[0], dwords("sign", func(int) uint32 { return 1 << 31 })
		toSign := dwords("toSign0", func(i int) uint32 { return uint32(24 + i%8 - 8*(i/8)) }) // moves each LLR's bit to the top
		overGroups(Mem{}, 0, func(llrs block, _ Mem) {
			agreement, below, wrong := block{vector()}, K(), GP64()
			VPBROADCASTW(codeword, agreement[0])
			VPSLLVD(toSign[0], agreement[0], agreement[0])
			and.into(agreement, sign)
			xor.into(agreement, llrs)
			const less = U8(0x11) // false for NaN
			VCMPPS(less, zero, agreement[0], below)
			VSUBPS(agreement[0], sums[0], below, sums[0])
			KMOVW(below, wrong.As32())
			ADDQ(m.OnesCount(wrong), count)
			ADDQ(U8(2), codeword.Base)
		})
		returnTotal(sums, "metric")
		m.Move(count, m.Result("count"))
	})
}
