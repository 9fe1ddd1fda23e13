package sscl

import (
	"errors"
	"fmt"
)

// Every error of this package is one of these to [errors.Is]. Its own text names
// the cause and the remedy.
var (
	// ErrConfig means that New was given no code, or a Config that is never valid.
	ErrConfig = errors.New("invalid decoder configuration")
	// ErrKernel means that this CPU or build lacks the kernel that was asked for.
	ErrKernel = errors.New("kernel not available")
	// ErrSize means that a frame has the wrong length, or that results are too few.
	ErrSize = errors.New("wrong size")
)

// A fault is an error of one of those kinds.
type fault struct {
	kind error
	text string
}

func (f *fault) Error() string { return f.text }
func (f *fault) Unwrap() error { return f.kind }

func errorf(kind error, format string, args ...any) error {
	return &fault{kind, fmt.Sprintf(format, args...)}
}
