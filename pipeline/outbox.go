package pipeline

import (
	"context"
	"time"
)

const (
	maxOutbox      = 16 << 10 // records
	maxOutboxBytes = 8 << 20
	forwardBatch   = 32 // small, because a batch cannot be shed once the consumer has it
)

// An outbox is a ring of records that wait for the consumer under the Drop policy.
// Its slots keep their payload buffers.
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

func (p *Pipeline) shedStaleRecords() {
	for o, now := &p.outbox, time.Now(); o.count > 0 && now.Sub(o.slots[o.head].posted) > maxWait; {
		o.pop()
		p.stats.Shed++
	}
}

// expire sheds stale records while the consumer is stalled, until ctx ends.
func (p *Pipeline) expire(ctx context.Context) {
	ticker := time.NewTicker(maxWait / 10)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			p.mu.Lock()
			p.shedStaleRecords()
			p.mu.Unlock()
		}
	}
}

// forward carries records from the outbox to the consumer.
func (p *Pipeline) forward(ctx context.Context, consume Consumer) error {
	var batch [forwardBatch]Record
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		for p.shedStaleRecords(); p.outbox.count == 0 && !p.stopped && !p.drained(); {
			p.mail.Wait()
		}
		switch {
		case p.outbox.count == 0 && p.drained():
			return nil
		case p.stopped:
			return context.Cause(ctx)
		}
		size := min(len(batch), p.outbox.count)
		for i := range size {
			copyRecord(&batch[i], &p.outbox.pop().Record)
		}
		if err := p.deliver(ctx, consume, batch[:size]); err != nil {
			return err
		}
	}
}
