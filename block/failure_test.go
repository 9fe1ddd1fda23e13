//go:build cgo

package block_test

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/testenv"
)

func TestWrongUsageEndsInOneLine(t *testing.T) {
	for flags, text := range map[string]string{
		"run --in 5555":                               "write it as tcp://",
		"run --out tcp://127.0.0.1":                   "write it as tcp://",
		"run --out tcp://127.0.0.1:99999":             "up to 65535",
		"run --out tcp://%s:1":                        "bad endpoint",
		"run --out ipc://":                            "ipc path",
		"run --in-bind=false":                         "wildcard",
		"run --in-key soft":                           "--in-socket sub",
		"run --framing tags --in-tags off":            "pass_tags",
		"run --in-vlen 0":                             "--in-vlen",
		"run --metrics nonsense":                      "127.0.0.1:9464",
		"run --drain-timeout -1s":                     "negative",
		"run --out-curve-allow missing.key":           "--curve-key",
		"run --curve-key missing.key_secret":          "encrypts nothing",
		"transmit --framing aligned --idle 8":         "aligned",
		"transmit --out-socket pub --idle 8":          "--symbol-rate",
		"transmit --out-socket push --in-queue -1":    "--in-queue",
		"transmit --wait-for-subscriber --preamble 8": "pub socket",
	} {
		t.Run(flags, func(t *testing.T) {
			command, rest, _ := strings.Cut(flags, " ")
			pacblock(t, append([]string{command, "--in", anyPort, "--in-bind", "--out", anyPort}, strings.Fields(rest)...)...).failsInOneLine(2, text)
		})
	}
	pacblock(t, "tail", "5556").failsInOneLine(2, "write it as tcp://")
}

func TestTooManyWorkersForMemoryNameTheirFlag(t *testing.T) {
	for _, command := range []string{"run --in " + anyPort + " --in-bind --out " + anyPort, "decode", "sim --ebn0 2"} {
		// Go reserves over a gigabyte of the address space before it holds anything.
		script := `set -f; ulimit -v 4000000; exec "$0" ` + command + " --code link-2048 --list 1024 --workers 250"
		limited := exec.Command("sh", "-c", script, testenv.Binary(t))
		limited.Env = append(os.Environ(), "GOMAXPROCS=2") // each thread takes address space too
		if p := launch(t, limited); p.wait() == 0 || !strings.Contains(p.log.String(), "set --workers to") {
			t.Errorf("%s: exit status %d", command, p.wait())
		}
	}
}

func TestATakenAddressEndsInOneLine(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	taken := listener.Addr().String()
	for _, command := range []string{"run", "transmit"} {
		for flag, address := range map[string]string{"--in": "tcp://" + taken, "--out": "tcp://" + taken, "--metrics": taken} {
			p := pacblock(t, command, "--in", anyPort, "--in-bind", "--out", anyPort, flag, address)
			if p.failsInOneLine(1, "already in use"); strings.Count(p.log.String(), "\n") != 1 || !strings.Contains(p.log.String(), taken) {
				t.Errorf("%s %s: %s", command, flag, p.log.String())
			}
		}
	}
}

func TestAnIPCPathIsNeverTakenFromItsOwner(t *testing.T) {
	folder := must(os.MkdirTemp("", "ipc"))
	defer os.RemoveAll(folder)
	file, socket := filepath.Join(folder, "file"), "ipc://"+filepath.Join(folder, "socket")
	must(os.Create(file)).Close()
	pacblock(t, "run", "--in", anyPort, "--in-bind", "--out", "ipc://"+file).failsInOneLine(1, "not a socket")

	owner := serve(t, "run", "--out", socket)
	pacblock(t, "run", "--in", anyPort, "--in-bind", "--out", socket).failsInOneLine(1, "already in use")
	owner.kill()
	serve(t, "run", "--out", socket).stop(0)
}

func TestTailEndsInOneLineWhenItCannotWrite(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		testenv.Missing(t, "there is no /dev/full: %v", err)
	}
	reader, pipe, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	for text, output := range map[string]*os.File{"the disk is full": full, "closed the pipe": pipe} {
		p := serve(t, "run")
		newSource(t, "push", p.in, false).pump(func(index int) []byte { time.Sleep(10 * time.Millisecond); return frames(index, 1) })
		command := exec.Command(testenv.Binary(t), "tail", p.out, "--socket", "pull")
		command.Stdout = output
		launch(t, command).failsInOneLine(1, text)
		output.Close()
	}
}
