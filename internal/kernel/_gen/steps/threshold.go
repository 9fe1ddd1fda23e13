package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

// The steps of a threshold fork leave the paths as their twins do, but hand each other
// different things. The candidates are signed, and in the order of zipSegments. The
// survivors are a bit for each candidate, by which follow packs every row.

const keepSurvivorsSignature = "(p *list, threshold, ties, best int)"

func propose() string {
	return step("propose", long, nodeStep, func() {
		l := newLeaf()
		overColumns(l.p.rowBytes(), func(column Register) {
			l.column = column
			store(l.nextKey(), l.row("key"))
		})
		long.overColumns(l.p.rowBytes(), func(c gather) {
			l.column = c.column
			cost, flip := l.offer(c.by(l.carried("origin")).row(l.p.field("key")))
			c.store(cost, l.row("cost"))
			c.store(flip, l.row("flip"))
		})
	})
}

// signed keeps the order of metrics for a signed comparison, which is all that AVX2 has.
func signed(metrics block) block { return xor.of(metrics, splat(0x8000)) }

func signedNumber(metric Register) block { return all(signed(broadcast(metric)[:1])[0]) }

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
			for half := range 2 {
				store(candidates(metric.half(half), flipped.half(half)), p.field("candidates").Idx(column, 2).Offset(half*blockBytes()))
			}
		})
		m.Move(smallest(best), m.Result("best"))
		m.Move(smallest(bestFlipped), m.Result("bestFlipped"))
		largest := smallest(xor.of(worst, splat(0xFFFF)))
		m.Xor(m.Number(0xFFFF), largest)
		m.Move(largest, m.Result("worst"))
	})
}

func candidates(metric, flipped block) block {
	if m.AVX512 {
		return interleave(metric, flipped)
	}
	return join(zipSegments(signed(metric), signed(flipped), 2))
}

// bisect has no branch on a count, which would be a coin toss.
func bisect(countAtMost func(p paths, threshold Register) Register) string {
	return step("bisect", "", "(p *list, low, high int) (threshold, below int)", func() {
		p, low, high, below := newPaths(), parameter("low"), parameter("high"), m.Zero()
		size, halve := m.Read(p.field("size")), m.NewLabel("halve")
		halve.Place()
		middle := m.Read(low)
		m.Add(high, middle)
		m.ShiftRight(U8(1), middle)
		count := countAtMost(p, middle)
		m.MoveIf(count, m.AtLeast, size, middle, high)
		m.Increment(middle)
		m.MoveIf(count, m.Less, size, middle, low)
		m.MoveIf(count, m.Less, size, count, below)
		halve.JumpIf(low, m.Less, high)
		m.Move(low, m.Result("threshold"))
		m.Move(below, m.Result("below"))
	})
}

func countAtMost(p paths, threshold Register) Register {
	const unrolled = 4 // the fewest blocks of candidates
	limit, counts := m.Read(threshold), [2]block{zeros(), zeros()}
	m.Increment(limit)
	above, row := signedNumber(limit), cursor(p.field("candidates"))
	m.Loop(p.rowBytes(), m.Number(unrolled*blockLanes()), func(Register) { // two candidates for each lane
		for i := range unrolled {
			sub.into(counts[i%2], greater.of(above, at(row.Offset(i*blockBytes()))))
		}
		m.Add(m.Number(unrolled*blockBytes()), row.Base)
	})
	return laneSum(add.of(counts[0], counts[1]))
}

func keepSurvivors() string {
	return step("keepSurvivors", "", keepSurvivorsSignature, func() {
		p, ties, allowed := newPaths(), parameter("ties"), m.Read(m.Number(-1))
		threshold, best := signedNumber(parameter("threshold")), signedNumber(parameter("best"))
		survivors, row := cursor(p.field("survivors")), cursor(p.field("candidates"))
		m.Loop(p.rowBytes(), m.Number(blockLanes()), func(Register) {
			metrics := load(row)
			store(sub.of(metrics, best), row)
			kept, tied := zippedBits(greater.of(threshold, metrics)), zippedBits(same.of(threshold, metrics))
			m.And(allowed, tied)
			m.Xor(tied, kept)
			m.Sub(m.OnesCount(tied), ties)

			// Once the ties are used up, drop the surplus, from the top, and allow no more.
			enough, surplus := m.NewLabel("enough"), m.NewLabel("surplus")
			enough.JumpIf(ties, m.AtLeast, m.Number(0))
			m.Move(m.Number(0), allowed)
			surplus.Place()
			top := m.HighestBit(tied)
			m.Xor(top, tied)
			m.Xor(top, kept)
			m.Increment(ties)
			surplus.JumpIfAny(ties, ties)
			enough.Place()

			m.WriteUint32(kept, survivors)
			m.Add(m.Number(blockLanes()/8), survivors.Base)
			m.Add(m.Number(blockBytes()), row.Base)
		})
	})
}

func follow() string {
	return step("follow", long, nodeStep, func() {
		p := newPaths()
		p.pack(func(now, next bank, column Register, keep packer) {
			pairs := load(p.field("candidates").Idx(column, 2))
			keep(pairs, load(p.field("candidates").Idx(column, 2).Offset(blockBytes())), p.field("metric"))
			word := load(now.row("word", column))
			keep.either(word, xor.of(word, at(p.row("flip", column))), next.field("word"))
			for _, name := range []string{"origin", "state"} {
				row := load(now.row(name, column))
				keep.either(row, row, next.field(name))
			}
			store(zero(), next.row("fixCost", column))
			store(zero(), next.row("fixBit", column))
		})
		newNode().when("fixes", func() {
			p.pack(func(now, next bank, column Register, keep packer) {
				cost, bit := load(now.row("fixCost", column)), load(now.row("fixBit", column))
				keep.either(cost, sub.of(zero(), cost), next.field("fixCost"))
				keep.either(bit, bit, next.field("fixBit"))
			})
		})
	})
}

// A packer appends to a row the survivors among 32 candidates, as zipSegments gives them.
type packer func(lower, upper block, row Mem)

// either keeps a value for each lane without the flip, and one for it with the flip.
func (keep packer) either(plain, flipped block, row Mem) {
	lower, upper := zipSegments(plain, flipped, 2)
	keep(lower, upper, row)
}

// pack runs body on each half block of a row. A byte of survivors picks the shuffle that
// packs 8 candidates. Each store overruns, into lanes that the next one writes.
func (p paths) pack(body func(now, next bank, column Register, keep packer)) {
	now, next, survivors, table := p.bank(0), p.bank(1), cursor(p.field("survivors")), cursor(m.Global("packing"))
	end := m.Zero()
	inHalves(func() {
		overColumns(p.rowBytes(), func(column Register) {
			starts := [5]Register{end}
			shuffle := func(i int) Mem {
				chosen := m.ReadUint8(survivors.Offset(i))
				starts[i+1] = m.OnesCount(chosen)
				m.Add(chosen, chosen)
				return table.Idx(chosen, 8)
			}
			// zipSegments puts the first and the third eight into its lower half.
			controls := [2]block{loadSegments(shuffle(0), shuffle(2)), loadSegments(shuffle(1), shuffle(3))}
			for i := range 4 {
				m.Add(starts[i], starts[i+1])
			}
			body(now, next, column, func(lower, upper block, row Mem) {
				packed := [2]block{shuffleBytes.of(lower, controls[0]), shuffleBytes.of(upper, controls[1])}
				for i, start := range starts[:4] {
					storeSegment(packed[i%2], i/2, row.Idx(start, 2))
				}
			})
			m.Move(starts[4], end)
			m.Add(m.Number(4), survivors.Base)
		})
	})
}
