package lanes

import (
	"math"

	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl/internal/tree"
)

// Decoder decodes batches of frames at one list size.
type Decoder struct {
	kernel  *Kernel
	gather  gatherSteps
	paths   *list
	root    *node
	input   *input
	readout *readout
	// initialMetric starts each frame with one live path.
	initialMetric []uint16
}

// New returns a decoder for a list size that is a power of two up to MaxList.
func New(code *pac.Code, size int, kernelName string) *Decoder {
	kernel := kernelNamed(kernelName)
	paths := &list{lanes: max(size, kernel.minLanes), size: size}
	d := &Decoder{
		kernel:        kernel,
		gather:        kernel.gatherFor(size),
		paths:         paths,
		input:         newInput(code, paths.lanes/size, kernel, soft.For(kernelName)),
		initialMetric: newRows(1, paths.lanes),
	}
	d.root = planTree(code, paths, d.input.rows)
	d.readout = newReadout(code, d.root.word, paths.lanes)
	for lane := range paths.lanes {
		paths.identity[lane] = uint16(lane)
		if lane%size != 0 {
			d.initialMetric[lane] = math.MaxUint16
		}
	}
	return d
}

// Width returns the number of frames in a full batch.
func (d *Decoder) Width() int { return len(d.input.levels) }

// Load puts a frame into a slot of the next batch.
func (d *Decoder) Load(slot int, frame []float32) { d.input.load(slot, frame) }

// Run decodes the frames in the first count slots.
func (d *Decoder) Run(count int) {
	p := d.paths
	d.input.transpose(count)
	copy(p.metric[:], d.initialMetric)
	clear(p.banks[p.turn].state[:p.lanes])
	d.decode(d.root)
	d.readout.run(d.kernel)
}

// Level returns the typical |LLR| of a slot's frame; 0 if it has only erasures.
func (d *Decoder) Level(slot int) float32 { return d.input.levels[slot] }

// Choose returns a slot's likeliest path whose CRC holds, or else its likeliest path.
func (d *Decoder) Choose(slot int) (path int) {
	if d.paths.size == 1 {
		return 0
	}
	return d.readout.choose(d.metrics(slot), slot*d.paths.size)
}

// CRCHolds reports whether one of a slot's paths passes the CRC.
func (d *Decoder) CRCHolds(slot, path int) bool { return d.readout.crcHolds(slot*d.paths.size + path) }

// Read fills payload and codeword with one of a slot's paths, and returns what
// Overturned does for the slot's frame.
func (d *Decoder) Read(slot, path int, frame []float32, payload, codeword []byte) (metric float32, corrected int) {
	lane := slot*d.paths.size + path
	d.readout.copyLane(payload, d.readout.payload, lane)
	d.readout.copyLane(codeword, d.readout.sent, lane)
	return d.kernel.overturnedBy(frame, codeword)
}

func (d *Decoder) metrics(slot int) []uint16 {
	return d.paths.metric[slot*d.paths.size:][:d.paths.size]
}

// Standing returns how many of a slot's paths are ahead of one, and its lead over
// all others, in units of the frame's level.
func (d *Decoder) Standing(slot, path int) (rank int, lead float32) {
	metrics := d.metrics(slot)
	own := int32(metrics[path])
	closest := int32(math.MaxUint16)
	for i, metric := range metrics {
		behind := int32(metric) - own
		if i == path {
			behind = math.MaxUint16
		}
		rank, closest = rank+int(uint32(behind)>>31), min(closest, behind)
	}
	return rank, float32(max(closest, 0)) / levelSteps
}

func (d *Decoder) decode(n *node) {
	p, k := d.paths, d.kernel
	switch n.kind {
	case tree.Split:
		if !n.left.idle {
			k.f(p, n)
			d.decode(n.left)
		}
		if n.shared {
			k.gShared(p, n)
		} else {
			d.gather.g(p, n)
		}
		d.decode(n.right)
		d.gather.combine(p, n)
	case spreading:
		k.spread(p, n.left.llr, n.llr)
		d.decode(n.left)
	case tree.Rate0:
		k.rate0(p, n)
	case tree.Repetition:
		k.openRepetition(p, n)
		if p.size > 1 {
			d.fork()
		}
		k.closeNode(p, n)
	case tree.Rate1:
		k.openRate1(p, n)
		d.flipWeakest(n, n.length)
	case tree.SPC:
		k.openSPC(p, n)
		d.flipWeakest(n, n.length-1)
	}
}

// flipWeakest forks on a node's free bits, weakest first. Each costs at least as
// much as the one before, so the first fork that changes nothing is the last.
func (d *Decoder) flipWeakest(n *node, freeBits int) {
	for range min(freeBits, d.paths.size-1) {
		d.gather.propose(d.paths, n)
		if !d.fork() {
			break
		}
	}
	d.kernel.closeNode(d.paths, n)
}

// fork keeps the best of the paths with and without the proposed flip, and
// reports whether any flip was worth a look.
func (d *Decoder) fork() (changed bool) {
	p := d.paths
	if p.size <= maxSorted {
		changed = d.kernel.sortingFork(p)
	} else {
		changed = d.thresholdFork()
	}
	if changed {
		d.gather.follow(p)
		p.turn ^= 1
	}
	return changed
}

// thresholdFork finds the metric of the last survivor by bisection. Survivors keep
// their order, so origin rows always rise, and a gather reads only nearby lanes.
func (d *Decoder) thresholdFork() bool {
	p, k := d.paths, d.kernel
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
