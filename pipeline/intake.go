package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"
)

// maxOffset keeps every sum of positions far from overflow.
const maxOffset = 1 << 62

// Write copies chunk into the pipeline. Under the Block policy it waits for
// room, until ctx ends or Run stops; part of the chunk may have been accepted
// by then. Any other error means a malformed chunk, of which nothing was taken.
func (p *Pipeline) Write(ctx context.Context, chunk Chunk) error {
	width := p.format.width
	if len(chunk.Values)%width != 0 {
		return fmt.Errorf("a chunk of %d values ends in half a complex symbol: give I and Q together", len(chunk.Values))
	}
	if chunk.HasOffset && (chunk.Offset < 0 || chunk.Offset > maxOffset) {
		return fmt.Errorf("stream offset %d is out of range: it must be from 0 to 2^62", chunk.Offset)
	}
	if chunk.Arrival.IsZero() {
		chunk.Arrival = time.Now()
	}
	marks := p.sortMarks(chunk)

	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || p.stopped {
		return ErrClosed
	}
	if chunk.HasOffset && chunk.Offset != p.open.end {
		if err := p.jump(ctx, chunk.Offset); err != nil {
			return err
		}
	}
	p.placed = true
	first := p.open.end
	for values := chunk.Values; len(values) > 0; {
		if p.vacancy(p.open) == 0 {
			if err := p.makeRoom(ctx); err != nil {
				return err
			}
			if p.open.end > p.open.fresh {
				p.seal()
			}
		}
		j := p.open
		count := min(int64(len(values)/width), p.vacancy(j))
		if len(marks.starts) > maxStarts {
			count = min(count, first+int64(marks.starts[maxStarts])-j.end)
		}
		j.values = append(j.values, values[:int(count)*width]...)
		values = values[int(count)*width:]
		p.markStarts(j, chunk, &marks, first, j.end+count)
		j.end += count
		j.arrivals = append(j.arrivals, arrival{j.end, chunk.Arrival})
		p.stats.Symbols += uint64(count)
		if p.ripe(j) {
			p.work.Signal()
		}
	}
	if p.cutsAtPDU(chunk) {
		p.stats.Leftover += uint64((p.open.end - first) % p.format.wordSymbols)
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
	p.cut(p.open.end)
	p.wakeAll()
}

// chunkMarks holds, in order, the marks of a chunk that no job has taken yet.
type chunkMarks struct {
	starts []int
	times  []TimeMark
}

func (p *Pipeline) sortMarks(chunk Chunk) (marks chunkMarks) {
	outside := func(index int) bool { return index < 0 || index >= len(chunk.Values)/p.format.width }
	if p.format.Framing == Tags && len(chunk.Starts) > 0 {
		marks.starts = slices.DeleteFunc(slices.Clone(chunk.Starts), outside)
		slices.Sort(marks.starts)
		marks.starts = slices.Compact(marks.starts)
	}
	if p.config.SymbolRate > 0 && len(chunk.Times) > 0 {
		marks.times = slices.DeleteFunc(slices.Clone(chunk.Times), func(m TimeMark) bool {
			return outside(m.Index) || math.IsNaN(m.Seconds) || math.IsInf(m.Seconds, 0)
		})
		slices.SortStableFunc(marks.times, func(a, b TimeMark) int { return a.Index - b.Index })
	}
	return marks
}

func (p *Pipeline) cutsAtPDU(chunk Chunk) bool { return chunk.PDU && p.format.Framing != Sync }

// markStarts notes in j the codewords and times that begin from j.end up to
// end, in a chunk whose first symbol is at first.
func (p *Pipeline) markStarts(j *job, chunk Chunk, marks *chunkMarks, first, end int64) {
	for ; len(marks.times) > 0 && first+int64(marks.times[0].Index) < end; marks.times = marks.times[1:] {
		j.times = append(j.times, timeMark{first + int64(marks.times[0].Index), marks.times[0].Seconds})
	}
	word := p.format.wordSymbols
	switch {
	case p.cutsAtPDU(chunk):
		last := first + int64(len(chunk.Values)/p.format.width) - word
		for at := first + roundUp(j.end-first, word); at < end && at <= last; at += word {
			j.starts = append(j.starts, at)
		}
	case p.format.Framing == Aligned:
		for at := roundUp(j.end, word); at < end; at += word {
			j.starts = append(j.starts, at)
		}
	default:
		for ; len(marks.starts) > 0 && first+int64(marks.starts[0]) < end; marks.starts = marks.starts[1:] {
			j.starts = append(j.starts, first+int64(marks.starts[0]))
		}
	}
}

func roundUp(x, step int64) int64 { return (x + step - 1) / step * step }

// jump moves the stream to an offset other than the expected one.
func (p *Pipeline) jump(ctx context.Context, offset int64) error {
	if err := p.makeRoom(ctx); err != nil {
		return err
	}
	expected := p.open.end
	p.cut(offset)
	switch {
	case !p.placed: // joining a stream late loses nothing that was ours
	case offset > expected:
		p.stats.Gaps++
		p.stats.GapSymbols += uint64(offset - expected)
	default:
		p.stats.Restarts++
		p.open.times = p.open.times[:0]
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
	p.heldBack.start()
	defer p.heldBack.stop()
	for len(p.queue) >= p.maxJobs && !p.stopped && !p.closed && ctx.Err() == nil {
		p.room.Wait()
	}
	if p.stopped || p.closed {
		return ErrClosed
	}
	return ctx.Err()
}
