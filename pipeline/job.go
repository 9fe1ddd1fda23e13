package pipeline

import (
	"slices"
	"sort"
	"time"
)

// A job is a stretch of the stream. It answers for the codewords whose last
// symbol is among its fresh ones, and begins with enough of the stream before
// them to hold those frames whole. Positions are indices in the stream.
type job struct {
	values            []float32
	first, fresh, end int64
	starts            []int64    // of codewords, where the framing tells them
	times             []timeMark // from the last one before first
	arrivals          []arrival

	last       bool   // the stream breaks off or ends at end
	afterShed  bool   // the job before this one was shed
	shedBefore uint64 // frames shed since the last job that was not

	cleaned          bool
	nans, infinities uint64

	candidates []candidate // in stream order
	attempts   attemptStore
	done       bool
}

type timeMark struct {
	at      int64
	seconds float64
}

// An arrival says when the symbols before end had come in.
type arrival struct {
	end  int64
	time time.Time
}

// sizeQueue makes a job long enough to fill the decoder's batches yet quick to
// finish, and the queue long enough to go on past one slow frame.
func (p *Pipeline) sizeQueue() {
	const queueBytes = 32 << 20
	f, w := p.format, p.workers[0]
	p.jobSymbols = max(64*f.frameSymbols, 32<<10)
	switch {
	case p.config.Decoder.List > shortList && !w.adaptive:
		p.jobSymbols = f.frameSymbols * int64(max(4, 4096/p.config.Decoder.List))
	case f.Packets:
		p.jobSymbols = max(p.jobSymbols, 128<<10)
	case f.Framing != Sync:
		p.jobSymbols = min(p.jobSymbols, maxStarts*f.frameSymbols)
	}
	fit := queueBytes / (4 * f.width * int(p.jobSymbols))
	p.maxJobs = max(min(24+4*len(p.workers), fit), 2*len(p.workers))
}

// newJob returns an empty job that begins at the given position.
func (p *Pipeline) newJob(at int64) *job {
	if len(p.spare) == 0 {
		return &job{first: at, fresh: at, end: at}
	}
	j := p.spare[len(p.spare)-1]
	p.spare = p.spare[:len(p.spare)-1]
	j.attempts.reset()
	*j = job{
		first: at, fresh: at, end: at,
		values: j.values[:0], starts: j.starts[:0], times: j.times[:0], arrivals: j.arrivals[:0],
		candidates: j.candidates[:0], attempts: j.attempts,
	}
	return j
}

// maxStarts keeps a flood of tags from making one job large and slow.
const maxStarts = 1024

// vacancy returns how many more symbols the open job j takes.
func (p *Pipeline) vacancy(j *job) int64 {
	if older, _ := slices.BinarySearch(j.starts, j.fresh); len(j.starts)-older >= maxStarts {
		return 0
	}
	return p.jobSymbols - (j.end - j.fresh)
}

// ripe reports whether the open job j may complete a frame.
func (p *Pipeline) ripe(j *job) bool {
	if p.format.Framing == Sync {
		return j.end > j.fresh
	}
	return len(j.starts) > 0 && j.starts[0]+p.format.wordSymbols <= j.end
}

// seal queues the open job, and opens one that overlaps it.
func (p *Pipeline) seal() {
	j := p.open
	next := p.newJob(j.end)
	next.first = max(j.first, j.end-p.format.frameSymbols+1)
	next.values = append(next.values, j.values[int(next.first-j.first)*p.format.width:]...)
	whole, _ := slices.BinarySearch(j.starts, j.end-p.format.wordSymbols+1)
	next.starts = append(next.starts, j.starts[whole:]...)
	j.starts = j.starts[:whole]
	next.times = append(next.times, j.times[max(0, j.timesUpTo(next.first)-1):]...)
	p.queue = append(p.queue, j)
	p.open = next
	p.work.Signal()
}

// cut queues the open job as the last of its run of symbols, and starts afresh
// at the given position.
func (p *Pipeline) cut(at int64) {
	p.open.last = true
	p.seal()
	j := p.open
	if len(j.starts) > 0 {
		p.stats.Leftover += uint64(j.end - j.starts[0])
	}
	j.values, j.starts = j.values[:0], j.starts[:0]
	j.first, j.fresh, j.end = at, at, at
}

// timesUpTo returns the number of time marks at or before a position.
func (j *job) timesUpTo(at int64) int {
	return sort.Search(len(j.times), func(i int) bool { return j.times[i].at > at })
}

// arrivalOf returns when the symbols before end had come in.
func (j *job) arrivalOf(end int64) time.Time {
	if len(j.arrivals) == 0 {
		return time.Now()
	}
	return j.arrivals[sort.Search(len(j.arrivals)-1, func(i int) bool { return j.arrivals[i].end >= end })].time
}
