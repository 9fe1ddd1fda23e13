//go:build unix

package main

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/internal/testenv"
)

func TestSimKeepsItsResultsOnInterrupt(t *testing.T) {
	picture := filepath.Join(t.TempDir(), "curve.svg")
	// The second point would never see an error.
	command := exec.CommandContext(t.Context(), testenv.Binary(t), "sim", "--ebn0", "0,30", "--errors", "10", "--json", "--plot", picture)
	stdout, outErr := command.StdoutPipe()
	stderr, errErr := command.StderrPipe()
	if err := errors.Join(outErr, errErr, command.Start()); err != nil {
		t.Fatal(err)
	}
	for log := bufio.NewScanner(stderr); log.Scan(); {
		if strings.Contains(log.Text(), "30 dB: 0 errors in") {
			break
		}
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	rows, readErr := sim.ReadRows(stdout)
	if err := errors.Join(readErr, command.Wait()); err != nil {
		t.Fatal(err)
	}
	if len(rows) != 2 || rows[0].Stop != sim.Errors || rows[1].Stop != sim.Interrupted {
		t.Errorf("got %+v", rows)
	}
	if _, err := os.Stat(picture); err != nil {
		t.Error(err)
	}
}
