package flowgraphs

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

// TestPython runs each unittest file in tests/ with GNU Radio's interpreter and a fresh binary and library.
func TestPython(t *testing.T) {
	python, binary, library := testenv.Python(t), testenv.Binary(t), testenv.Library(t)
	files, err := filepath.Glob("tests/test_*.py")
	if err != nil || len(files) == 0 {
		t.Fatalf("found no Python tests: %v", err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".py")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			command := exec.Command(python, "-m", "unittest", "tests."+name)
			command.Env = append(os.Environ(), "PACBLOCK_BINARY="+binary, "PACBLOCK_LIBRARY="+library, "HOME="+t.TempDir())
			output, err := command.CombinedOutput()
			if err != nil || strings.Contains(string(output), "\nRan 0 tests") {
				t.Fatalf("%v\n%s", err, output)
			}
			t.Logf("%s", output)
		})
	}
}
