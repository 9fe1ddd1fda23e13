package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

// runC builds a program on the library, and returns what it prints.
func runC(t *testing.T, source string) string {
	t.Helper()
	library, program := testenv.Library(t), filepath.Join(t.TempDir(), "program")
	run(t, exec.Command("cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-I.", "-o", program, source,
		library, "-Wl,-rpath,"+filepath.Dir(library)))
	return run(t, exec.CommandContext(t.Context(), program))
}

func run(t testing.TB, command *exec.Cmd) string {
	t.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, output)
	}
	return string(output)
}

func TestTheExampleRecoversItsFrames(t *testing.T) {
	if output := runC(t, "example/example.c"); output != "recovered 100 of 100 frames\n" {
		t.Error(output)
	}
}

func TestABadArgumentIsAnErrorWithAMessage(t *testing.T) {
	if output := runC(t, "testdata/misuse.c"); output != "" {
		t.Error(output)
	}
}
