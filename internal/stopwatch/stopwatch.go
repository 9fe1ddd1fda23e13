// Package stopwatch sums the time that goroutines spend in an activity.
package stopwatch

import (
	"sync"
	"time"
)

// A Stopwatch may be started by any number of goroutines at once, and counts
// the time of each. Its zero value is stopped.
type Stopwatch struct {
	mutex   sync.Mutex
	total   time.Duration
	running int
	since   time.Time
}

// Start begins a spell.
func (s *Stopwatch) Start() { s.add(1) }

// Stop ends a spell.
func (s *Stopwatch) Stop() { s.add(-1) }

// Elapsed includes the spells that have not ended yet.
func (s *Stopwatch) Elapsed() time.Duration { return s.add(0) }

func (s *Stopwatch) add(goroutines int) time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := time.Now()
	if s.running > 0 {
		s.total += time.Duration(s.running) * now.Sub(s.since)
	}
	s.since, s.running = now, s.running+goroutines
	return s.total
}
