package lanes

import "math"

// signed reads a lane as an LLR.
func signed(lane uint16) int32 { return int32(int16(lane)) }

// saturated makes a lane of an LLR. Strong signals clip here; they never wrap.
func saturated(llr int32) uint16 {
	if llr != int32(int16(llr)) {
		return uint16(llr>>31 ^ math.MaxInt16)
	}
	return uint16(llr)
}

// A quad is four lanes. The hottest loops take one at a time, which spares them
// most of their bounds checks and counting.
type quad = [4]uint16

func quadAt(row []uint16, lane int) *quad { return (*quad)(row[lane : lane+4]) }

// f computes the left child's LLRs: the min-sum form of the paper's ⊞.
func f(_ *list, n *node) {
	half := len(n.left.llr)
	if half < packedLanes { // only shared nodes can be this small
		for i := range half {
			a, b := signed(n.llr[i]), signed(n.llr[half+i])
			n.left.llr[i] = saturated(max(min(a, b), -max(a, b)))
		}
		return
	}
	child := pack(n.left.llr)
	upper, lower := pack(n.llr)[:len(child)], pack(n.llr[half:])[:len(child)]
	for i := range child {
		a, b := upper[i], lower[i]
		child[i] = smaller(a.magnitudes(), b.magnitudes()).negatedBy(a ^ b)
	}
}

// g computes the right child's LLRs from the left child's word. The node's own
// LLRs still lie in the lanes that the paths had before the left child forked.
func g(p *list, n *node) {
	half, lanes := n.length/2, p.lanes
	for i := range half {
		upper, lower := n.llr[i*p.stride:][:lanes], n.llr[(half+i)*p.stride:]
		gRow(n.right.llr[i*p.stride:], upper, lower, n.left.origin, n.left.word[i/wordBits*lanes:], 1<<(16+i%wordBits))
	}
}

// gRow is one row of g. Multiplying a word by toSign moves the row's bit to the top.
func gRow(child, upper, lower, origin, words []uint16, toSign uint32) {
	lower, child, words = lower[:len(upper)], child[:len(origin)], words[:len(origin)]
	one := func(from, word uint16) uint16 {
		return saturated(signed(lower[from]) + signed(upper[from])*(int32(uint32(word)*toSign)>>31|1))
	}
	for i := 0; i < len(origin)-3; i += 4 {
		to, from, word := quadAt(child, i), quadAt(origin, i), quadAt(words, i)
		to[0] = one(from[0], word[0])
		to[1] = one(from[1], word[1])
		to[2] = one(from[2], word[2])
		to[3] = one(from[3], word[3])
	}
}

// gShared is g for a shared node. Each LLR of the child has only two values for a frame.
func gShared(p *list, n *node) {
	half, frames := n.length/2, p.lanes/p.size
	for i := range half {
		child, word := n.right.llr[i*p.stride:], n.left.word[i/wordBits*p.lanes:]
		for frame := range frames {
			upper, lower := signed(n.llr[i*frames+frame]), signed(n.llr[(half+i)*frames+frame])
			pick(child[frame*p.size:][:p.size], word[frame*p.size:], uint(i%wordBits), saturated(lower+upper), saturated(lower-upper))
		}
	}
}

// pick fills a row with one of two values, by a bit of each lane's word. Bit 0 is the top one.
func pick(row, words []uint16, bit uint, ifZero, ifOne uint16) {
	if len(row) < packedLanes {
		for lane := range row {
			row[lane] = ifZero ^ (ifZero^ifOne)*(words[lane]<<bit>>15)
		}
		return
	}
	to, zero, change := pack(row), lowBits*packed(ifZero), packed(ifZero^ifOne)
	for i, word := range pack(words)[:len(to)] {
		to[i] = zero ^ change*(word>>(15-bit%wordBits)&lowBits)
	}
}

// combine joins the children's words and origins into the node's.
func combine(p *list, n *node) {
	between, half := n.right.origin, n.length/2
	origin := n.origin[:len(between)]
	for lane, from := range between {
		origin[lane] = n.left.origin[from]
	}
	for at := 0; at < len(n.right.word); at += p.lanes {
		word, left, right := n.word[at:][:len(between)], n.left.word[at:], n.right.word[at:][:len(between)]
		for lane, from := range between {
			word[lane] = left[from] ^ right[lane] | right[lane]>>half
		}
	}
	if half >= wordBits {
		copy(n.word[len(n.right.word):], n.right.word)
	}
}

// runSteps carries out a readout.
func runSteps(steps []step) {
	for _, s := range steps {
		to, function := s.to[:len(s.from)], s.function
		if function == nil {
			for lane, x := range s.from {
				to[lane] ^= x
			}
			continue
		}
		for lane, x := range s.from {
			to[lane] ^= function.apply(x)
		}
	}
}
