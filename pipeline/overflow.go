package pipeline

import (
	"context"
	"slices"
	"time"
)

// Under the Drop policy, jobs are shed when the decoders are slow, and records
// when the consumer is.
const (
	maxWait        = time.Second
	maxOutbox      = 16 << 10 // records
	maxOutboxBytes = 8 << 20
	forwardBatch   = 32 // small, because a batch cannot be shed once the consumer has it
)

// stale reports whether even the newest symbols of j have waited too long.
func (j *job) stale() bool {
	return len(j.arrivals) > 0 && time.Since(j.arrivalOf(j.end)) > maxWait
}

// shedOldest drops the oldest job that no worker has, and counts its frames.
func (p *Pipeline) shedOldest() {
	j := p.queue[p.taken]
	p.queue = slices.Delete(p.queue, p.taken, p.taken+1)
	frames := p.writeOff(j)
	p.stats.Shed += frames
	next := p.open
	if p.taken < len(p.queue) {
		next = p.queue[p.taken]
	}
	next.afterShed = true
	next.shedBefore += j.shedBefore + frames
	p.spare = append(p.spare, j)
	if p.closed && next == p.open {
		p.cut(next.end) // the tracker must still learn that the stream has ended
	}
}

// writeOff books as found the frames of a job that will not be decoded.
func (p *Pipeline) writeOff(j *job) (frames uint64) {
	frames = p.census.count(j)
	p.stats.Found += frames
	p.stats.NaNs += j.nans
	p.stats.Infinities += j.infinities
	return frames
}

// abandon closes the books when Run returns.
func (p *Pipeline) abandon() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.seal()
	for _, j := range p.queue {
		p.writeOff(j)
	}
	if p.tracker.packet.words > 0 {
		p.stats.Found++
	}
	p.queue, p.taken, p.spare, p.outbox = nil, 0, nil, outbox{}
	p.stats.Undelivered = p.stats.Found - p.stats.Delivered - p.stats.Shed
	p.ended = time.Now()
}

// An outbox is a ring of records that wait for the consumer. Its slots keep
// their payload buffers.
type outbox struct {
	slots       []letter
	head, count int
}

type letter struct {
	Record
	posted time.Time
}

func (o *outbox) pop() *letter {
	l := &o.slots[o.head]
	o.head = (o.head + 1) % len(o.slots)
	o.count--
	return l
}

// copyRecord sets dst to src, keeping the payload buffer of dst.
func copyRecord(dst, src *Record) {
	payload := append(dst.Payload[:0], src.Payload...)
	*dst = *src
	dst.Payload = payload
}

// post puts records in the outbox, in place of the oldest if it is full.
func (p *Pipeline) post(records []Record) {
	o := &p.outbox
	if o.slots == nil {
		largest := p.format.Code.PayloadBytes()
		if p.format.Packets {
			largest = MaxPacket
		}
		o.slots = make([]letter, min(maxOutbox, maxOutboxBytes/largest))
	}
	now := time.Now()
	for i := range records {
		if o.count == len(o.slots) {
			o.pop()
			p.stats.Shed++
		}
		l := &o.slots[(o.head+o.count)%len(o.slots)]
		copyRecord(&l.Record, &records[i])
		l.posted = now
		o.count++
	}
	if o.count > 0 {
		p.mail.Signal()
	}
}

// forward carries records from the outbox to the consumer.
func (p *Pipeline) forward(ctx context.Context, consume Consumer) error {
	var batch [forwardBatch]Record
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		for p.outbox.count == 0 && !p.stopped && !p.drained() {
			p.mail.Wait()
		}
		switch {
		case p.outbox.count == 0 && p.drained():
			return nil
		case p.stopped:
			return context.Cause(ctx)
		}
		size, now := 0, time.Now()
		for size < len(batch) && p.outbox.count > 0 {
			if l := p.outbox.pop(); now.Sub(l.posted) > maxWait {
				p.stats.Shed++
			} else {
				copyRecord(&batch[size], &l.Record)
				size++
			}
		}
		if err := p.deliver(ctx, consume, batch[:size]); err != nil {
			return err
		}
	}
}
