// Package setting makes errors that name the fields of a configuration, so that
// a command can tell the same error with the names of its flags.
package setting

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Field is the name of a field as a Go caller knows it, such as "SampleRate".
type Field string

type fault struct {
	error
	format string
	args   []any
}

func (f *fault) Unwrap() error { return f.error }

// Errorf is fmt.Errorf, and remembers which arguments are a Field.
func Errorf(format string, args ...any) error {
	return &fault{fmt.Errorf(format, args...), format, args}
}

// Reword returns the text of err, with each Field that names lists under that name.
func Reword(err error, names map[Field]string) string {
	f, ok := errors.AsType[*fault](err)
	if !ok {
		return err.Error()
	}
	args := slices.Clone(f.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Field:
			if name, ok := names[arg]; ok {
				args[i] = name
			}
		case error:
			args[i] = errors.New(Reword(arg, names))
		}
	}
	return strings.Replace(err.Error(), f.Error(), fmt.Errorf(f.format, args...).Error(), 1)
}
