package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// bandsPerRate is the number of bands in a symbol rate. A carrier between two
	// loses 0.5 dB in their matched filters, which detection can bear.
	bandsPerRate = 4
	// timings is the number of outputs in a symbol time. Two hold all of the signal.
	timings = 2
)

// A bankPlan is the matched filter at the centre of every band: a polyphase filter
// and a fast Fourier transform, of which only the outputs in the search are built.
type bankPlan struct {
	network network
	reach   int
	outer   int             // bands on each side of the middle one
	outputs [][timings]node // by band, lowest first
}

func newBankPlan(config Config, tiling tiling) bankPlan {
	p := bankPlan{
		reach: max(2, (config.Signal.Reach()+1)/2), // the tails matter little to detection
		outer: int(math.Ceil(max(0, config.Search*bandsPerRate-0.5))),
	}
	p.outputs = make([][timings]node, 2*p.outer+1)
	for timing := range timings {
		b := bankBuilder{plan: &p, config: config, stride: tiling.stride, delay: float64(timing) / timings, built: map[[3]int]node{}}
		for i := range p.outputs {
			p.outputs[i][timing] = b.partial(i-p.outer, 0, 1)
		}
	}
	return p
}

func (p *bankPlan) centre(band int) float64 { return float64(band-p.outer) / bandsPerRate }

type bankBuilder struct {
	plan   *bankPlan
	config Config
	stride int
	delay  float64
	built  map[[3]int]node
}

// partial returns a band's filter over some of each symbol time's samples: the given
// one, and every so many after it. Bands that turn those samples alike share it.
func (b *bankBuilder) partial(band, sample, every int) node {
	oversampling := b.config.Oversampling
	period := bandsPerRate * oversampling / every
	key := [...]int{(band%period + period) % period, sample, every}
	if built, ok := b.built[key]; ok {
		return built
	}
	turn := func(steps int) complex128 { return soft.Phasor(-float64(band*steps) / float64(period)) }
	var terms []term
	if every == oversampling {
		for column := range 2*b.plan.reach + 1 {
			t := float64(column-b.plan.reach) + float64(sample)/float64(oversampling) - b.delay
			if math.Abs(t) < float64(b.plan.reach) {
				tap := complex(b.config.Signal.Pulse(t)/float64(oversampling), 0)
				terms = append(terms, term{node{re: 2*sample*b.stride + column, im: (2*sample+1)*b.stride + column}, tap * turn(column-b.plan.reach)})
			}
		}
	} else {
		radix := radix(oversampling / every)
		for i := range radix {
			terms = append(terms, term{b.partial(band, sample+i*every, every*radix), turn(i)})
		}
	}
	b.built[key] = b.plan.network.add(terms...)
	return b.built[key]
}

// radix returns the factor to split off n, which has none but 2 and 3.
func radix(n int) int {
	for _, factor := range []int{4, 3} {
		if n%factor == 0 {
			return factor
		}
	}
	return 2
}

// A bank holds the outputs of every band, each shifted to the centre.
type bank struct {
	plan   *bankPlan
	kernel soft.Kernel
	stride int
	sums   []float32
	values []float32 // by band, timing and part
}

func newBank(r *Receiver) *bank {
	b := &bank{plan: &r.bank, kernel: r.kernel, stride: r.tiling.stride, sums: make([]float32, r.bank.network.size)}
	b.values = make([]float32, len(r.bank.outputs)*timings*2*b.stride)
	return b
}

// row returns a band's I at one timing. Its Q lies stride further on.
func (b *bank) row(band, timing int) []float32 { return b.values[(band*timings+timing)*2*b.stride:] }

func (b *bank) output(band, timing, columns int) soft.Complex {
	return node{im: b.stride}.in(b.row(band, timing)).Slice(0, columns)
}

// filter fills whole tiles of columns, of which the first is at a position.
func (b *bank) filter(g *grid, first int64, columns int) {
	input := g.from(first - int64(b.plan.reach))
	for column := 0; column < columns; column += tile {
		b.plan.network.run(b.kernel, b.sums, input[column:])
		for band, outputs := range b.plan.outputs {
			for timing, output := range outputs {
				row := b.row(band, timing)[column:]
				copy(row[:tile], b.sums[output.re:])
				copy(row[b.stride:][:tile], b.sums[output.im:])
			}
		}
	}
	quarterTurns := [bandsPerRate]complex128{1, -1i, -1, 1i} // exact, wherever a row begins
	for band := range b.plan.outputs {
		for timing := range timings {
			if step := quarterTurns[(band-b.plan.outer)&(bandsPerRate-1)]; step != 1 {
				row := b.output(band, timing, columns)
				b.kernel.Rotate(row, row, 1, step)
			}
		}
	}
}
