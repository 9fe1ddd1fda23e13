package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/channel"
)

// A child is pacblock as a process: this test binary, which TestMain puts on the PATH.
type child struct {
	*exec.Cmd
	t   testing.TB
	log bytes.Buffer
}

// newChild splits the command line at spaces. Each of paths is one more argument.
func newChild(t testing.TB, commandLine string, paths ...string) *child {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	c := &child{Cmd: exec.CommandContext(ctx, "pacblock", append(strings.Fields(commandLine), paths...)...), t: t}
	c.Stderr = &c.log
	return c
}

func (c *child) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatalf("%v: %v", c.Args, err)
	}
}

// startPiped starts c, and returns its standard input and output.
func (c *child) startPiped() (io.WriteCloser, io.ReadCloser) {
	c.t.Helper()
	in, err := c.StdinPipe()
	c.check(err)
	out, err := c.StdoutPipe()
	c.check(err)
	c.check(c.Start())
	return in, out
}

// expectExit waits for c, which must have logged each of phrases.
func (c *child) expectExit(status int, phrases ...string) {
	c.t.Helper()
	if err := c.Wait(); c.ProcessState.ExitCode() != status {
		c.t.Fatalf("%v: %v, want exit status %d\n%s", c.Args, err, status, &c.log)
	}
	for _, phrase := range phrases {
		if !strings.Contains(c.log.String(), phrase) {
			c.t.Errorf("%v: the log lacks %q:\n%s", c.Args, phrase, &c.log)
		}
	}
}

// filter runs c to a good end, and returns its output.
func (c *child) filter(input []byte, phrases ...string) []byte {
	c.t.Helper()
	var out bytes.Buffer
	c.Stdin, c.Stdout = bytes.NewReader(input), &out
	c.check(c.Start())
	c.expectExit(exitDone, phrases...)
	return out.Bytes()
}

func scratchFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func seededBytes(count int) []byte {
	data := make([]byte, count)
	channel.New(1).Payload(data, 8*count)
	return data
}

// encodedValues returns what encode, with these flags, makes of payloads.
func encodedValues(t testing.TB, flags string, payloads []byte) []float32 {
	t.Helper()
	return new(samples.Decoder).Append(nil, newChild(t, "encode "+flags).filter(payloads))
}

type printedRecord struct {
	Seq, Offset  int
	Payload, CRC string
	Inverted     bool
}

// expectPayloads checks that JSON lines hold just these bytes, and returns the records.
func expectPayloads(t testing.TB, lines, want []byte) (records []printedRecord) {
	t.Helper()
	var got strings.Builder
	for line := range bytes.Lines(lines) {
		var r printedRecord
		if err := json.Unmarshal(line, &r); err != nil || r.Seq != len(records) || r.CRC == "fail" {
			t.Fatalf("record %d is %s (%v)", len(records), line, err)
		}
		records = append(records, r)
		got.WriteString(r.Payload)
	}
	if got.String() != hex.EncodeToString(want) {
		t.Fatalf("%d records hold %.200s, want %.100x", len(records), &got, want)
	}
	return records
}
