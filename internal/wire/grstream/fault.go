package grstream

import "fmt"

// A Cause is a kind of bad message. Its text is a label of a metric.
type Cause string

// The causes.
const (
	Empty         Cause = "empty"
	OddSize       Cause = "odd_size"
	Multipart     Cause = "multipart"
	UnexpectedKey Cause = "unexpected_key"
	MissingKey    Cause = "missing_key"
	PassTags      Cause = "pass_tags"
	BadHeader     Cause = "bad_header"
	BadPMT        Cause = "bad_pmt"
	WrongType     Cause = "wrong_type"
	WrongLength   Cause = "wrong_length"
	TooLarge      Cause = "too_large"
)

// Causes lists every Cause.
func Causes() []Cause {
	return []Cause{Empty, OddSize, Multipart, UnexpectedKey, MissingKey, PassTags, BadHeader, BadPMT, WrongType, WrongLength, TooLarge}
}

// A Fault is what was wrong with a message, and what to do about it.
type Fault struct {
	Cause Cause
	Text  string
}

// Faultf makes a Fault.
func Faultf(cause Cause, format string, args ...any) *Fault {
	return &Fault{cause, fmt.Sprintf(format, args...)}
}

func (f *Fault) Error() string { return f.Text }
