package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const nodeStep = "(p *list, n *node)"

func f() string {
	return step("f", "", nodeStep, func() {
		n := newNode()
		left := n.child("left")
		child, bytes, upper := left.rows("llr"), sliceBytes(left.field("llr")), n.rows("llr")
		lower, zero := Mem{Base: address(upper.Idx(bytes, 1))}, zeros()
		overColumns(bytes, func(i Register) {
			a, b := load(upper.Idx(i, 1)), load(lower.Idx(i, 1))
			store(maxLLR.of(minLLR.of(a, b), subLLR.of(zero, maxLLR.of(a, b))), child.Idx(i, 1))
		})
	})
}

func g(r reach) string {
	return step("g", r, nodeStep, func() {
		rowBytes := newPaths().rowBytes()
		r.overColumns(rowBytes, func(column Register) {
			n := newNode()
			gColumn(n, column, rowBytes, rowBytes, r.gatherBy(n.child("left").rows("origin").Idx(column, 1)))
		})
	})
}

func gShared() string {
	return step("gShared", "", nodeStep, func() {
		p := newPaths()
		rowBytes, logSize, sharedBytes := p.rowBytes(), p.logSize(), GP64()
		SHRXQ(logSize, rowBytes, sharedBytes)
		fetch := sharedGather(p, logSize)
		overColumns(rowBytes, func(column Register) { gColumn(newNode(), column, rowBytes, sharedBytes, fetch) })
	})
}

// gColumn computes one column of the right child's LLRs. The node's own rows are
// ownBytes long.
func gColumn(n node, column, rowBytes, ownBytes Register, fetch gather) {
	right := n.child("right")
	words, child, upper, remaining := n.child("left").rows("word"), right.rows("llr"), n.rows("llr"), read(right.field("length"))
	lower := Mem{Base: address(upper.Idx(read(n.field("llr").Offset(8)), 1))} // half of the bytes is the number of lanes

	nextWord, nextRow := newLabel("word"), newLabel("row")
	Label(nextWord)
	word := load(words.Idx(column, 1))
	ADDQ(rowBytes, words.Base)
	Label(nextRow)
	llrs := fetch(upper, lower)
	store(negative(word).subtractOrAdd(llrs[1], llrs[0]), child.Idx(column, 1))
	add.into(word, word) // the next bit moves to the top
	ADDQ(ownBytes, upper.Base)
	ADDQ(ownBytes, lower.Base)
	ADDQ(rowBytes, child.Base)
	DECQ(remaining)
	TESTQ(U32(15), remaining)
	JNZ(LabelRef(nextRow))
	TESTQ(remaining, remaining)
	JNZ(LabelRef(nextWord))
}

// subtractOrAdd is a - b in the marked lanes, and a + b in the others.
func (m mask) subtractOrAdd(a, b block) block {
	result := addLLR.of(a, b)
	if !avx512 {
		return m.choose(subLLR.of(a, b), result)
	}
	for half := range result {
		subLLR(b[half], a[half], m[half], result[half])
	}
	return result
}

func combine(r reach) string {
	return step("combine", r, nodeStep, func() {
		rowBytes := newPaths().rowBytes()
		r.overColumns(rowBytes, func(column Register) {
			n := newNode()
			left, right := n.child("left"), n.child("right")
			fetch := r.gatherBy(right.rows("origin").Idx(column, 1))
			store(fetch(left.rows("origin"))[0], n.rows("origin").Idx(column, 1))

			// The right child's words go after the left's: in rows of their own, or, from a
			// shift below 16, in the same word. Then the second store overwrites the first.
			half, leftWord, word := shiftCount(right.field("length")), left.rows("word"), n.rows("word")
			behind := sliceBytes(n.field("word"))
			SUBQ(sliceBytes(right.field("word")), behind)
			ADDQ(column, word.Base)
			overRows(right.field("word"), column, rowBytes, func(row Mem) {
				rightWord := load(row)
				store(rightWord, word.Idx(behind, 1))
				store(or.of(xor.of(fetch(leftWord)[0], rightWord), shiftDown.of(rightWord, half)), word)
				ADDQ(rowBytes, leftWord.Base)
				ADDQ(rowBytes, word.Base)
			})
		})
	})
}
