package pipeline_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pipeline"
)

// The tests in this file hold docs/frame-format.md to what is sent.
func formatPage() string { return string(must(os.ReadFile("../docs/frame-format.md"))) }

func packets256() pipeline.Link {
	link := link256()
	link.Packets = true
	return link
}

func TestTheWorkedExampleIsWhatIsSent(t *testing.T) {
	frame, message := []byte("0123456789abcdef"), []byte("Hello, world")
	codeword := onAir(transmit(framed(pipeline.Aligned), frame))
	wanted := []string{
		fmt.Sprintf("codeword%Xonair%X```", codeword, onAir(transmit(link256(), frame))),
		fmt.Sprintf("packet%Xpayload0", pipeline.PacketBytes(message)),
		fmt.Sprintf("onair%X```", onAir(transmit(packets256(), message))),
	}
	for _, p := range linkPresets {
		wanted = append(wanted, fmt.Sprintf("|`%s`|%s|`%s`|", p.name, preset(p.name).Generator(), preset(p.name).Profile()))
	}
	page := strings.Join(strings.Fields(formatPage()), "")
	for _, want := range wanted {
		if !strings.Contains(page, want) {
			t.Errorf("the page, without its spaces, lacks %s", want)
		}
	}
}

func TestFillIsPN9(t *testing.T) {
	fill := must(pipeline.NewTransmitter(link256())).AppendFill(nil, 5000)
	for n, value := range fill {
		if want := n < 9 || fill[n-4] != fill[n-9]; value > 0 != want {
			t.Fatalf("symbol %d is %v", n, value)
		}
	}
}

func TestTheTransmitterInCSendsTheSameBits(t *testing.T) {
	_, listing, _ := strings.Cut(formatPage(), "```c\n")
	listing, _, _ = strings.Cut(listing, "```")
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "transmitter.c"), []byte(listing), 0o600); err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(dir, "send")
	compile := exec.Command(testenv.Tool(t, "cc"), "-std=c99", "-Wall", "-Werror", "-I", dir, "-o", program, "testdata/send.c")
	if output, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	check := func(kind string, link pipeline.Link, length int) {
		payload := make([]byte, length)
		channel.New(uint64(length)).Payload(payload, 8*length)
		var want []byte
		for _, value := range transmit(link, payload) {
			want = append(want, "01"[btoi(value > 0)])
		}
		send := exec.Command(program, kind)
		send.Stdin = bytes.NewReader(payload)
		if !bytes.Equal(must(send.Output()), want) {
			t.Errorf("a %s of %d bytes differs", kind, length)
		}
	}
	check("frame", link256(), 16)
	for _, length := range []int{1, 9, 10, 13, 256, 257, pipeline.MaxPacket} {
		check("packet", packets256(), length)
	}
}
