package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	maxSteps   = 512
	solidSteps = 8
	// The float steps take 16 LLRs at a time, in one vector or two.
	groupBytes = 64
)

func groupVectors() int { return groupBytes / vectorBytes() }

// dwords is a register that holds a constant with 32-bit lanes.
func dwords(name string, lane func(i int) uint32) Op {
	return held(both(constant(name, func(i int) uint16 { return uint16(lane(i/2) >> (16 * (i % 2))) })))[0]
}

// overGroups runs body on each vector of the frame, then after for each 16 LLRs.
func overGroups(body func(part int, llrs Mem), after func()) {
	frame, bytes := sliceParameter("frame", 2)
	loop(bytes, U8(groupBytes), func(i Register) {
		for part := range groupVectors() {
			body(part, Mem{Base: frame}.Idx(i, 1).Offset(part*vectorBytes()))
		}
		after()
	})
}

// total adds 16 partial sums, each half onto the other.
func total(sums block) Register {
	eight, four, other := YMM(), XMM(), XMM()
	if avx512 {
		VEXTRACTF64X4(U8(1), sums[0], eight)
		VADDPS(sums[0].(VecVirtual).AsY(), eight, eight)
	} else {
		VADDPS(sums[0], sums[1], eight)
	}
	VEXTRACTF128(U8(1), eight, four)
	VADDPS(eight.AsX(), four, four)
	for _, order := range []U8{0x4E, 0xB1} {
		VPERMILPS(order, four, other)
		VADDPS(other, four, four)
	}
	return four
}

// returnFloat stores a result without the SSE move that Store would use.
func returnFloat(x Register, name string) {
	result, err := Return(name).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSS(x, result.Addr)
}

func sumMagnitudes() string {
	return step("sumMagnitudes", "", "(frame []float32) (sum float32)", func() {
		sums, withoutSign := zeros(), dwords("withoutSign", func(int) uint32 { return 1<<31 - 1 })
		overGroups(func(part int, llrs Mem) {
			magnitudes := vector()
			and(llrs, withoutSign, magnitudes)
			VADDPS(magnitudes, sums[part], sums[part])
		}, func() {})
		returnFloat(total(sums), "sum")
	})
}

func quantise() string {
	return step("quantise", "", "(to []uint16, frame []float32, scale float32) (solid int)", func() {
		to, scale, solid := Load(Param("to").Base(), GP64()), vector(), read(U32(0))
		scaleParameter, err := Param("scale").Resolve()
		if err != nil {
			panic(err)
		}
		VBROADCASTSS(scaleParameter.Addr, scale)
		whole := block{vector(), vector()}
		overGroups(func(part int, llrs Mem) {
			VMULPS(llrs, scale, whole[part])
			VCVTPS2DQ(whole[part], whole[part])
		}, func() {
			steps, bits := YMM(), GP64()
			if avx512 {
				VPMOVSDW(whole[0], steps)
			} else {
				VPACKSSDW(whole[1], whole[0], steps)
				VPERMQ(U8(0xD8), steps, steps)
			}
			VPMINSW(splat(maxSteps)[0], steps, steps)
			VPMAXSW(splat(0x10000 - maxSteps)[0], steps, steps)
			VMOVDQU(steps, Mem{Base: to})
			ADDQ(U8(groupBytes/2), to)
			VPABSW(steps, steps)
			VPCMPGTW(splat(solidSteps - 1)[0], steps, steps)
			VPMOVMSKB(steps, bits.As32())
			ADDQ(popCount(bits), solid)
		})
		SHRQ(U8(1), solid) // each lane gave two bits
		Store(solid, Return("solid"))
	})
}

func overturned() string {
	return step("overturned", "", "(frame []float32, codeword []byte) (metric float32, count int)", func() {
		codeword, count := Load(Param("codeword").Base(), GP64()), read(U32(0))
		sums, zero, sign := zeros(), zeros()[0], dwords("sign", func(int) uint32 { return 1 << 31 })
		var toSign block // moves each LLR's bit of the two bytes to the top
		for part := range groupVectors() {
			toSign[part] = dwords(fmt.Sprint("toSign", part), func(i int) uint32 { return uint32(24 + i%8 - 8*(part+i/8)) })
		}
		overGroups(func(part int, llrs Mem) {
			agreement, wrong := vector(), GP64()
			VPBROADCASTW(Mem{Base: codeword}, agreement)
			VPSLLVD(toSign[part], agreement, agreement)
			and(sign, agreement, agreement)
			xor(llrs, agreement, agreement)
			const less = U8(0x11) // false for NaN
			if avx512 {
				below := K()
				VCMPPS(less, zero, agreement, below)
				VSUBPS(agreement, sums[part], below, sums[part])
				KMOVW(below, wrong.As32())
			} else {
				below := YMM()
				VCMPPS(less, zero, agreement, below)
				VMOVMSKPS(below, wrong.As32())
				VPAND(below, agreement, agreement)
				VSUBPS(agreement, sums[part], sums[part])
			}
			ADDQ(popCount(wrong), count)
		}, func() { ADDQ(U8(2), codeword) })
		returnFloat(total(sums), "metric")
		Store(count, Return("count"))
	})
}
