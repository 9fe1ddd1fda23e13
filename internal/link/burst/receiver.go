// Package burst finds frames in samples, with no preamble and no tracking loop.
// It measures each burst as a block, in stages that grow dearer as they grow rarer:
//
//   - bank.go splits the search into bands, behind the matched filter;
//   - detect.go finds the hits of the sync word in each, and line.go drops those that
//     no signal follows;
//   - lock.go measures timing and carrier from the whole frame;
//   - read.go has the judge decode a few hypotheses, and weighs its verdicts, with
//     the silence around the frame that edges.go measures;
//   - walk.go puts the bursts in order and drops their echoes, and packet.go follows
//     packets from codeword to codeword.
//
// Time is in symbols, and frequency in symbol rates. docs/bursts.md has the method.
package burst

import (
	"context"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/sscl"
)

// Config describes a receiver. Its input is what package frontend makes: each
// position is a symbol time of Oversampling samples, with the search at the centre.
type Config struct {
	Format       *frame.Format
	Decoder      sscl.Config
	Signal       waveform.Signal // checked
	Search       float64
	Oversampling int
}

// A Receiver implements [link.Receiver]. All but recent is fixed by New, and shared
// by the workers.
type Receiver struct {
	config    Config
	kernel    soft.Kernel
	tiling    tiling
	shape     shape
	model     model
	rules     rules
	sync      []float32 // +1 for a bit of 1, and -1 for a 0
	bank      bankPlan
	detection detectionPlan
	filters   filters

	recent []burst
}

// New returns a receiver at the start of its stream.
func New(config Config) *Receiver {
	r := &Receiver{
		config: config, kernel: soft.For(string(config.Decoder.Kernel)),
		tiling: newTiling(config), shape: newShape(config.Signal),
		model: newModel(config.Format.Code), sync: appendSigns(nil, config.Format.Sync, 0),
	}
	r.rules = newRules(config.Format, r.shape)
	r.bank = newBankPlan(config, r.tiling)
	r.detection = newDetectionPlan(r.sync, r.shape, config.Format, r.tiling)
	r.filters = newFilters(config, r.tiling)
	return r
}

// appendSigns appends the symbols of the bits from a given one on.
func appendSigns(signs []float32, bits frame.Bits, from int) []float32 {
	for i := from; i < bits.Count; i++ {
		signs = append(signs, 2*float32(bits.At(i))-1)
	}
	return signs
}

// Layout implements [link.Receiver].
func (r *Receiver) Layout() link.Layout {
	return link.Layout{Width: 2 * r.config.Oversampling, Overlap: r.tiling.overlap(), Grain: tile, Size: spanSymbols}
}

// Unfinished implements [link.Receiver].
func (r *Receiver) Unfinished() (count uint64) {
	for i := range r.recent {
		if r.recent[i].unfinished() {
			count++
		}
	}
	return count
}

// NewWorker implements [link.Receiver].
func (r *Receiver) NewWorker() (link.Worker, error) {
	j, err := judge.New(r.config.Format.Code, r.config.Decoder)
	if err != nil {
		return nil, err
	}
	return r.newWorker(j), nil
}

func (r *Receiver) newWorker(j *judge.Judge) *worker {
	g := newGrid(r)
	t := newTuner(r, g)
	return &worker{receiver: r, grid: g, detector: newDetector(r, t), reader: newReader(r, t, j)}
}

type worker struct {
	receiver *Receiver
	grid     *grid
	detector *detector
	reader   *reader
}

// A draft is what Prepare leaves for Settle.
type draft struct{ hits []hit }

// Prepare finds the hits, and reads those that a walk will probably ask for.
func (w *worker) Prepare(ctx context.Context, span *link.Span, _ link.Hint) (link.Hint, error) {
	d, ok := span.Draft.(*draft)
	if !ok {
		d = new(draft)
		span.Draft = d
	}
	w.grid.open(span)
	d.hits = w.detector.detect(d.hits[:0])
	rehearsal := walk{receiver: w.receiver, reader: w.reader, span: span}
	return nil, rehearsal.run(ctx, d.hits)
}

func (w *worker) Settle(ctx context.Context, span *link.Span, out *link.Findings) error {
	w.grid.open(span)
	k := walk{receiver: w.receiver, reader: w.reader, span: span, recent: w.receiver.recent, out: out}
	err := k.run(ctx, span.Draft.(*draft).hits)
	w.receiver.recent = k.recent
	return err
}

func (w *worker) Kernel() sscl.Kernel { return w.reader.judge.Kernel() }
