// Package ratelog keeps a fault that repeats from flooding the log.
package ratelog

import (
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// Each topic may log a few lines at once, and then one every refill.
const (
	burst  = 3
	refill = 10 * time.Second
)

// A Logger limits lines by topic. Topics must come from a fixed set, never from input.
type Logger struct {
	zerolog.Logger
	now func() time.Time

	mutex  sync.Mutex
	topics map[string]*allowance
}

type allowance struct {
	spentUntil time.Time
	suppressed uint64
}

// New wraps log.
func New(log zerolog.Logger) *Logger {
	return &Logger{Logger: log, now: time.Now, topics: map[string]*allowance{}}
}

// Limited starts a line that says how many like it were left out, or returns nil, on which zerolog does nothing.
func (l *Logger) Limited(level zerolog.Level, topic string) *zerolog.Event {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	a := l.topics[topic]
	if a == nil {
		a = new(allowance)
		l.topics[topic] = a
	}
	now := l.now()
	if a.spentUntil.Before(now) {
		a.spentUntil = now
	}
	if a.spentUntil.Sub(now) > (burst-1)*refill {
		a.suppressed++
		return nil
	}
	a.spentUntil = a.spentUntil.Add(refill)
	event := l.WithLevel(level)
	if a.suppressed > 0 {
		event = event.Uint64("suppressed", a.suppressed)
		a.suppressed = 0
	}
	return event
}

// Warning is Limited at the level of a warning.
func (l *Logger) Warning(topic string) *zerolog.Event { return l.Limited(zerolog.WarnLevel, topic) }
