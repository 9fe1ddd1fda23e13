package block

import (
	"time"

	"github.com/pacblock/pacblock/internal/session"
	"github.com/pacblock/pacblock/pipeline"
)

// A watch warns when the block is idle, is stalled, or sheds frames.
type watch struct {
	*receiver
	period        time.Duration
	idle, stalled session.Reminder

	messagesBefore, staleBefore uint64
	waitedBefore, stalledBefore time.Duration
	before                      pipeline.Stats
}

func newWatch(r *receiver) *watch {
	return &watch{receiver: r, period: r.lookPeriod()}
}

func (w *watch) look() {
	messages, waited, stalled, stats := w.messages.Load(), w.in.Waited(), w.out.Stalled(), w.pipeline.Stats()
	if w.idle.Due(messages == w.messagesBefore && waited-w.waitedBefore > w.period/2) {
		w.warnIdle()
	}
	if w.stalled.Due(stalled-w.stalledBefore > w.period*9/10) {
		w.log.Warning("stalled").Str("endpoint", w.out.Endpoint()).Int("consumers", w.out.Peers().Connected).
			Msg("the consumer is slow or absent, so records are waiting")
	}
	stale := w.out.Tally().Stale
	if stats.Shed > w.before.Shed || stale > w.staleBefore {
		slow := stats.Bottleneck(w.before)
		if stale > w.staleBefore { // the pipeline does not see the output's own queue
			slow = pipeline.StageConsumer
		}
		w.log.Warning("shed").Uint64("shed", stats.Shed+stale).Msgf("shedding frames: the %s is too slow", slow)
	}
	w.messagesBefore, w.staleBefore, w.waitedBefore, w.stalledBefore, w.before = messages, stale, waited, stalled, stats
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
