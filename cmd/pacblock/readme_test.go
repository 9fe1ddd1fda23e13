//go:build cgo

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

func TestTheReadmesFirstCommandsRunAsTyped(t *testing.T) {
	readme, err := os.ReadFile(filepath.Join(testenv.Root(t), "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, script, _ := strings.Cut(string(readme), "```sh\n")
	script, _, _ = strings.Cut(script, "```")
	t.Setenv("PATH", filepath.Dir(testenv.Binary(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	shell := exec.CommandContext(t.Context(), "bash", "-e", "-o", "pipefail", "-c", script)
	shell.Dir = t.TempDir()
	output, err := shell.CombinedOutput()
	if err != nil || strings.Contains(string(output), `"level":"warn"`) {
		t.Fatalf("want success with no warning (error: %v):\n%s", err, output)
	}
	const loneBurst = "61206c6f6e652062757273740a"
	for _, want := range []string{"hello\n", loneBurst} {
		if !strings.Contains(string(output), want) {
			t.Errorf("%q is missing from:\n%s", want, output)
		}
	}
	for _, picture := range []string{"waterfall.png", "curve.svg"} {
		if _, err := os.Stat(filepath.Join(shell.Dir, picture)); err != nil {
			t.Error(err)
		}
	}
}
