package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// AVX-512 forks step by step, exactly as the twins do.

func proposeAVX512(r reach) string {
	return step("propose", r, nodeStep, func() {
		l := newLeaf()
		r.overColumns(l.rowBytes, func(c gather) {
			l.column = c.column
			floor, key := load(l.row("floor")), clone(splat(0xFFFF))
			l.overLLRs(func(row Mem) { minMetric.into(key, sub.of(load(row), floor)) })
			add.into(key, floor)
			store(key, l.row("key"))
			store(add.of(key, splat(1)), l.row("floor"))
		})
		r.overColumns(l.rowBytes, func(c gather) {
			l.column = c.column
			key := c.by(l.carried("origin")).row(l.p.field("key"))
			store(add.of(shiftDown.by(key, placeBits), at(l.carried("fixCost"))), l.row("cost"))
			store(xor.of(keyBit(key), at(l.carried("fixBit"))), l.row("flip"))
		})
	})
}

func followAVX512(r reach) string {
	return step("follow", r, nodeStep, func() {
		p := newPaths()
		now, next := p.bank(0), p.bank(1)
		r.overColumns(p.rowBytes(), func(c gather) {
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

// laneBits marks, for each power of two, the lanes whose number has that bit.
type laneBits map[int]Op

func newLaneBits() laneBits {
	masks := laneBits{}
	for bit := 1; bit < maxSorted; bit *= 2 {
		var pattern U64
		for lane := range maxSorted {
			pattern |= U64(min(lane&bit, 1)) << lane
		}
		masks[bit] = K()
		KMOVD(m.Read(pattern).As32(), masks[bit])
	}
	return masks
}

// exchange compares each lane with its partner. Of each two, the lane with the
// given bit keeps the upper value, and the other the lower.
func (masks laneBits) exchange(x block, distance, bit int, lower, upper operation) {
	other := partners(x, distance)
	low := lower.of(x, other)
	for i := range x {
		upper.x86(other[i], x[i], masks[bit], low[i])
	}
	assign(x, low)
}

// upToSize emits body for runs of 2, 4 ... 32 lanes, and stops at the list size.
func upToSize(p paths, body func(run int)) {
	done := m.NewLabel("sized")
	for run := 2; run <= maxSorted; run *= 2 {
		if body(run); run < maxSorted {
			done.JumpIf(p.field("size"), m.Equal, U8(run))
		}
	}
	done.Place()
}

func sortingForkAVX512() string {
	return step("sortingFork", "", "(p *list) (changed bool)", func() {
		p := newPaths()
		metric, identity := at(p.field("metric")), at(p.field("identity"))
		flippedMetric := addMetric.of(metric, at(p.field("cost")))
		best, worst, bestFlipped := clone(metric), clone(metric), clone(flippedMetric)
		upToSize(p, func(run int) {
			minMetric.into(best, partners(best, run/2))
			maxMetric.into(worst, partners(worst, run/2))
		})
		// The branch is hard to guess, so it waits for as little as it can.
		tooDear := func(x block) mask { return equal(minMetric.of(x, worst), worst) }
		changed, done := GP8(), m.NewLabel("done")
		CMPQ(tooDear(flippedMetric).bits(), m.Read(^U64(0)))
		SETNE(changed)
		MOVB(changed, m.Result("changed"))
		JEQ(LabelRef(done))
		upToSize(p, func(run int) { minMetric.into(bestFlipped, partners(bestFlipped, run/2)) })
		still := tooDear(bestFlipped)

		place := and.of(identity, splat(maxSorted-1))
		sortKey := func(x block) block {
			return or.of(shiftUp.by(minMetric.of(sub.of(x, best), splat(maxBehind)), pathBits), place)
		}
		plain, flips := sortKey(metric), sortKey(flippedMetric)

		// A bitonic sort whose merges begin by mirroring, so that all runs face one way.
		masks := newLaneBits()
		upToSize(p, func(run int) {
			for distance, bit := run-1, run/2; bit > 0; distance, bit = bit/2, bit/2 {
				masks.exchange(plain, distance, bit, minMetric, maxMetric)
				masks.exchange(flips, distance, bit, maxMetric, minMetric)
			}
		})

		key := minMetric.of(plain, flips)
		store(still.choose(metric, shiftDown.by(key, pathBits)), p.field("metric"))
		parent := or.of(and.of(key, splat(maxSorted-1)), and.of(identity, splat(0x10000-maxSorted)))
		store(still.choose(identity, parent), p.field("parent"))
		zero := zeros()
		store(still.choose(zero, equal(key, plain).choose(zero, held(splat(0xFFFF)))), p.field("flipped"))
		done.Place()
	})
}

// overCandidates runs body on each block of candidates.
func overCandidates(p paths, body func(metrics block)) {
	bytes := p.rowBytes()
	ADDQ(bytes, bytes)
	overColumns(bytes, func(offset Register) { body(load(p.row("candidates", offset))) })
}

func atMost(x, limit block) mask { return equal(minMetric.of(x, limit), x) }

func countAtMostAVX512() string {
	return step("countAtMost", "", countAtMostSignature, func() {
		threshold, count := broadcast(parameter("threshold")), m.Read(U32(0))
		overCandidates(newPaths(), func(metrics block) { ADDQ(m.OnesCount(atMost(metrics, threshold).bits()), count) })
		m.Move(count, m.Result("count"))
	})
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
