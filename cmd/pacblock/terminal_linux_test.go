package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/pacblock/pacblock/internal/testenv"
)

// newTerminal returns a pseudo-terminal, and a function that closes it and
// returns what was written to it.
func newTerminal(t *testing.T) (terminal *os.File, screen func() string) {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		testenv.Missing(t, "there are no pseudo-terminals: %v", err)
	}
	t.Cleanup(func() { master.Close() })
	number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	written := make(chan []byte, 1)
	go func() {
		data, _ := io.ReadAll(master) // ends in an error once the terminal is closed
		written <- data
	}()
	return terminal, func() string {
		terminal.Close()
		return string(<-written)
	}
}

func TestTerminalGetsProgressAndReadableLogs(t *testing.T) {
	path := scratchFile(t, "symbols", newChild(t, "encode").filter(sixFrames))
	terminal, screen := newTerminal(t)
	c := newChild(t, "decode", path)
	c.Stderr = terminal
	expectPayloads(t, c.filter(nil), sixFrames)
	if shown := screen(); !strings.Contains(shown, "% |") || !strings.Contains(shown, "decoded") || strings.Contains(shown, `"level"`) {
		t.Errorf("the terminal shows %q", shown)
	}

	c = newChild(t, "decode", path)
	if c.filter(nil); !strings.HasPrefix(c.log.String(), `{"level":"info"`) || strings.Count(c.log.String(), "\n") != 1 {
		t.Errorf("a pipe got %q", &c.log)
	}
}

func TestBinaryDataStaysOffTheTerminal(t *testing.T) {
	terminal, screen := newTerminal(t)
	for command, advice := range map[string]string{"encode": "redirect", "decode": "name a FILE"} {
		c := newChild(t, command)
		c.Stdin, c.Stdout = terminal, terminal
		c.check(c.Start())
		c.expectExit(exitUsage, advice)
	}
	if shown := screen(); shown != "" {
		t.Errorf("the terminal shows %q", shown)
	}
}
