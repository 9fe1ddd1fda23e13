package main

import . "github.com/pacblock/pacblock/internal/kernel/_gen/vector"

// The loops over samples. The first slice of each sets the length, and holds whole
// vectors. Their twins in samples.go and sum.go say what they do.
func init() {
	define("split", "(re, im, pairs []float32)", split)
	define("rotate", "(toRe, toIm, re, im []float32, p *phasors)", rotate)
	define("square", "(toRe, toIm, re, im []float32)", square)
	define("peakPower", "(dst, re, im []float32, end, stride int)", peakPower)
	define("dump", "(dst, src []float32)", dump)
	define("dot", "(taps, re, im []float32) (sumRe, sumIm float32)", dot)
	define("combine", "(dst, src, weights []float32, offsets []int)", combine)
}

type complexVec struct{ re, im Vec }

func (a complexVec) mul(b complexVec) complexVec {
	return complexVec{a.re.Mul(b.re).Sub(a.im.Mul(b.im)), a.re.Mul(b.im).Add(a.im.Mul(b.re))}
}

func (a complexVec) power() Vec { return a.re.Mul(a.re).Add(a.im.Mul(a.im)) }

type complexRow struct{ re, im Row }

func complexes(re, im string) complexRow { return complexRow{Floats(re), Floats(im)} }

func (r complexRow) load(i Int) complexVec { return complexVec{r.re.At(i).Load(), r.im.At(i).Load()} }

func (r complexRow) store(i Int, v complexVec) {
	r.re.At(i).Store(v.re)
	r.im.At(i).Store(v.im)
}

func split() {
	to, pairs := complexes("re", "im"), Floats("pairs")
	For(Len("re"), Lanes, func(i Int) {
		from := pairs.At(i.Add(i))
		re, im := Split(from.Load(), from.Plus(Lanes).Load())
		to.store(i, complexVec{re, im})
	})
}

func rotate() {
	to, from, p := complexes("toRe", "toIm"), complexes("re", "im"), Floats("p")
	re, im := NewVar(), NewVar()
	re.Set(p.Load())
	im.Set(p.Plus(Lanes).Load())
	phasor, step := complexVec{re.Vec, im.Vec}, complexVec{p.Plus(2 * Lanes).Broadcast(), p.Plus(2*Lanes + 1).Broadcast()}
	For(Len("toRe"), Lanes, func(i Int) {
		to.store(i, from.load(i).mul(phasor))
		next := phasor.mul(step)
		re.Set(next.re)
		im.Set(next.im)
	})
}

func square() {
	to, from := complexes("toRe", "toIm"), complexes("re", "im")
	For(Len("toRe"), Lanes, func(i Int) {
		x := from.load(i)
		to.store(i, x.mul(x))
	})
}

func peakPower() {
	dst, rows, end, stride := Floats("dst"), complexes("re", "im"), IntParameter("end"), IntParameter("stride")
	For(Len("dst"), Lanes, func(i Int) {
		peak, column := NewVar(), complexRow{rows.re.At(i).Cursor(), rows.im.At(i).Cursor()}
		ForBy(end, stride, func(row Int) { peak.Raise(column.load(row).power()) })
		dst.At(i).Store(peak.Vec)
	})
}

func dump() {
	dst, src, stride := Floats("dst"), Floats("src"), IntConst(Lanes)
	For(Len("dst"), 1, func(i Int) {
		dst.At(i).StoreFirst(src.Load().Sum())
		src.Advance(stride)
	})
}

func dot() {
	taps, values, re, im := Floats("taps"), complexes("re", "im"), NewVar(), NewVar()
	For(Len("taps"), Lanes, func(i Int) {
		tap, value := taps.At(i).Load(), values.load(i)
		re.Accumulate(value.re.Mul(tap))
		im.Accumulate(value.im.Mul(tap))
	})
	re.Sum().Return("sumRe")
	im.Sum().Return("sumIm")
}

// combine takes eight vectors at a time, to spread the cost of fetching a term.
func combine() {
	dst, src, weights, offsets, terms := Floats("dst"), Floats("src"), Floats("weights"), Ints("offsets"), Len("weights")
	var sums [8]Var
	For(Len("dst"), len(sums)*Lanes, func(i Int) {
		for j := range sums {
			sums[j] = NewVar()
		}
		column := src.At(i).Cursor()
		For(terms, 1, func(k Int) {
			weight, values := weights.At(k).Broadcast(), column.At(offsets(k)).Cursor()
			for j := range sums {
				sums[j].Accumulate(values.Plus(j * Lanes).Load().Mul(weight))
			}
		})
		store(dst.At(i), sums[:]...)
	})
}
