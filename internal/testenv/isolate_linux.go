package testenv

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

const marker = "PACBLOCK_ISOLATED_TEST"

// Isolated runs a top-level test again, as root in a process with a network and mounts of its own, where only
// loopback exists. It reports whether the caller is that process. If not, the test is over.
func Isolated(t *testing.T) bool {
	t.Helper()
	ip := Tool(t, "ip")
	if os.Getenv(marker) == t.Name() {
		if output, err := exec.Command(ip, "link", "set", "lo", "up").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return true
	}
	t.Parallel()
	var output strings.Builder
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v", "-test.timeout=10m")
	child.Env, child.Stdout, child.Stderr = append(os.Environ(), marker+"="+t.Name()), &output, &output
	child.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS}
	if as := child.SysProcAttr; os.Geteuid() != 0 {
		as.Cloneflags = syscall.CLONE_NEWUSER
		as.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		as.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	if err := child.Start(); err != nil {
		Missing(t, "this user cannot make namespaces: %v", err)
	}
	if err := child.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &output)
	}
	if strings.Contains(output.String(), "--- SKIP") {
		t.Skip(output.String())
	}
	return false
}

// Cover puts one file or folder in the place of another, for the process of an Isolated test alone.
func Cover(t testing.TB, path, with string) {
	t.Helper()
	if os.Getenv(marker) == "" {
		t.Fatal("the test is not isolated")
	}
	if err := syscall.Mount(with, path, "", syscall.MS_BIND, ""); err != nil {
		t.Fatalf("mounting %s on %s: %v", with, path, err)
	}
}
