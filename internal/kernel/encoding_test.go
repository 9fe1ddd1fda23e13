package kernel_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

// The generator encodes most NEON instructions itself, and writes each beside its word.
func TestNEONWordsAreWhatTheirCommentsSay(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the check is the same everywhere, and its tools are installed for amd64")
	}
	var source bytes.Buffer
	var words [][]byte
	for _, path := range []string{"../soft/loops_arm64.s", "../../sscl/internal/lanes/neon_arm64.s"} {
		assembly, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range regexp.MustCompile(`WORD \$0x(\w+) // (.*)`).FindAllSubmatch(assembly, -1) {
			fmt.Fprintf(&source, "%s\n", match[2])
			words = append(words, match[1])
		}
	}
	object := filepath.Join(t.TempDir(), "words.o")
	assemble := exec.Command(testenv.Tool(t, "aarch64-linux-gnu-as"), "-o", object)
	assemble.Stdin = &source
	if out, err := assemble.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	listing, err := exec.Command(testenv.Tool(t, "aarch64-linux-gnu-objdump"), "-d", object).Output()
	if err != nil {
		t.Fatal(err)
	}
	lines := regexp.MustCompile(`:\t(\w{8}) \t(.*)`).FindAllSubmatch(listing, -1)
	if len(lines) != len(words) || len(words) == 0 {
		t.Fatalf("%d words gave %d instructions", len(words), len(lines))
	}
	for i, line := range lines {
		if !bytes.Equal(line[1], words[i]) {
			t.Errorf("%s is %s, not %s", line[2], line[1], words[i])
		}
	}
}
