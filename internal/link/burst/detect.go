package burst

import (
	"cmp"
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/soft"
)

// An aim says where a burst is believed to be.
type aim struct {
	at      moment // the peak of its first symbol
	carrier float64
	turn    float64 // as in shape, and negative if mirrored
}

// A moment is a time that stays exact far into a stream.
type moment struct {
	whole int64
	part  float64
}

func (m moment) plus(t float64) moment {
	whole := math.Floor(m.part + t)
	return moment{m.whole + int64(whole), m.part + t - whole}
}

func (m moment) since(earlier moment) float64 {
	return float64(m.whole-earlier.whole) + (m.part - earlier.part)
}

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

// A detectionPlan correlates a band with the sync word at every frequency in it.
type detectionPlan struct {
	length  int // of the part of the sync word that is used
	network network
	outputs node  // the first; they follow each other
	aims    []aim // of the outputs, from the band's centre

	// These take a band to its energy under the sync word. Whitening undoes the
	// leak between symbols, so that a clean signal scores 1.
	whiten, sumFours, sumWord soft.Sum

	lineStart, lineLength int // the symbols of a frame in which its line is sought
}

func newDetectionPlan(sync []float32, shape shape, format *frame.Format, tiling tiling) detectionPlan {
	const longest = 64 // the cost grows as its square
	p := detectionPlan{length: min(len(sync), longest)}
	p.addCorrelators(sync[:p.length], shape, tiling.stride)

	gain := 1 / math.Sqrt(1-shape.leak*shape.leak)
	p.whiten.Add(0, -shape.leak*gain)
	p.whiten.Add(1, gain)
	for i := range 4 {
		p.sumFours.Add(i, 1)
	}
	for i := 0; i < p.length; i += 4 {
		p.sumWord.Add(i, 1)
	}

	// What the sync word matched by chance would pass for a line too.
	p.lineStart = min(16, int(format.FrameSymbols)-2*block)
	p.lineLength = min(int(format.FrameSymbols)-p.lineStart, maxBlocks*block) / block * block
	return p
}

// addCorrelators builds a Fourier transform of the symbols times the sync word. It is
// folded about the word's middle, so that two opposite frequencies cost half of one.
func (p *detectionPlan) addCorrelators(sync []float32, shape shape, stride int) {
	n, half, turn := &p.network, len(sync)/2, shape.turn
	var alike float64 // how far neighbours in the sync word are
	for i := range len(sync) - 1 {
		alike += float64(sync[i]*sync[i+1]) / float64(len(sync))
	}
	symbol := func(i int, sign float32) term {
		return term{node{re: i, im: stride + i}, complex(float64(sign*sync[i]), 0)}
	}
	var even, odd []node
	for i := range half {
		even = append(even, n.add(symbol(half+i, 1), symbol(half-1-i, 1)))
		odd = append(odd, n.add(symbol(half+i, 1), symbol(half-1-i, -1)))
	}
	spacing := 0.5 / float64(max(len(sync), 32))
	var pairs [][2]node
	for carrier := (spacing - 1.0/bandsPerRate) / 2; carrier < 0.5/bandsPerRate; carrier += spacing {
		if carrier+turn < 0 {
			continue // it is the opposite of another
		}
		noise := 1 + 2*shape.leak*alike*real(soft.Phasor(carrier+turn)) // every output gets as much
		var cosines, sines []term
		for i := range half {
			phasor := soft.Phasor((carrier+turn)*(float64(i)+0.5)) / complex(math.Sqrt(noise), 0)
			cosines = append(cosines, term{even[i], complex(real(phasor), 0)})
			sines = append(sines, term{odd[i], complex(imag(phasor), 0)})
		}
		pairs = append(pairs, [2]node{n.add(cosines...), n.add(sines...)})
		p.aims = append(p.aims, aim{carrier: carrier, turn: turn}, aim{carrier: -carrier, turn: -turn})
	}
	p.outputs = node{re: n.size, im: n.size + tile}
	for _, pair := range pairs {
		n.add(term{pair[0], 1}, term{pair[1], -1i})
		n.add(term{pair[0], 1}, term{pair[1], 1i})
	}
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
