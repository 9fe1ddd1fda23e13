package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestLostOutputEndsInOneLine(t *testing.T) {
	payloads := scratchFile(t, "payloads", sixFrames)
	symbols := scratchFile(t, "symbols", newChild(t, "encode", payloads).filter(nil))
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer full.Close()
	reader, closed, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer closed.Close()
	reader.Close()
	for cause, out := range map[string]*os.File{"the disk is full": full, "closed the pipe": closed} {
		for _, c := range []*child{
			newChild(t, "encode", payloads), newChild(t, "decode", symbols), newChild(t, "decode --format raw", symbols),
			newChild(t, "inspect"), newChild(t, "inspect --json"), newChild(t, "completion bash"),
			newChild(t, "sim --log-level warn --ebn0 3 --frames 1"), newChild(t, "bench --kernel go --frames 1 --time 1ms"),
		} {
			c.Stdout = out
			c.check(c.Start())
			if c.expectExit(exitFailed, cause); strings.Count(c.log.String(), "\n") != 1 {
				t.Errorf("%v: more than one line:\n%s", c.Args, &c.log)
			}
		}
	}
}

func TestSignalEndsALivePipeInOrder(t *testing.T) {
	symbols := newChild(t, "encode").filter(sixFrames)
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		for command, data := range map[string][2][]byte{"encode": {sixFrames, symbols}, "decode --format raw": {symbols, sixFrames}} {
			c := newChild(t, command)
			in, out := c.startPiped()
			_, err := in.Write(data[0])
			c.check(err)
			_, err = io.ReadFull(out, make([]byte, len(data[1])))
			c.check(err)
			c.check(c.Process.Signal(signal))
			c.expectExit(exitDone, `"frames":6`)
		}
	}
}

// startStalledDecode returns a decode that is in mid-file, and stays there until its output is read.
func startStalledDecode(t *testing.T) (*child, *bufio.Reader) {
	symbols := bytes.Repeat(newChild(t, "encode --type i8").filter(sixFrames), 20_000)
	c := newChild(t, "decode --workers 2", scratchFile(t, "long.soft", symbols))
	_, out := c.startPiped()
	records := bufio.NewReader(out)
	_, err := records.Peek(1)
	c.check(err)
	return c, records
}

func TestSignalInMidFileKeepsWholeRecordsAndFails(t *testing.T) {
	c, out := startStalledDecode(t)
	c.check(c.Process.Signal(syscall.SIGINT))
	lines, err := io.ReadAll(out)
	c.check(err)
	c.expectExit(exitFailed, "interrupted before the end")
	count := bytes.Count(lines, []byte("\n"))
	expectPayloads(t, lines, bytes.Repeat(sixFrames, count/6+1)[:16*count])
}

func TestSignalsThatComeTogetherAreOne(t *testing.T) {
	for _, pause := range []time.Duration{0, 200 * time.Microsecond, 30 * time.Millisecond} {
		c, out := startStalledDecode(t)
		c.check(c.Process.Signal(syscall.SIGTERM))
		time.Sleep(pause)
		c.check(c.Process.Signal(syscall.SIGTERM))
		time.Sleep(50 * time.Millisecond)
		_, err := io.Copy(io.Discard, out)
		c.check(err)
		c.expectExit(exitFailed, "interrupted before the end")
	}
}

func TestSecondSignalDoesNotWaitForTheReader(t *testing.T) {
	c, _ := startStalledDecode(t)
	go func() {
		for c.Process.Signal(syscall.SIGTERM) == nil {
			time.Sleep(20 * time.Millisecond)
		}
	}()
	c.expectExit(exitFailed)
}

func TestAStationGivesEachRecordItsTimeAtOnce(t *testing.T) {
	const radio = "--waveform gmsk --symbol-rate 9600 --sample-rate 240k --type cu8 --frequency-offset 50k"
	payload := sixFrames[:16]
	burst := newChild(t, "encode "+radio).filter(payload)
	c := newChild(t, "decode --format kiss --start-time now "+radio)
	in, out := c.startPiped()
	began := time.Now()
	_, err := in.Write(burst)
	c.check(err)
	var frames [][]byte
	for kiss := bufio.NewReader(out); len(frames) < 4; {
		frame, err := kiss.ReadBytes(0xc0)
		c.check(err)
		frames = append(frames, []byte(strings.NewReplacer("\xdb\xdc", "\xc0", "\xdb\xdd", "\xdb").Replace(string(frame[:len(frame)-1]))))
	}
	stamp := time.UnixMilli(int64(binary.BigEndian.Uint64(frames[1][1:])))
	if frames[1][0] != 9 || stamp.Before(began.Add(-time.Second)) || stamp.After(time.Now()) || !bytes.Equal(frames[3][1:], payload) {
		t.Errorf("%x, at %v", frames, stamp)
	}
	c.check(c.Process.Signal(syscall.SIGINT))
	if c.expectExit(exitDone, `"frames":1`); strings.Contains(c.log.String(), `"warn"`) {
		t.Errorf("a flawless run drew a warning:\n%s", &c.log)
	}
}
