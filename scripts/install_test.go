//go:build unix

package scripts

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

// A machine maps the programs on its PATH to the shell text that stands in for them.
type machine map[string]string

func (m machine) with(name, text string) machine {
	m = maps.Clone(m)
	m[name] = text
	return m
}

func (m machine) install(t *testing.T, groups string) (output string, ok bool) {
	folder := t.TempDir()
	for name, text := range m {
		if err := os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n"+text+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{"env", "grep", "sed"} {
		if err := os.Symlink(testenv.Tool(t, name), filepath.Join(folder, name)); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.Command("./install-packages", strings.Fields(groups)...)
	command.Env = []string{"PATH=" + folder}
	out, err := command.CombinedOutput()
	return string(out), err == nil
}

func TestInstallPackages(t *testing.T) {
	const onlyGit = `[ "$4" = git ] && echo installed`
	debian := machine{"id": "echo 0", "apt-get": `echo "apt-get $*"`, "dpkg-query": onlyGit, "apt-cache": "echo Candidate: 2:1.24~2"}
	user := debian.with("id", "echo 1000")
	for name, c := range map[string]struct {
		on           machine
		groups       string
		ok           bool
		says, silent string
	}{
		"fresh, as root":        {debian, "build test", true, "Timeout=120 gcc", " git"},
		"fresh, with sudo":      {user.with("sudo", `echo "as root: $*"`), "build", true, "as root: env DEBIAN_FRONTEND=noninteractive apt-get install", "gnuradio"},
		"fresh, without sudo":   {user, "test", false, "Run as root: apt-get install gnuradio", "update"},
		"complete":              {user.with("dpkg-query", "echo installed"), "build test lint cross", true, "", "apt-get"},
		"a broken source":       {debian.with("apt-get", `[ "$1" = install ] && echo done`), "cross", true, "done", "gcc"},
		"a failed install":      {debian.with("apt-get", `[ "$1" = update ]`), "cross", false, "qemu-user", "gcc"},
		"not Debian":            {machine{}, "build", false, "czmq-devel", "apt-get"},
		"not Debian, complete":  {machine{"cc": "", "pkg-config": "", "grcc": ""}, "build test", true, "", "need"},
		"no Go":                 {debian, "go", true, "Timeout=120 golang-go", "go.dev"},
		"no Go new enough":      {debian.with("apt-cache", "echo Candidate: 2:1.19~1"), "go", false, "go.dev", "apt-get install"},
		"an old Go":             {debian.with("go", "echo go version go1.19.8 linux/amd64"), "go", false, "go.dev", "apt-get"},
		"a new Go":              {debian.with("go", "echo go version go1.26.1 linux/amd64"), "go", true, "", "apt-get"},
		"Companion without GTK": {debian.with("gnuradio-companion", ""), "companion", true, "Timeout=120 gir1.2-gtk-3.0", "gnuradio"},
		"an unknown group":      {debian, "tset", false, "unknown group", "apt-get"},
	} {
		if output, ok := c.on.install(t, c.groups); ok != c.ok || !strings.Contains(output, c.says) || strings.Contains(output, c.silent) {
			t.Errorf("%s: success is %v, after:\n%s", name, ok, output)
		}
	}
}
