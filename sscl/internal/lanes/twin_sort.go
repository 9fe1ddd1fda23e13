package lanes

import "math"

// sortKeys holds the keys of a sorting fork. Their order is a coin toss, so they
// are sorted without branching on it.
type sortKeys [maxSorted]uint32

// sort sorts the first n keys, and overwrites the others.
func (keys *sortKeys) sort(n int) {
	if n < 2 {
		return
	}
	padded := 8
	for padded < n {
		padded *= 2
	}
	for i := n; i < padded; i++ {
		keys[i] = math.MaxInt32
	}
	for first := 0; first < padded; first += 8 {
		sortEight((*[8]uint32)(keys[first:]))
	}
	for run := 8; run < padded; run *= 2 {
		runs := *keys
		for first := 0; first < padded; first += 2 * run {
			keys.merge(&runs, uint32(first), uint32(run))
		}
	}
}

func ordered(a, b uint32) (low, high uint32) { return min(a, b), max(a, b) }

// sortEight is Batcher's odd-even network, in registers.
func sortEight(keys *[8]uint32) {
	a, b := ordered(keys[0], keys[1])
	c, d := ordered(keys[2], keys[3])
	a, c = ordered(a, c)
	b, d = ordered(b, d)
	b, c = ordered(b, c)

	e, f := ordered(keys[4], keys[5])
	g, h := ordered(keys[6], keys[7])
	e, g = ordered(e, g)
	f, h = ordered(f, h)
	f, g = ordered(f, g)

	keys[0], e = ordered(a, e)
	b, f = ordered(b, f)
	c, g = ordered(c, g)
	d, keys[7] = ordered(d, h)
	c, e = ordered(c, e)
	d, f = ordered(d, f)
	keys[1], keys[2] = ordered(b, c)
	keys[3], keys[4] = ordered(d, e)
	keys[5], keys[6] = ordered(f, g)
}

// merge joins two neighbouring runs of one length. It takes half of the keys from
// the front and half from the back, so neither end can run out.
func (keys *sortKeys) merge(runs *sortKeys, first, run uint32) {
	frontA, frontB, backA, backB := first, first+run, first+run-1, first+2*run-1
	for front, back := frontA, backB; front < back; front, back = front+1, back-1 {
		a, b := runs[frontA%maxSorted], runs[frontB%maxSorted]
		tookB := (b - a) >> 31
		keys[front%maxSorted], frontA, frontB = min(a, b), frontA+(tookB^1), frontB+tookB

		a, b = runs[backA%maxSorted], runs[backB%maxSorted]
		tookA := (b - a) >> 31
		keys[back%maxSorted], backA, backB = max(a, b), backA-tookA, backB-(tookA^1)
	}
}
