package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pacblock/pacblock/sscl"
)

// serve is the life of a worker. Workers prepare jobs in any order. The one that
// finishes the oldest job also retires it and delivers its records, which spares
// every frame a hand-over to another thread.
func (p *Pipeline) serve(ctx context.Context, w *worker, consume Consumer) error {
	w.ctx = ctx
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		j := p.take()
		if j == nil {
			if p.drained() {
				return nil
			}
			return context.Cause(ctx)
		}
		hint := p.hint
		p.decoding.start()
		p.mu.Unlock()
		hint = w.prepare(j, hint)
		p.mu.Lock()
		p.decoding.stop()
		if w.err != nil {
			return w.err
		}
		if !slices.ContainsFunc(p.queue[slices.Index(p.queue, j):], func(later *job) bool { return later.done }) {
			p.hint = hint
		}
		j.done = true
		if err := p.retireFinished(ctx, w, consume); err != nil {
			return err
		}
	}
}

// take waits for a job. It returns nil when no more will come.
func (p *Pipeline) take() *job {
	for !p.stopped && !p.drained() {
		if p.taken == len(p.queue) && len(p.queue) < p.maxJobs && p.ripe(p.open) {
			p.seal()
		}
		switch {
		case p.taken == len(p.queue):
			p.work.Wait()
		case p.config.Overflow == Drop && p.queue[p.taken].stale():
			p.shedOldest()
		default:
			p.taken++
			return p.queue[p.taken-1]
		}
	}
	p.wakeAll()
	return nil
}

// retireFinished turns the finished jobs at the head of the queue into records,
// unless another worker is already doing so.
func (p *Pipeline) retireFinished(ctx context.Context, w *worker, consume Consumer) error {
	if p.retiring {
		return nil
	}
	p.retiring = true
	for len(p.queue) > 0 && p.queue[0].done {
		j := p.queue[0]
		p.decoding.start()
		p.mu.Unlock()
		p.tracker.walk(w, j)
		p.mu.Lock()
		p.decoding.stop()
		if w.err != nil {
			return w.err
		}
		p.queue = slices.Delete(p.queue, 0, 1)
		p.taken--
		records := p.book(j)
		if len(p.queue) <= p.maxJobs*3/4 { // waking the source for every job would cost more
			p.room.Signal()
		}
		if len(p.queue) == p.maxJobs-1 {
			p.work.Signal()
		}
		if p.config.Overflow == Drop {
			p.post(records)
		} else if err := p.deliver(ctx, consume, records); err != nil {
			return err
		}
		p.spare = append(p.spare, j)
	}
	p.retiring = false
	return nil
}

// book numbers and counts the records that the tracker made of j.
func (p *Pipeline) book(j *job) []Record {
	s, found := &p.stats, &p.tracker.findings
	s.NaNs += j.nans
	s.Infinities += j.infinities
	s.Leftover += found.leftover
	if p.format.Framing == Sync {
		s.SyncWords += found.shed + uint64(len(found.records))
	}
	if found.loneSync {
		s.SyncWords++
	}
	s.Found += found.shed + uint64(len(found.records))
	s.Shed += found.shed
	p.seq += j.shedBefore + found.shed
	for i := range found.records {
		r := &found.records[i]
		r.Seq = p.seq
		p.seq++
		switch r.CRC {
		case sscl.CRCFail:
			s.Failed++
			continue
		case sscl.CRCOK:
			s.OK++
		default:
			s.Unchecked++
		}
		s.SNRSum += float64(r.SNR)
	}
	return found.records
}

// deliver calls the consumer, with the lock released meanwhile.
func (p *Pipeline) deliver(ctx context.Context, consume Consumer, records []Record) error {
	if len(records) == 0 {
		return nil
	}
	p.delivering.start()
	p.mu.Unlock()
	delivered, err := 0, context.Cause(ctx)
	if err == nil {
		delivered, err = consume(ctx, records)
	}
	p.mu.Lock()
	p.delivering.stop()
	p.stats.Delivered += uint64(min(max(delivered, 0), len(records)))
	if err == nil && delivered != len(records) {
		return fmt.Errorf("%w: %d of %d", errShortDelivery, delivered, len(records))
	}
	return err
}

var errShortDelivery = errors.New("the consumer gave no error, yet did not deliver every record")
