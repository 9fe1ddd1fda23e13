package setting

import (
	"errors"
	"fmt"
	"io"
	"testing"
)

func TestRewordNamesFlagsThroughAnyWrapping(t *testing.T) {
	inner := Errorf("%s is %q: %w", Field("Rate"), "Rate", io.EOF)
	err := fmt.Errorf("starting: %w", Errorf("%s, %s: %w", Field("In"), Field("Other"), inner))
	if want := `starting: In, Other: Rate is "Rate": EOF`; err.Error() != want || !errors.Is(err, io.EOF) {
		t.Errorf("got %q, want %q wrapping io.EOF", err, want)
	}
	got := Reword(err, map[Field]string{"Rate": "--rate", "In": "--in"})
	if want := `starting: --in, Other: --rate is "Rate": EOF`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
