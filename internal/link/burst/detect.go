package burst

import (
	"cmp"
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/soft"
)

// hitSpread is how far a carrier may lie from the correlator that it hits.
const hitSpread = 1.0 / 64

// A hit is a place where the sync word seems to be.
type hit struct {
	aim
	score  float64 // the share of the energy there that the sync word explains
	power  float64 // that share, in the input's units
	spread float64 // how far the carrier may lie from the aim's
	doubt  float64 // the further bits of evidence that a frame here needs

	read  bool
	burst *burst // what reading it gave, if anything
}

// A detector finds the hits of a span.
type detector struct {
	plan   *detectionPlan
	rules  *rules
	kernel soft.Kernel
	grid   *grid
	bank   *bank
	lines  lineTest
	locker *locker
	sync   []float32

	white      soft.Complex
	scratch    [2][]float32
	energy     [timings][]float32
	sums       [timings][]float32
	peaks      [timings][tile]float32
	leastScore float64
}

func newDetector(r *Receiver, t *tuner) *detector {
	row := func() []float32 { return make([]float32, r.tiling.stride) }
	d := &detector{
		plan: &r.detection, rules: &r.rules, kernel: r.kernel, grid: t.grid, bank: newBank(r), lines: newLineTest(r),
		locker: newLocker(r, t, len(r.sync), int(r.config.Format.WordSymbols)), sync: r.sync,
		white: soft.NewComplex(r.tiling.stride), scratch: [...][]float32{row(), row()},
		leastScore: 1 - math.Exp(-r.rules.hit/float64(r.detection.length-1)),
	}
	for timing := range timings {
		d.energy[timing], d.sums[timing] = row(), make([]float32, r.detection.network.size)
	}
	return d
}

// leadIn is the bank's columns before the first tile.
const leadIn = margin

// detect appends the hits of the grid's span, tile by tile, and the strongest of a tile first.
func (d *detector) detect(hits []hit) []hit {
	g, p := d.grid, d.plan
	searched := int(g.end - g.first)
	if searched == 0 {
		return hits
	}
	columns := roundUp(leadIn+searched+max(d.locker.head()+2*margin, p.lineStart+p.lineLength), tile)
	d.bank.filter(g, g.first-leadIn, columns)
	for band := range d.bank.plan.outputs {
		for timing := range timings {
			d.measureEnergy(d.energy[timing][:searched], d.bank.row(band, timing))
			d.lines.square(timing, d.bank.output(band, timing, columns))
		}
		for column := 0; column < searched; column += tile {
			hits = d.searchTile(hits, band, column)
		}
	}
	slices.SortStableFunc(hits, func(a, b hit) int {
		return cmp.Or(cmp.Compare((a.at.whole-g.first)/tile, (b.at.whole-g.first)/tile), cmp.Compare(b.power, a.power))
	})
	return hits
}

func (d *detector) measureEnergy(energy, row []float32) {
	k, p, n := d.kernel, d.plan, len(energy)+tile
	white := d.white.Slice(0, n)
	k.Combine(white.Re, row[leadIn-1:], &p.whiten)
	k.Combine(white.Im, row[leadIn-1+d.bank.stride:], &p.whiten)
	k.Power(d.scratch[0][:n], white)
	k.Combine(d.scratch[1][:n], d.scratch[0], &p.sumFours)
	k.Combine(energy, d.scratch[1], &p.sumWord)
}

func (d *detector) searchTile(hits []hit, band, column int) []hit {
	k, p := d.kernel, d.plan
	for timing := range timings {
		p.network.run(k, d.sums[timing], d.bank.row(band, timing)[leadIn+column:])
		k.PeakPower(d.peaks[timing][:], p.outputs.in(d.sums[timing]), len(p.aims), nodeSize)
	}
	for timing := range timings {
		peaks, energy := d.peaks[timing][:], d.energy[timing][column:]
		for i := 0; ; i++ {
			if i += k.FirstAbove(peaks[i:], energy[i:], float32(d.leastScore*float64(p.length))); i == tile {
				break
			}
			if !d.isLocalPeak(timings*i + timing) {
				continue
			}
			h := d.describe(timing, column, i)
			if h.at.whole >= d.grid.span.First-margin && d.isFollowed(&h, column+i) && d.seemsPresent(&h, band, column+i) {
				h.carrier += d.bank.plan.centre(band)
				hits = append(hits, h)
			}
		}
	}
	return hits
}

// isLocalPeak takes the index of an output in its tile, counting both timings.
func (d *detector) isLocalPeak(n int) bool {
	peak := func(n int) float32 { return d.peaks[n%timings][n/timings] }
	return (n == 0 || peak(n) > peak(n-1)) && (n == timings*tile-1 || peak(n) >= peak(n+1))
}

// describe returns a hit, with its carrier from the band's centre.
func (d *detector) describe(timing, column, i int) (h hit) {
	outputs, length := d.plan.outputs.in(d.sums[timing]), float64(d.plan.length)
	for n, aim := range d.plan.aims {
		if p := power(outputs.At(n*nodeSize + i)); p > h.power {
			h.aim, h.power = aim, p
		}
	}
	h.at = moment{d.grid.first + int64(column+i), float64(timing) / timings}
	h.score = h.power / (length * float64(d.energy[timing][column+i]))
	h.power /= length * length * d.grid.gain * d.grid.gain
	return h
}

func power(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

// isFollowed reports whether a signal follows a hit, and one that the hit is clear enough for.
func (d *detector) isFollowed(h *hit, column int) bool {
	share, line := d.lines.test(leadIn+column+d.plan.lineStart, h.carrier)
	h.spread, h.doubt = hitSpread, lineDoubt(line)
	return surprise(h.score, d.plan.length)+line >= d.rules.followed && h.score >= leastScoreUnder(share)
}

// seemsPresent measures the frame at a hit roughly, in its band.
func (d *detector) seemsPresent(h *hit, band, column int) bool {
	var rows [timings]soft.Complex
	for timing := range rows {
		rows[timing] = node{im: d.bank.stride}.in(d.bank.row(band, timing)[leadIn+column-margin:])
	}
	d.locker.tuner.borrow(h.at.whole, rows, h.carrier, d.locker.head(), len(d.sync))
	presence, _ := d.locker.lockHead(h.aim, d.sync, h.spread)
	return presence >= d.rules.seemsPresent
}

// surprise returns, in nats, how rarely noise puts a share of its energy into one of n dimensions.
func surprise(share float64, n int) float64 { return -float64(n-1) * math.Log(max(1-share, 1e-3)) }
