package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// smallest returns the least lane of a block.
func smallest(x block) Register {
	wide, narrow, result := vector().(VecVirtual), XMM(), GP64()
	VPMINUW(x[0], x[1], wide)
	if avx512 {
		upper := YMM()
		VEXTRACTI64X4(U8(1), wide, upper)
		VPMINUW(upper, wide.AsY(), wide.AsY())
	}
	VEXTRACTI128(U8(1), wide.AsY(), narrow)
	VPMINUW(wide.AsX(), narrow, narrow)
	VPHMINPOSUW(narrow, narrow)
	VPEXTRW(U8(0), narrow, result.As32())
	return result
}

// wordParameter fills a block with an int parameter.
func wordParameter(name string) block {
	x, v := XMM(), vector()
	VMOVQ(parameter(name), x)
	VPBROADCASTW(x, v)
	return both(v)
}

func survey() string {
	return step("survey", "", "(p *list) (best, worst, bestFlipped int)", func() {
		p := newPaths()
		best, worst, bestFlipped := clone(splat(0xFFFF)), zeros(), clone(splat(0xFFFF))
		overColumns(p.rowBytes(), func(column Register) {
			metric := load(p.row("metric", column))
			flipped := addMetric.of(metric, at(p.row("cost", column)))
			minMetric.into(best, metric)
			maxMetric.into(worst, metric)
			minMetric.into(bestFlipped, flipped)
			for half := range metric {
				store(interleave(metric[half], flipped[half]), p.field("candidates").Idx(column, 2).Offset(half*blockBytes()))
			}
		})
		Store(smallest(best), Return("best"))
		Store(smallest(bestFlipped), Return("bestFlipped"))
		largest := smallest(xor.of(worst, splat(0xFFFF)))
		XORQ(U32(0xFFFF), largest)
		Store(largest, Return("worst"))
	})
}

// overCandidates runs body on each block of candidates, with its offset in bytes.
func overCandidates(p paths, body func(metrics block, offset Register)) {
	bytes := p.rowBytes()
	ADDQ(bytes, bytes)
	overColumns(bytes, func(offset Register) { body(load(p.row("candidates", offset)), offset) })
}

func atMost(x, limit block) mask { return equal(minMetric.of(x, limit), x) }

func popCount(bits Op) GPVirtual {
	count := GP64()
	POPCNTQ(bits, count)
	return count
}

func countAtMost() string {
	return step("countAtMost", "", "(p *list, threshold int) (count int)", func() {
		threshold, count := wordParameter("threshold"), read(U32(0))
		overCandidates(newPaths(), func(metrics block, _ Register) { ADDQ(popCount(atMost(metrics, threshold).bits()), count) })
		Store(count, Return("count"))
	})
}

func keepSurvivors() string {
	return step("keepSurvivors", "", "(p *list, threshold, ties, best int)", func() {
		p := newPaths()
		listSurvivors(p)
		best := wordParameter("best")
		overColumns(p.rowBytes(), func(column Register) {
			survivors := p.row("survivors", column)
			store(sub.of(long.gatherBy(survivors)(p.field("candidates"))[0], best), p.row("metric", column))
			store(shiftDown.by(load(survivors), 1), p.row("parent", column))
			store(signs(shiftUp.by(load(survivors), 15)), p.row("flipped", column))
		})
	})
}

// listSurvivors writes the indices of the candidates to keep, eight at a time
// from a table.
func listSurvivors(p paths) {
	threshold, ties := wordParameter("threshold"), parameter("ties")
	out, table := address(p.field("survivors")), address(NewDataAddr(Symbol{Name: "·setBits"}, 0))
	first, eight := XMM(), XMM()
	VPXOR(first, first, first)
	VMOVDQU(splat(8)[0], eight)
	overCandidates(p, func(metrics block, _ Register) {
		keep, tied := atMost(metrics, threshold).bits().(GPVirtual), equal(metrics, threshold).bits()
		// Drop the tied candidates after the first few.
		allowed, dropped := popCount(tied), read(I32(-1))
		CMPQ(ties, allowed)
		CMOVQLT(ties, allowed)
		SUBQ(allowed, ties)
		BZHIQ(allowed, dropped, dropped)
		NOTQ(dropped)
		PDEPQ(tied, dropped, dropped)
		XORQ(dropped, keep)
		for range blockLanes() / 8 {
			bits, indices := GP64(), XMM()
			MOVBQZX(keep.As8L(), bits)
			SHRQ(U8(8), keep)
			ADDQ(bits, bits)
			VPADDW(Mem{Base: table, Index: bits, Scale: 8}, first, indices)
			VMOVDQU(indices, Mem{Base: out})
			LEAQ(Mem{Base: out, Index: popCount(bits), Scale: 2}, out)
			VPADDW(eight, first, first)
		}
	})
}
