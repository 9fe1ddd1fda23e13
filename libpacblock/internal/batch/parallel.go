package batch

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// ErrPanic is wrapped by the error that stands for a panic. Every other error
// of this package is a bad argument.
var ErrPanic = errors.New("a fault in libpacblock")

// Guarded returns the error of do, or one for its panic.
func Guarded(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrPanic, cause)
		}
	}()
	return do()
}

// piece is the most frames that a goroutine takes at a time: enough to fill the
// decoder's lanes at every list size.
const piece = 256

func cores() int { return runtime.GOMAXPROCS(0) }

// inParallel calls do for ranges that cover the frames, and stops at an error.
func inParallel(frames, threads int, do func(first, last int) error) error {
	size := max(min(piece, (frames+threads-1)/threads), 1)
	pieces := (frames + size - 1) / size
	var (
		taken   atomic.Int64
		failure error
		failed  sync.Once
		group   sync.WaitGroup
	)
	work := func() {
		for next := int(taken.Add(1)); next <= pieces; next = int(taken.Add(1)) {
			if err := Guarded(func() error { return do((next-1)*size, min(next*size, frames)) }); err != nil {
				failed.Do(func() { failure = err })
				taken.Store(int64(pieces))
			}
		}
	}
	for range min(threads, pieces) - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
	return failure
}
