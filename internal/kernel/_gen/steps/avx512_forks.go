package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// AVX-512 forks long lists exactly as the twins do.

func followAVX512() string {
	return step("follow", long, nodeStep, func() {
		p := newPaths()
		now, next := p.bank(0), p.bank(1)
		long.overColumns(p.rowBytes(), func(c gather) {
			column := c.column
			from, flipped := c.by(p.row("parent", column)), at(p.row("flipped", column))
			rows := from(now.field("origin"), now.field("fixCost"), now.field("fixBit"))
			store(rows[0], next.row("origin", column))
			store(negateWhere(rows[1], flipped), next.row("fixCost", column))
			store(rows[2], next.row("fixBit", column))
			rows = from(now.field("word"), p.field("flip"), now.field("state"))
			store(xor.of(rows[0], and.of(rows[1], flipped)), next.row("word", column))
			store(rows[2], next.row("state", column))
		})
	})
}

// overCandidates runs body on each block of candidates.
func overCandidates(p paths, body func(metrics block)) {
	bytes := p.rowBytes()
	ADDQ(bytes, bytes)
	overColumns(bytes, func(offset Register) { body(load(p.row("candidates", offset))) })
}

func atMost(x, limit block) mask {
	return newMask(func(i int, to Op) { VPCMPUW(lessOrEqual, limit[i], x[i], to) })
}

func countAtMostAVX512(p paths, threshold Register) Register {
	limit, count := broadcast(threshold), m.Zero()
	overCandidates(p, func(metrics block) { ADDQ(m.OnesCount(atMost(metrics, limit).bits()), count) })
	return count
}

func keepSurvivorsAVX512() string {
	return step("keepSurvivors", "", keepSurvivorsSignature, func() {
		p := newPaths()
		listSurvivors(p)
		best := broadcast(parameter("best"))
		overColumns(p.rowBytes(), func(column Register) {
			survivors := p.row("survivors", column)
			store(sub.of(long.fetchAt(survivors).row(p.field("candidates")), best), p.row("metric", column))
			store(shiftDown.by(load(survivors), 1), p.row("parent", column))
			store(signs(shiftUp.by(load(survivors), 15)), p.row("flipped", column))
		})
	})
}

// listSurvivors writes the indices of the candidates to keep, eight at a time
// from a table.
func listSurvivors(p paths) {
	threshold, ties := broadcast(parameter("threshold")), parameter("ties")
	out, table := cursor(p.field("survivors")), cursor(m.Global("setBits"))
	first, eight := XMM(), XMM()
	VPXOR(first, first, first)
	VMOVDQU(splat(8)[0], eight)
	overCandidates(p, func(metrics block) {
		keep, tied := atMost(metrics, threshold).bits(), equal(metrics, threshold).bits()
		// Drop the tied candidates after the first few.
		allowed, dropped := m.OnesCount(tied), m.Read(I32(-1))
		m.MoveIf(ties, m.Less, allowed, ties, allowed)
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
			VPADDW(table.Idx(bits, 8), first, indices)
			VMOVDQU(indices, out)
			LEAQ(out.Idx(m.OnesCount(bits), 2), out.Base)
			VPADDW(eight, first, first)
		}
	})
}
