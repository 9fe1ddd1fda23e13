package block

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/session/diagnose"
	"github.com/pacblock/pacblock/internal/wire/grstream"
	"github.com/pacblock/pacblock/pipeline"
)

// evidence is what the intake keeps, for the watch to explain a lack of frames with.
type evidence struct {
	witness  diagnose.Witness
	pdu      bool
	kept     atomic.Int64 // symbols of PDUs in the witness's sample
	otherTag atomic.Pointer[string]
}

const keptSymbols = 1 << 15

func (e *evidence) expect(link pipeline.Link, stream grstream.Config) {
	e.witness.Link, e.witness.Type, e.witness.TypeIsCertain, e.pdu = link, stream.Type, stream.PDU, stream.PDU
	if stream.PDU { // each states its own type, so they are kept as floats
		if e.witness.Type = samples.F32; stream.Type.Complex() {
			e.witness.Type = samples.CF32
		}
	}
}

func (e *evidence) observe(chunk *grstream.Chunk) {
	if !e.pdu {
		e.witness.Observe(chunk.Raw)
	} else if e.kept.Load() < keptSymbols {
		e.kept.Add(int64(chunk.Symbols))
		e.witness.Observe(e.witness.Type.Append(nil, chunk.Values(0, min(chunk.Symbols, keptSymbols))))
	}
	if chunk.OtherTag != nil && e.otherTag.Load() == nil {
		name := fmt.Sprintf("%.64s", chunk.OtherTag)
		e.otherTag.Store(&name)
	}
}

// A reminder spaces out the warnings about a condition that lasts.
type reminder struct{ looks, next int }

func (r *reminder) due(holds bool) bool {
	const mostLooks = 120
	if !holds {
		*r = reminder{}
		return false
	}
	if r.looks++; r.looks < r.next {
		return false
	}
	r.next = r.looks + min(r.looks, mostLooks)
	return true
}

// A watch warns when the block is idle, is stalled, or finds no frames.
type watch struct {
	*receiver
	period                time.Duration
	idle, stalled, barren reminder
	explained             bool

	messagesBefore              uint64
	waitedBefore, stalledBefore time.Duration
	before, judged              pipeline.Stats
}

func newWatch(r *receiver) *watch {
	w := &watch{receiver: r, period: 5 * time.Second}
	if r.StatusInterval > 0 {
		w.period = min(w.period, r.StatusInterval)
	}
	return w
}

func (w *watch) look() {
	messages, waited, stalled, stats := w.messages.Load(), w.in.Waited(), w.out.Stalled(), w.pipeline.Stats()
	if w.idle.due(messages == w.messagesBefore && waited-w.waitedBefore > w.period/2) {
		w.warnIdle()
	}
	if w.stalled.due(stalled-w.stalledBefore > w.period*9/10) {
		w.log.Warning("stalled").Str("endpoint", w.out.Endpoint()).Int("consumers", w.out.Peers().Connected).
			Msg("the consumer is slow or absent, so records are waiting")
	}
	if stats.Symbols > w.before.Symbols {
		w.judge(stats)
	}
	if stats.Shed > w.before.Shed {
		w.log.Warning("shed").Uint64("shed", stats.Shed).Msgf("shedding frames: the %s is too slow", stats.Bottleneck(w.before))
	}
	w.messagesBefore, w.waitedBefore, w.stalledBefore, w.before = messages, waited, stalled, stats
}

func (w *watch) warnIdle() {
	advice := "the source is connected but sends nothing: is its flowgraph running?"
	switch {
	case w.in.Peers().Connected == 0:
		advice = "no source is connected: start the flowgraph, and check --in and --in-socket (one side must bind, the other connect)"
	case w.InKey != "":
		advice = "the source is connected but sends nothing with this key: check --in-key"
	}
	w.log.Warning("idle").Str("endpoint", w.in.Endpoint()).Msg("idle: " + advice)
}

// judge is called while symbols come in. On a link that has worked, a silence must last longer to be news.
func (w *watch) judge(stats pipeline.Stats) {
	const looksOfGrace = 12
	recent := since(stats, w.before)
	working := recent.OK > 0 && recent.OK > recent.Found/20
	if working {
		w.barren, w.judged = reminder{next: looksOfGrace}, stats
		w.explain(w.stop, recent) // only starts a new sample
	} else if stats.QueuedSymbols < int(stats.Symbols-w.judged.Symbols) && w.barren.due(true) {
		w.explain(w.stop, since(stats, w.judged))
		w.judged = stats
	}
}

// lookBack explains a run that ends without a good frame or an explanation.
func (w *watch) lookBack() {
	ctx, cancel := context.WithTimeout(w.giveUp, time.Second)
	defer cancel()
	if stats := w.pipeline.Stats(); stats.Symbols > 0 && !w.explained && ctx.Err() == nil {
		w.explain(ctx, stats)
	}
}

func (w *watch) explain(ctx context.Context, stats pipeline.Stats) {
	advice := w.evidence.witness.Explain(ctx, stats)
	if w.evidence.kept.Store(0); advice == "" {
		return
	}
	w.explained = true
	line := w.log.Warning("barren").Uint64("symbols", stats.Symbols)
	if name := w.evidence.otherTag.Load(); name != nil && w.stream.StartTag != "" {
		line = line.Str("tag_wanted", w.stream.StartTag).Str("tag_seen", *name)
	}
	line.Msg("no frames decode: " + advice)
}

// since returns the counts that a diagnosis needs, from an earlier snapshot on.
func since(now, earlier pipeline.Stats) pipeline.Stats {
	return pipeline.Stats{
		Symbols: now.Symbols - earlier.Symbols, Found: now.Found - earlier.Found, OK: now.OK - earlier.OK,
		Unchecked: now.Unchecked - earlier.Unchecked, SyncWords: now.SyncWords - earlier.SyncWords, Leftover: now.Leftover - earlier.Leftover,
	}
}
