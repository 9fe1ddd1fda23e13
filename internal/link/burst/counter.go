package burst

import (
	"slices"

	"github.com/pacblock/pacblock/internal/link"
)

// A counter counts the bursts of spans that will not be decoded. It goes by their
// sync words, so on a weak signal the count is an estimate.
type counter struct {
	receiver *Receiver
	worker   *worker // made when it is first needed, which it may never be
	hits     []hit
	recent   []burst
	end      int64 // of the last span counted
}

// NewCounter implements [link.Receiver].
func (r *Receiver) NewCounter() link.Counter { return &counter{receiver: r} }

func (c *counter) Count(span *link.Span) (frames uint64) {
	if span.First == span.End {
		return 0
	}
	if c.worker == nil {
		c.worker = c.receiver.newWorker(nil)
	}
	if span.Fresh != c.end {
		c.recent = c.recent[:0]
	}
	c.end = span.End
	c.worker.grid.open(span)
	c.hits = c.worker.detector.detect(c.hits[:0])
	for i := range c.hits {
		if c.isBurst(&c.hits[i], span) {
			frames++
		}
	}
	return frames
}

func (c *counter) isBurst(h *hit, span *link.Span) bool {
	rules, format := &c.receiver.rules, c.receiver.config.Format
	need := rules.clear - 6 // a false count costs less than a false record
	if format.Packets {
		need = rules.clear // nothing hides the hits in their later codewords
	}
	c.recent = slices.DeleteFunc(c.recent, func(b burst) bool { return b.end.whole < h.at.whole-tile })
	if slices.ContainsFunc(c.recent, func(b burst) bool { return b.hides(h) }) {
		return false
	}
	lock, syncBits := c.worker.reader.survey(h)
	found := burst{lock: lock, hitPower: h.power}
	if syncBits < need || lock.presence < rules.certain || found.end.whole > span.End+1 ||
		slices.ContainsFunc(c.recent, func(b burst) bool { return b.explains(&found) }) {
		return false
	}
	found.confirmed = true
	c.recent = append(c.recent, found)
	return true
}
