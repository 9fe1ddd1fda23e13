package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

const (
	maxSteps   = 512
	solidSteps = 8
	// The float steps take 16 LLRs at a time: a block, or half of AVX-512's.
	groupBytes = 64
	// Frames mostly lie one after the other, so this far ahead is the next batch, or a later one.
	prefetchBytes = 32 << 10
)

var (
	addFloat, subFloat = operation{VADDPS, "fadd.4s"}, operation{VSUBPS, "fsub.4s"}
	multiplyFloat      = operation{VMULPS, "fmul.4s"}
	roundFloat         = operation{VCVTPS2DQ, "fcvtns.4s"}.unary
	// greaterFloat is false for NaN.
	greaterFloat = operation{func(ops ...Op) { VCMPPS(append([]Op{U8(0x1E)}, ops...)...) }, "fcmgt.4s"}
)

func groupVectors() int { return groupBytes / vectorBytes() }

// dwords is a block of one register that holds a constant with 32-bit lanes.
func dwords(name string, lane func(i int) uint32) block {
	return held(constant(name, func(i int) uint16 { return uint16(lane(i/2) >> (16 * (i % 2))) }))
}

// overGroups runs body on each 16 LLRs of the frame, several in a turn while they last.
// Besides them, body gets its place in other memory, of which a group takes so many bytes.
func overGroups(other Mem, otherBytes int, body func(llrs block, other Mem)) {
	frame, bytes := sliceParameter("frame", 2)
	turn := func(frame Mem, groups int) {
		for i := range groups {
			body(vectorsAt(frame.Offset(i*groupBytes), groupVectors()), other.Offset(i*otherBytes))
		}
	}
	if m.AVX512 { // whose steps move other themselves
		m.Loop(bytes, U8(groupBytes), func(i Register) { turn(frame.Idx(i, 1), 1) })
		return
	}
	for _, groups := range []int{8, 1} {
		m.Consume(bytes, groups*groupBytes, func() {
			turn(frame, groups)
			m.Add(m.Number(groups*groupBytes), frame.Base)
			if otherBytes > 0 {
				m.Add(m.Number(groups*otherBytes), other.Base)
			}
		})
	}
}

// prefetch asks for the even or the odd cache lines of the frames to come. Two steps share
// them out, so that the memory has more time.
func prefetch(llrs block, parity int) {
	if address := llrs[0].(Mem); !m.NEON && address.Disp/groupBytes%2 == parity {
		PREFETCHT1(address.Offset(prefetchBytes))
	}
}

// returnTotal adds 16 partial sums, each half onto the other, for the named result.
func returnTotal(sums block, name string) {
	if m.NEON {
		eight := addFloat.of(sums.half(0), sums.half(1))
		four, other := addFloat.of(eight.half(0), eight.half(1)), vector()
		m.Arm("ext v%0.16b, v%1.16b, v%2.16b, #8", 1, other, four[0], four[0])
		addFloat.into(four, block{other})
		operation{arm: "faddp.4s"}.into(four, four)
		m.Arm("FMOVS F%0, %1", 0, four[0], m.Result(name))
		return
	}
	eight, four, other := YMM(), XMM(), XMM()
	if m.AVX512 {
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
	VMOVSS(four, m.Result(name))
}

func sumMagnitudes() string {
	return step("sumMagnitudes", "", "(frame []float32) (sum float32)", func() {
		sums, withoutSign := zeros(), dwords("withoutSign", func(int) uint32 { return 1<<31 - 1 })
		overGroups(Mem{}, 0, func(llrs block, _ Mem) {
			for i, magnitudes := range and.of(withoutSign[:len(llrs)], llrs) {
				addFloat.emit(sums[i], magnitudes, sums[i])
			}
		})
		returnTotal(sums, "sum")
	})
}

const quantiseSignature = "(to []uint16, frame []float32, scale float32) (solid int)"

func quantise() string {
	return step("quantise", "", quantiseSignature, func() {
		to, scale, solid := pointer(m.Parameter("to")), vector(), zeros().half(0)
		if m.NEON {
			m.Arm("FMOVS %1, F%0", 1, scale, m.Parameter("scale"))
			m.Arm("VDUP V%1.S[0], V%0.S4", 1, scale, scale)
		} else {
			VBROADCASTSS(m.Parameter("scale"), scale)
		}
		high, low, weak := held(splat(maxSteps)), held(splat(0x10000-maxSteps)), held(splat(solidSteps-1))
		overGroups(to, groupBytes/2, func(llrs block, to Mem) {
			prefetch(llrs, 0)
			steps := maxLLR.of(minLLR.of(narrow(roundFloat(multiplyFloat.of(all(scale), llrs))), high), low)
			store(steps, to)
			sub.into(solid, greater.of(abs(steps), weak))
		})
		m.Move(laneSum(solid), m.Result("solid"))
	})
}

// narrow turns 32-bit lanes into half a block of 16-bit ones, and saturates.
func narrow(x block) block {
	return each(len(x)/2, func(i int, to Op) {
		if m.NEON {
			m.Arm("sqxtn v%0.4h, v%1.4s", 1, to, x[2*i])
			m.Arm("sqxtn2 v%0.8h, v%1.4s", 1, to, x[2*i+1], to)
		} else {
			VPACKSSDW(x[1], x[0], to)
			VPERMQ(U8(0xD8), to, to)
		}
	})
}

const overturnedSignature = "(frame []float32, codeword []byte) (metric float32, count int)"

func overturned() string {
	return step("overturned", "", overturnedSignature, func() {
		codeword, sums, counts, zero := pointer(m.Parameter("codeword")), zeros(), zeros(), zero()
		table := cursor(m.Global("signsOf"))
		overGroups(codeword, 2, func(llrs block, codeword Mem) {
			prefetch(llrs, 1)
			var flips block
			for i := range 2 {
				bits := m.ReadUint8(codeword.Offset(i))
				m.ShiftLeft(U8(5), bits)
				flips = join(flips, at(table.Idx(bits, 1)).half(0))
			}
			agreement := xor.of(flips, llrs)
			wrong := greaterFloat.of(zero, agreement)
			subFloat.into(sums, and.of(wrong, agreement))
			sub.into(counts, wrong)
		})
		returnTotal(sums, "metric")
		count := laneSum(counts)
		m.ShiftRight(U8(1), count) // each LLR counted in two lanes
		m.Move(count, m.Result("count"))
	})
}
