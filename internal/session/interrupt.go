package session

import (
	"context"

	"github.com/pacblock/pacblock/pipeline"
)

// UntilCancelled runs work, but stops waiting for it when ctx ends, because a
// read from standard input cannot be interrupted. The process must be about to
// exit by then, and must leave alone what work uses.
func UntilCancelled[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var none, result T
	if err := ctx.Err(); err != nil {
		return none, err
	}
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// Interruptible makes a Source of a read that may block for ever. It fails with
// context.Canceled once stop has ended, on the terms of UntilCancelled.
func Interruptible(stop context.Context, read func() (pipeline.Chunk, []byte, error)) Source {
	type piece struct {
		chunk pipeline.Chunk
		raw   []byte
	}
	return func(decoding context.Context) (pipeline.Chunk, []byte, error) {
		ctx, cancel := context.WithCancel(stop)
		defer cancel()
		defer context.AfterFunc(decoding, cancel)()
		p, err := UntilCancelled(ctx, func() (p piece, err error) {
			p.chunk, p.raw, err = read()
			return p, err
		})
		return p.chunk, p.raw, err
	}
}
