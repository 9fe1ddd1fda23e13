package lanes

import "github.com/pacblock/pacblock/sscl/internal/tree"

// A program is the walk through a decoding tree, as the list of its steps.
type program []call

type call struct {
	step nodeStep
	node *node
}

func (calls program) run(p *list) {
	for _, c := range calls {
		c.step(p, c.node)
	}
}

// walk appends the steps that decode a subtree for lists of a size, and reports
// whether paths can change lanes in it.
func (calls *program) walk(k *Kernel, size int, n *node) (moved bool) {
	add := func(step nodeStep) { *calls = append(*calls, call{step, n}) }
	switch n.kind {
	case tree.Split:
		if !n.left.idle {
			if size > 1 || n.left.kind != tree.Rate0 { // a lone path's metric is of no use
				add(k.f)
			}
			moved = calls.walk(k, size, n.left)
		}
		if n.shared {
			add(k.gShared)
		} else {
			add(k.gatherFor(size, moved).g)
		}
		movedRight := calls.walk(k, size, n.right)
		add(k.gatherFor(size, movedRight).combine)
		return moved || movedRight
	case spreading:
		add(func(p *list, n *node) { k.spread(p, n.left.llr, n.llr) })
		return calls.walk(k, size, n.left)
	case tree.Rate0:
		add(k.rate0)
		return false
	case tree.Repetition:
		add(k.openRepetition)
	case tree.Rate1:
		add(k.openRate1)
	case tree.SPC:
		add(k.openSPC)
	}
	add(k.finish(size))
	return n.forks > 0
}

// finish returns the step that forks on a node's free bits, weakest first, and closes
// it. Each costs at least as much as the one before, so the first fork that changes
// nothing is the last.
func (k *Kernel) finish(size int) nodeStep {
	if size == 1 {
		return k.closeNode
	}
	if step := k.sortingForks[size]; step != nil {
		return step
	}
	gather, fork := k.gatherFor(size, true), k.sortingFork
	if size > maxSorted {
		fork = k.thresholdFork
	}
	return func(p *list, n *node) {
		for range n.forks {
			if n.proposes {
				gather.propose(p, n)
			}
			if !fork(p) {
				break
			}
			gather.follow(p, n)
			p.turn ^= 1
		}
		k.closeNode(p, n)
	}
}

// thresholdFork finds the metric of the last survivor by bisection. Survivors keep
// their order, so origin rows always rise, and a gather reads only nearby lanes.
func (k *Kernel) thresholdFork(p *list) (changed bool) {
	best, high, low := k.survey(p)
	if low >= high {
		return false
	}
	for low < high {
		middle := (low + high) / 2
		tooFew := (k.countAtMost(p, middle) - p.size) >> 31 // a mask: a branch here would be a coin toss
		low += (middle + 1 - low) & tooFew
		high += (middle - high) &^ tooFew
	}
	ties := p.size
	if low > 0 {
		ties -= k.countAtMost(p, low-1)
	}
	k.keepSurvivors(p, low, ties, best)
	return true
}
