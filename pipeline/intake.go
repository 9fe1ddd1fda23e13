package pipeline

import (
	"context"
	"fmt"
	"time"
)

// maxOffset keeps every sum of positions far from overflow.
const maxOffset = 1 << 62

// Write copies chunk into the pipeline. Under the Block policy it waits for
// room, until ctx ends or Run stops; part of the chunk may have been accepted
// by then. Any other error means a malformed chunk, of which nothing was taken.
func (p *Pipeline) Write(ctx context.Context, chunk Chunk) error {
	width := p.layout.Width
	if len(chunk.Values)%width != 0 {
		return fmt.Errorf("a chunk of %d values ends in half a complex symbol: give I and Q together", len(chunk.Values))
	}
	if chunk.HasOffset && (chunk.Offset < 0 || chunk.Offset > maxOffset) {
		return fmt.Errorf("stream offset %d is out of range: it must be from 0 to 2^62", chunk.Offset)
	}
	if chunk.Arrival.IsZero() {
		chunk.Arrival = time.Now()
	}
	marks := p.sortMarks(chunk, len(chunk.Values)/width)

	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || p.stopped {
		return ErrClosed
	}
	if chunk.HasOffset && chunk.Offset != p.open.span.End {
		if err := p.jump(ctx, chunk.Offset); err != nil {
			return err
		}
	}
	p.placed = true
	first := p.open.span.End
	for values := chunk.Values; len(values) > 0; {
		if p.vacancy() == 0 {
			if err := p.makeRoom(ctx); err != nil {
				return err
			}
			if p.open.size() > 0 {
				p.seal()
			}
		}
		j := p.open
		count := min(int64(len(values)/width), p.vacancy())
		if len(marks.starts) > maxStarts {
			count = min(count, first+int64(marks.starts[maxStarts])-j.span.End)
		}
		j.span.Values = append(j.span.Values, values[:int(count)*width]...)
		values = values[int(count)*width:]
		p.markStarts(j, chunk, &marks, first, j.span.End+count)
		j.span.End += count
		j.arrivals = append(j.arrivals, arrival{j.span.End, chunk.Arrival})
		if p.config.Overflow == Drop {
			j.written = time.Now()
		}
		p.stats.Symbols += uint64(count)
		if p.ripe() {
			p.work.Signal()
		}
	}
	if p.cutsAtPDU(chunk) {
		p.stats.Leftover += uint64((p.open.span.End - first) % p.format.WordSymbols)
	}
	return nil
}

// Close ends the stream: Run returns when it has delivered what was accepted.
// Close does not wait for that, and may be called again.
func (p *Pipeline) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || p.stopped {
		return
	}
	p.closed = true
	p.cut(p.open.span.End)
	p.wakeAll()
}

// jump moves the stream to an offset other than the expected one.
func (p *Pipeline) jump(ctx context.Context, offset int64) error {
	if err := p.makeRoom(ctx); err != nil {
		return err
	}
	expected := p.open.span.End
	p.cut(offset)
	switch {
	case !p.placed: // joining a stream late loses nothing that was ours
	case offset > expected:
		p.stats.Gaps++
		p.stats.GapSymbols += uint64(offset - expected)
	default:
		p.stats.Restarts++
		p.open.span.Times = p.open.span.Times[:0]
	}
	return nil
}

// makeRoom returns once the queue can take another job.
func (p *Pipeline) makeRoom(ctx context.Context) error {
	if len(p.queue) < p.maxJobs {
		return nil
	}
	if p.config.Overflow == Drop {
		// The queue may overshoot by one job, which is then the next to be shed.
		for len(p.queue) >= p.maxJobs && p.taken < len(p.queue) {
			p.shedOldest()
		}
		return nil
	}
	defer context.AfterFunc(ctx, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.room.Broadcast()
	})()
	p.heldBack.Start()
	defer p.heldBack.Stop()
	for len(p.queue) >= p.maxJobs && !p.stopped && !p.closed && ctx.Err() == nil {
		p.room.Wait()
	}
	if p.stopped || p.closed {
		return ErrClosed
	}
	return ctx.Err()
}
