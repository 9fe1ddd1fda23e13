package pipeline_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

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
