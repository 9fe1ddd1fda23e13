package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const (
	pathBits  = 5
	maxSorted = 1 << pathBits
	maxBehind = 0xFFFF >> pathBits
)

// partners returns x with each lane i taken from lane i ^ distance.
func partners(x block, distance int) block {
	if avx512 && distance >= 8 {
		order := constant(fmt.Sprint("lanesXor", distance), func(i int) uint16 { return uint16(i ^ distance) })
		return operation(VPERMW).of(held(both(order)), x)
	}
	if near := distance % 8; near != 0 {
		x = shuffleBytes.of(x, both(constant(fmt.Sprint("bytesXor", near), func(i int) uint16 { return uint16(i%8^near)*0x0202 + 0x0100 })))
	}
	if distance&8 != 0 {
		x = operation(VPERMQ).by(x, 0x4E)
	}
	if distance&16 != 0 {
		x[0], x[1] = x[1], x[0]
	}
	return x
}

// laneBits marks, for each power of two, the lanes whose number has that bit.
type laneBits map[int]Op

func newLaneBits() laneBits {
	masks := laneBits{}
	for bit := 1; bit < maxSorted && avx512; bit *= 2 {
		masks[bit] = K()
		KMOVD(read(U64(lanePattern(bit))).As32(), masks[bit])
	}
	return masks
}

func lanePattern(bit int) (pattern uint64) {
	for lane := range maxSorted {
		pattern |= uint64(min(lane&bit, 1)) << lane
	}
	return pattern
}

// exchange compares each lane with its partner. Of each two, the lane with the
// given bit keeps the upper value, and the other the lower.
func (masks laneBits) exchange(x block, distance, bit int, lower, upper operation) {
	other := partners(x, distance)
	low := lower.of(x, other)
	if avx512 {
		for half := range x {
			upper(other[half], x[half], masks[bit], low[half])
		}
		assign(x, low)
		return
	}
	high := upper.of(x, other)
	for half := range x {
		switch {
		case bit < 8:
			VPBLENDW(U8(lanePattern(bit)&0xFF), high[half], low[half], x[half])
		case bit == 8:
			VPBLENDD(U8(0xF0), high[half], low[half], x[half])
		default:
			move([]block{low, high}[half][half], x[half])
		}
	}
}

// overRuns emits body for runs of 2, 4 ... 32 lanes, and stops at the list size.
func overRuns(p paths, body func(run int)) {
	done := newLabel("sized")
	for run := 2; run <= maxSorted; run *= 2 {
		body(run)
		if run < maxSorted {
			CMPQ(p.field("size"), U8(run))
			JEQ(LabelRef(done))
		}
	}
	Label(done)
}

func sortingFork() string {
	return step("sortingFork", "", "(p *list) (changed bool)", func() {
		p := newPaths()
		metric, identity := at(p.field("metric")), at(p.field("identity"))
		flippedMetric := addMetric.of(clone(metric), at(p.field("cost")))
		best, worst, bestFlipped := clone(metric), clone(metric), clone(flippedMetric)
		overRuns(p, func(run int) {
			minMetric.into(best, partners(best, run/2))
			maxMetric.into(worst, partners(worst, run/2))
		})
		// The branch is hard to guess, so it waits for as little as it can.
		tooDear := func(x block) mask { return equal(minMetric.of(x, worst), worst) }
		changed, done := GP8(), newLabel("done")
		CMPQ(tooDear(flippedMetric).bits(), read(U64(^uint64(0)>>(64-blockLanes()))))
		SETNE(changed)
		Store(changed, Return("changed"))
		JEQ(LabelRef(done))
		overRuns(p, func(run int) { minMetric.into(bestFlipped, partners(bestFlipped, run/2)) })
		still := tooDear(bestFlipped)

		place := and.of(clone(identity), splat(maxSorted-1))
		sortKey := func(x block) block {
			return or.of(shiftUp.by(minMetric.of(sub.of(x, best), splat(maxBehind)), pathBits), place)
		}
		plain, flips := sortKey(clone(metric)), sortKey(flippedMetric)

		// A bitonic sort whose merges begin by mirroring, so that all runs face one way.
		masks := newLaneBits()
		overRuns(p, func(run int) {
			for distance, bit := run-1, run/2; bit > 0; distance, bit = bit/2, bit/2 {
				masks.exchange(plain, distance, bit, minMetric, maxMetric)
				masks.exchange(flips, distance, bit, maxMetric, minMetric)
			}
		})

		key := minMetric.of(plain, flips)
		store(still.choose(metric, shiftDown.by(key, pathBits)), p.field("metric"))
		parent := or.of(and.of(key, splat(maxSorted-1)), and.of(clone(identity), splat(0x10000-maxSorted)))
		store(still.choose(identity, parent), p.field("parent"))
		zero := zeros()
		store(still.choose(zero, equal(key, plain).choose(zero, held(splat(0xFFFF)))), p.field("flipped"))
		Label(done)
	})
}
