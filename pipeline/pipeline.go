package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pacblock/pacblock/sscl"
)

// Overflow says what happens when symbols come faster than records leave.
type Overflow string

const (
	// Block makes Write wait. Nothing is lost.
	Block Overflow = "block"
	// Drop never makes Write wait. It sheds and counts the oldest frames when a
	// queue is full, or when they have waited in it for a second.
	Drop Overflow = "drop"
)

// Config describes a receiver. Only Link.Code is required.
type Config struct {
	Link    Link
	Decoder sscl.Config
	// Workers is the number of decoders. It defaults to one for each core.
	Workers int
	// SymbolRate, in symbols a second, lets records carry a time. 0 is unknown.
	SymbolRate float64
	// Overflow defaults to Block.
	Overflow Overflow
}

// ErrClosed is returned by Write after Close, and once Run has stopped.
var ErrClosed = errors.New("the pipeline is closed")

const maxWorkers = 1024

// A Pipeline decodes one stream. One goroutine calls Write and then Close while
// another calls Run. Stats may be called from anywhere.
type Pipeline struct {
	format  *format
	config  Config
	workers []*worker

	jobSymbols int64 // new symbols in a full job
	maxJobs    int

	tracker tracker // belongs to the worker that is retiring jobs

	mu       sync.Mutex
	work     sync.Cond // a job can be taken, or none will come
	room     sync.Cond // the queue has shrunk
	mail     sync.Cond // the outbox has records, or none will come
	open     *job      // takes what Write accepts
	queue    []*job    // sealed jobs in stream order
	taken    int       // the first so many of queue have gone to workers
	spare    []*job
	hint     lookout // the best guess at the tracker's state for the next job
	retiring bool
	census   census
	outbox   outbox
	seq      uint64
	placed   bool // a chunk has set the stream's position

	closed, stopped bool
	began, ended    time.Time
	stats           Stats

	heldBack, decoding, delivering stopwatch
}

// New checks config and returns a pipeline that is ready for Write and Run.
func New(config Config) (*Pipeline, error) {
	f, err := newFormat(config.Link)
	if err != nil {
		return nil, err
	}
	config.Workers = cmp.Or(config.Workers, min(runtime.GOMAXPROCS(0), maxWorkers))
	config.Overflow = cmp.Or(config.Overflow, Block)
	switch {
	case config.Workers < 0 || config.Workers > maxWorkers:
		return nil, fmt.Errorf("%d workers: give 1 to %d, or 0 for one on each core", config.Workers, maxWorkers)
	case config.Overflow != Block && config.Overflow != Drop:
		return nil, fmt.Errorf("unknown overflow policy %q: use block or drop", config.Overflow)
	case !(config.SymbolRate >= 0) || math.IsInf(config.SymbolRate, 0):
		return nil, fmt.Errorf("symbol rate %v: give symbols a second, or 0 if it is unknown", config.SymbolRate)
	}
	p := &Pipeline{format: f, config: config}
	p.work.L, p.room.L, p.mail.L = &p.mu, &p.mu, &p.mu
	for range config.Workers {
		w, err := newWorker(f, config.Decoder)
		if err != nil {
			return nil, err
		}
		p.workers = append(p.workers, w)
	}
	p.census.searcher = newSearcher(f)
	p.tracker.symbolRate = config.SymbolRate
	p.sizeQueue()
	p.open = p.newJob(0)
	return p, nil
}

// Kernel says which decoder kernel runs.
func (p *Pipeline) Kernel() sscl.Kernel { return p.workers[0].short.Kernel() }

// Run decodes what Write accepts and hands the records to consume. It returns
// nil once Close has been called and every record has been delivered or shed.
// If ctx ends or consume fails, it stops early, counts the frames that it held
// as Undelivered, and returns that error. It may be called once, and leaves no
// goroutine behind.
func (p *Pipeline) Run(ctx context.Context, consume Consumer) error {
	p.mu.Lock()
	again := !p.began.IsZero()
	if !again {
		p.began = time.Now()
	}
	p.mu.Unlock()
	if again {
		return errors.New("a pipeline runs only once: make another with New")
	}

	group, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, p.stop)()
	for _, w := range p.workers {
		group.Go(func() error { return p.serve(ctx, w, consume) })
	}
	if p.config.Overflow == Drop {
		group.Go(func() error { return p.forward(ctx, consume) })
	}
	err := group.Wait()
	p.stop()
	p.abandon()
	return err
}

// stop wakes every goroutine that waits on the pipeline, for good.
func (p *Pipeline) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	p.wakeAll()
}

func (p *Pipeline) wakeAll() {
	p.work.Broadcast()
	p.room.Broadcast()
	p.mail.Broadcast()
}

// drained reports whether the last job of the stream has been retired.
func (p *Pipeline) drained() bool { return p.closed && len(p.queue) == 0 && !p.retiring }

// Stats returns the counters as they stand.
func (p *Pipeline) Stats() Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	s := p.stats
	s.QueuedSymbols = int(p.open.end - p.open.fresh)
	for _, j := range p.queue {
		s.QueuedSymbols += int(j.end - j.fresh)
	}
	s.QueuedRecords = int(s.Found - s.Delivered - s.Shed - s.Undelivered)
	if !p.began.IsZero() {
		s.Elapsed = cmp.Or(p.ended, now).Sub(p.began)
	}
	s.HeldBack = p.heldBack.read(now)
	s.Decoding = p.decoding.read(now) / time.Duration(len(p.workers))
	s.Delivering = p.delivering.read(now)
	return s
}
