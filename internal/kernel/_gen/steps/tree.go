package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	m "github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

func f() string {
	return step("f", "", nodeStep, func() {
		n := newNode()
		left := n.child("left")
		child, bytes, upper := left.rows("llr"), sliceBytes(left.field("llr")), n.rows("llr")
		lower, zero := cursor(upper.Idx(bytes, 1)), zeros()
		overColumns(bytes, func(i Register) {
			a, b := load(upper.Idx(i, 1)), load(lower.Idx(i, 1))
			store(maxLLR.of(minLLR.of(a, b), subLLR.of(zero, maxLLR.of(a, b))), child.Idx(i, 1))
		})
	})
}

func g(r reach) string {
	return step("g", r, nodeStep, func() {
		rowBytes := newPaths().rowBytes()
		r.overColumns(rowBytes, func(c gather) {
			n := newNode()
			gColumn(n, c, c.by(n.child("left").rows("origin").Idx(c.column, 1)), rowBytes, rowBytes)
		})
	})
}

func gShared() string {
	return step("gShared", "", nodeStep, func() {
		p := newPaths()
		rowBytes, logSize := p.rowBytes(), p.logSize()
		sharedBytes := m.NewRegister()
		m.ShiftRightBy(logSize, rowBytes, sharedBytes)
		from := sharedFetch(p, logSize)
		overColumns(rowBytes, func(column Register) {
			gColumn(newNode(), gather{column: column, store: store}, from, rowBytes, sharedBytes)
		})
	})
}

// gColumn computes one column of the right child's LLRs. The node's own rows are
// ownBytes long.
func gColumn(n node, c gather, from fetch, rowBytes, ownBytes Register) {
	right := n.child("right")
	words, child, upper, remaining := n.child("left").rows("word"), right.rows("llr"), n.rows("llr"), m.Read(right.field("length"))
	lower := cursor(upper.Idx(m.Read(n.field("llr").Offset(8)), 1)) // half of the bytes is the number of lanes

	nextWord, nextRow := m.NewLabel("word"), m.NewLabel("row")
	nextWord.Place()
	word := load(words.Idx(c.column, 1))
	m.Add(rowBytes, words.Base)
	nextRow.Place()
	llrs := from(upper, lower)
	c.store(subtractOrAdd(word, llrs[1], llrs[0]), child.Idx(c.column, 1))
	add.into(word, word) // the next bit moves to the top
	m.Add(ownBytes, upper.Base)
	m.Add(ownBytes, lower.Base)
	m.Add(rowBytes, child.Base)
	m.Decrement(remaining)
	nextRow.JumpIfAny(m.Number(15), remaining)
	nextWord.JumpIfAny(remaining, remaining)
}

// subtractOrAdd is a - b in the lanes where word has its top bit set, and a + b in the others.
func subtractOrAdd(word, a, b block) block {
	if m.AVX512 {
		return subtractOrAddAVX512(word, a, b)
	}
	ones := signs(word) // a - b is ^(^a + b), and both saturate alike
	return xor.of(addLLR.of(xor.of(ones, a), b), ones)
}

func combine(r reach) string {
	return step("combine", r, nodeStep, func() {
		rowBytes := newPaths().rowBytes()
		r.overColumns(rowBytes, func(c gather) {
			n := newNode()
			left, right := n.child("left"), n.child("right")
			from := c.by(right.rows("origin").Idx(c.column, 1))
			c.store(from.row(left.rows("origin")), n.rows("origin").Idx(c.column, 1))

			// The right child's words go after the left's: in rows of their own, or, from a
			// shift below 16, in the same word. Then the second store overwrites the first.
			byHalf, leftWord, word := shiftDown.counted(right.field("length")), left.rows("word"), n.rows("word")
			behind := sliceBytes(n.field("word"))
			m.Sub(sliceBytes(right.field("word")), behind)
			m.Add(c.column, word.Base)
			overRows(right.field("word"), c.column, rowBytes, func(row Mem) {
				rightWord := load(row)
				c.store(rightWord, word.Idx(behind, 1))
				c.store(or.of(xor.of(from.row(leftWord), rightWord), byHalf(rightWord)), word)
				m.Add(rowBytes, leftWord.Base)
				m.Add(rowBytes, word.Base)
			})
		})
	})
}
