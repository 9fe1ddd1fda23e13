package packaging

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

const roundTripInPython = `
from pacblock import *
code, bits = Code("link-256"), [1, 1, 0, 1] * 32
result = code.decode(1 - 2.0 * code.encode(bits))
assert result.crc_ok and result.bits.tolist() == bits
`

func TestPipInstall(t *testing.T) {
	python, clone, wheels := testenv.Python(t), freshClone(t), t.TempDir()
	if clone.command(python, "-c", "import setuptools, pip, wheel").Run() != nil {
		testenv.Missing(t, "%s lacks pip, setuptools or wheel (make test installs them)", python)
	}
	// An empty pkg-config path hides ZeroMQ from the build.
	clone.env = append(clone.env, "PKG_CONFIG_LIBDIR="+t.TempDir(), "PIP_NO_INDEX=1", "PIP_NO_CACHE_DIR=1")
	pip := func(args ...string) {
		clone.run(python, append(append([]string{"-m", "pip"}, args...), "--no-build-isolation", "--no-deps")...)
	}
	clone.run(python, "-c", "import sys, setuptools.build_meta as backend; backend.build_sdist(sys.argv[1])", wheels)
	sources, _ := filepath.Glob(wheels + "/pacblock-*.tar.gz")
	pip(append([]string{"wheel", "--wheel-dir", wheels}, sources...)...)
	wheel, _ := filepath.Glob(wheels + "/pacblock-*-abi3-*.whl")
	if len(wheel) != 1 {
		t.Fatalf("the wheels are %q", wheel)
	}

	var targets []string
	for _, source := range []string{".", wheel[0], "git+file://" + clone.folder} {
		targets = append(targets, t.TempDir())
		pip("install", "--target", targets[len(targets)-1], source)
	}
	if litter := clone.run("git", "status", "--porcelain"); litter != "" {
		t.Errorf("pip left in the checkout:\n%s", litter)
	}
	numpy := strings.TrimSpace(clone.run(python, "-c", "import numpy; print(numpy.__path__[0])"))
	check(t, os.RemoveAll(clone.folder))

	for _, target := range targets {
		user := outsideCheckout(t, "PYTHONPATH="+target)
		user.run(python, "-c", "import pacblock; pacblock.Modulator()")

		// Without its site packages, Python finds only pacblock and NumPy.
		check(t, os.Symlink(numpy, target+"/numpy"))
		user.run(python, "-S", "-c", roundTripInPython)
		user.run("test", "-f", target+"/pacblock/py.typed")
	}
	user := outsideCheckout(t, "PYTHONPATH="+targets[0])
	wantText(t, user.run(python, "-S", "-m", "pydoc", "pacblock"), "decode_list")
	complaint, _ := user.command(python, "-S", "-c", "from pacblock import Decoder").CombinedOutput()
	wantText(t, string(complaint), "pacblock.Decoder needs GNU Radio")
}
