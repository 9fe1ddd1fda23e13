package pipeline

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/pacblock/pacblock/internal/link"
)

// maxWait is how long a job or a record may wait under the Drop policy. Jobs are
// shed when the decoders are slow, and records when the consumer is.
const maxWait = time.Second

// A loss is a run of shed jobs. Its frames leave a gap in Record.Seq.
type loss struct {
	frames    uint64
	uncounted int // jobs
}

// A tally counts the frames of shed jobs. That takes a search, so it has a
// goroutine of its own while there is work, and delays neither Write nor the workers.
type tally struct {
	counter link.Counter
	jobs    []*job // oldest first, which is the one being counted
	counted sync.Cond
}

// stale reports whether even the newest symbols of j have waited too long.
func (j *job) stale() bool { return !j.written.IsZero() && time.Since(j.written) > maxWait }

// shedOldest drops the oldest job that no worker has.
func (p *Pipeline) shedOldest() {
	j := p.queue[p.taken]
	p.queue = slices.Delete(p.queue, p.taken, p.taken+1)
	if j.loss == nil {
		j.loss = new(loss)
	}
	next := p.open
	if p.taken < len(p.queue) {
		next = p.queue[p.taken]
	}
	next.loss, next.span.AfterLoss = j.loss, true
	if p.closed && next == p.open {
		p.cut(next.span.End) // the receiver must still learn that the stream has ended
	}

	t := &p.tally
	j.loss.uncounted++
	if t.jobs = append(t.jobs, j); len(t.jobs) == 1 {
		go p.countShed()
	} else if len(t.jobs) > 2+p.maxJobs {
		p.skipShed()
	}
}

// skipShed spares the tally a search when jobs are shed faster than it counts. The
// job before stands in, so it must belong to the same gap and be no smaller.
func (p *Pipeline) skipShed() {
	for i, j := range p.tally.jobs[1:] {
		if before := p.tally.jobs[i]; before.loss == j.loss && before.size() >= j.size() {
			before.standsFor += j.size() + j.standsFor
			p.closeShed(i + 1)
			return
		}
	}
}

// closeShed ends the tally's work on its job i.
func (p *Pipeline) closeShed(i int) {
	t := &p.tally
	t.jobs[i].loss.uncounted--
	p.spare = append(p.spare, t.jobs[i])
	t.jobs = slices.Delete(t.jobs, i, i+1)
	t.counted.Broadcast()
}

func (p *Pipeline) countShed() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for t := &p.tally; len(t.jobs) > 0; p.closeShed(0) {
		j := t.jobs[0]
		frames := p.writeOff(j)
		if j.standsFor > 0 { // those positions are taken to have held frames as densely
			guess := uint64(math.Round(float64(frames) * float64(j.standsFor) / float64(j.size())))
			p.stats.Found += guess
			frames += guess
		}
		p.stats.Shed += frames
		j.loss.frames += frames
	}
}

// framesLostBefore waits until the jobs that were shed right before j are counted.
func (p *Pipeline) framesLostBefore(j *job) uint64 {
	if j.loss == nil {
		return 0
	}
	for j.loss.uncounted > 0 {
		p.tally.counted.Wait()
	}
	return j.loss.frames
}

// writeOff books as found the frames of a job that will not be decoded. It
// releases the lock meanwhile.
func (p *Pipeline) writeOff(j *job) (frames uint64) {
	p.mu.Unlock()
	frames = p.tally.counter.Count(&j.span)
	p.mu.Lock()
	p.stats.Found += frames
	p.stats.NaNs += j.span.NaNs
	p.stats.Infinities += j.span.Infinities
	return frames
}

// abandon closes the books when Run returns.
func (p *Pipeline) abandon() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.tally.jobs) > 0 {
		p.tally.counted.Wait()
	}
	if !p.closed {
		p.flushSamples()
	}
	p.open.span.Last = true
	p.seal()
	for _, j := range p.queue {
		p.writeOff(j)
	}
	p.stats.Found += p.receiver.Unfinished()
	p.queue, p.taken, p.spare, p.outbox = nil, 0, nil, outbox{}
	p.stats.Undelivered = p.stats.Found - p.stats.Delivered - p.stats.Shed
	p.ended = time.Now()
}
