package packaging

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

// shell runs commands in a folder, with additions to the environment.
type shell struct {
	t      *testing.T
	folder string
	env    []string
}

// outsideCheckout returns a shell in an empty folder, which is also its home.
func outsideCheckout(t *testing.T, env ...string) shell {
	folder := t.TempDir()
	return shell{t, folder, append([]string{"HOME=" + folder, "PACBLOCK_BINARY=", "PACBLOCK_LIBRARY=", "PYTHONPATH="}, env...)}
}

func (s shell) command(name string, args ...string) *exec.Cmd {
	command := exec.CommandContext(s.t.Context(), name, args...)
	command.Dir, command.Env = s.folder, append(os.Environ(), s.env...)
	return command
}

// run returns standard output, and ends the test if the command fails.
func (s shell) run(name string, args ...string) string {
	s.t.Helper()
	var log bytes.Buffer
	command := s.command(name, args...)
	command.Stderr = &log
	output, err := command.Output()
	if err != nil {
		s.t.Fatalf("%v: %v\n%s%s", command, err, output, &log)
	}
	return string(output)
}

// stage installs the test binary and all that goes with it, and returns the folder of the programs.
func stage(t *testing.T) string {
	prefix := t.TempDir()
	shell{t, ".", []string{"PREFIX=" + prefix, "GNURADIO_PYTHON=" + testenv.Python(t)}}.
		run("./install.sh", "install", testenv.Binary(t))
	return filepath.Join(prefix, "bin")
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
