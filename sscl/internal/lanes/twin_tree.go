package lanes

import "math"

// signed reads a lane as an LLR.
func signed(lane uint16) int32 { return int32(int16(lane)) }

// saturated makes a lane of an LLR. Strong signals clip here; they never wrap.
func saturated(llr int32) uint16 {
	if llr != int32(int16(llr)) {
		llr = llr>>31 ^ math.MaxInt16
	}
	return uint16(llr)
}

// f computes the left child's LLRs: the min-sum form of the paper's ⊞.
func f(_ *list, n *node) {
	child := n.left.llr
	upper, lower := n.llr[:len(child)], n.llr[len(child):][:len(child)]
	for i := range child {
		a, b := signed(upper[i]), signed(lower[i])
		child[i] = saturated(max(min(a, b), -max(a, b)))
	}
}

// g computes the right child's LLRs from the left child's word. The node's own
// LLRs still lie in the lanes that the paths had before the left child forked.
func g(p *list, n *node) {
	half, lanes, origin := n.length/2, p.lanes, n.left.origin
	for i := range half {
		upper, lower := n.llr[i*lanes:][:lanes], n.llr[(half+i)*lanes:][:lanes]
		child, word := n.right.llr[i*lanes:][:len(origin)], n.left.word[i/wordBits*lanes:][:len(origin)]
		toSign := uint32(1) << (16 + i%wordBits)
		for lane, from := range origin {
			negate := int32(uint32(word[lane])*toSign) >> 31
			child[lane] = saturated(signed(lower[from]) + (signed(upper[from]) ^ negate - negate))
		}
	}
}

// gShared is g for a shared node. Each LLR of the child has only two values for a frame.
func gShared(p *list, n *node) {
	half, frames := n.length/2, p.lanes/p.size
	for i := range half {
		child, word := n.right.llr[i*p.lanes:][:p.lanes], n.left.word[i/wordBits*p.lanes:][:p.lanes]
		bit := wordBits - 1 - uint(i)%wordBits
		for frame := range frames {
			upper, lower := signed(n.llr[i*frames+frame]), signed(n.llr[(half+i)*frames+frame])
			values := [2]uint16{saturated(lower + upper), saturated(lower - upper)}
			child := child[frame*p.size:][:p.size]
			for path, word := range word[frame*p.size:][:len(child)] {
				child[path] = values[word>>bit&1]
			}
		}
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
