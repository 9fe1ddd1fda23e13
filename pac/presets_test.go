package pac_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
)

// Radios in the field send these bytes, so a failure here is never mended by
// changing them. Each frame carries the payload 00 01 02 ..., and was computed
// from the definition by a separate encoder. One frame cannot pin the positions
// that carry a zero, so the start of the profile's SHA-256 stands beside it.
var goldenFrames = []struct{ preset, profileSum, onAir string }{
	{"link-128", "DDC8C8039FB06F40",
		"1ACFFC1D91389D74C3A090E6DF363F73C17099FE"},
	{"link-256", "3E539E879D09F73E",
		"1ACFFC1DD1BEB47A9BF19F4B64F0887240B6468BB1195C5CA3739EB625B4717DE3E1248B"},
	{"link-512", "FD78135E1FE57D43",
		"1ACFFC1D82188A69481A5D793D6A835EAEA4852CB3BBC76D2B05287143E31885658A790215BFFA6D3F8E9B36" +
			"7C2944F1DAB709E8CA7D227CA561BEB98EE4794544160146"},
	{"link-1024", "8DD1DBEAEFDF91FC",
		"1ACFFC1D20A4008DA887B929D13E86CFA942AFBF856C94FB32640A869F8ABC5DD828453CFE906DF709F911E7" +
			"6C888FC4DAAEBDCA5265F65397263858E25F32450D032D1A2760A5D60AC42F0F07BE2BC4DD671A2FE6DCA7FD" +
			"8C1EBBB4A577B4E222D25DD763700A77216FCD8EFD37D97E79A972DFFC16C6CCBDB8D1BC22CBFE99236B69F7"},
}

func TestLinkPresetsSendTheirGoldenFrames(t *testing.T) {
	for _, golden := range goldenFrames {
		code := must(pac.Preset(golden.preset))
		payload := make([]byte, code.N()/16)
		for i := range payload {
			payload[i] = byte(i)
		}
		symbols := must(must(pipeline.NewTransmitter(pipeline.Link{Code: code})).AppendFrame(nil, payload))
		frame := make([]byte, len(symbols)/8)
		for i, symbol := range symbols {
			if symbol < 0 {
				frame[i/8] |= 0x80 >> (i % 8)
			}
		}
		if got := fmt.Sprintf("%X", frame); got != golden.onAir {
			t.Errorf("%s sends %s, want %s", golden.preset, got, golden.onAir)
		}
		if sum := sha256.Sum256([]byte(code.Profile().String())); fmt.Sprintf("%X", sum[:8]) != golden.profileSum {
			t.Errorf("the profile of %s has changed to %v", golden.preset, code.Profile())
		}
	}
}

func linkPresets() (codes []*pac.Code) {
	for _, name := range pac.Presets() {
		if strings.HasPrefix(name, "link-") {
			codes = append(codes, must(pac.Preset(name)))
		}
	}
	return codes
}

// Like the golden frames, this was computed from the definition, and never changes.
const linkProfilesSum = "A14219F0A092070BD5327771A852A92AC9E6A003C0E6AC3E82CF6CEF739F3DF1"

func TestEveryLinkPresetIsPinned(t *testing.T) {
	profiles := sha256.New()
	for i, code := range linkPresets() {
		size := 8 + i
		got := fmt.Sprint(code.Length(), code.PayloadBits(), code.Generator(), code.CRC())
		if want := fmt.Sprintf("%d %d 3211 crc16", 16*size, 8*size); got != want {
			t.Errorf("preset %d is %s, want %s", i, got, want)
		}
		fmt.Fprintln(profiles, code.Profile())
	}
	if sum := fmt.Sprintf("%X", profiles.Sum(nil)); sum != linkProfilesSum {
		t.Errorf("the profiles have changed: their SHA-256 is %s", sum)
	}
}

func TestTheFormatPageSpecifiesTheLinkPresets(t *testing.T) {
	page := string(must(os.ReadFile("../docs/frame-format.md")))
	_, listing, _ := strings.Cut(page, "```python\n")
	listing, _, _ = strings.Cut(listing, "```")
	program := listing + "for length in range(128, 2049, 16): print(link_profile(length))"
	computed := strings.Fields(string(must(exec.Command(testenv.Tool(t, "python3"), "-c", program).Output())))
	for i, code := range linkPresets() {
		want := computed[i]
		if _, row, stored := strings.Cut(page, fmt.Sprintf("| `link-%d` | 3211 | `", code.Length())); stored {
			want, _, _ = strings.Cut(row, "`")
		}
		if code.Profile().String() != want {
			t.Errorf("the page gives link-%d the profile %s, not %v", code.Length(), want, code.Profile())
		}
	}
	code := must(pac.Preset("link-160"))
	codeword := make([]byte, code.CodewordBytes())
	if err := code.Encode(codeword, []byte("0123456789")); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{linkProfilesSum, fmt.Sprintf("%v\ncodeword      %X\n", code.Profile(), codeword)} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestPresetForNamesTheShortestThatFits(t *testing.T) {
	for size := range 140 {
		name, ok := pac.PresetFor(size)
		if ok != (size <= 128) || ok && must(pac.Preset(name)).PayloadBytes() != max(size, 8) {
			t.Errorf("%d bytes: got %q, %v", size, name, ok)
		}
	}
}

// A receiver that does not know the polarity relies on this.
func TestAnInvertedLinkCodewordFailsItsCRC(t *testing.T) {
	for _, code := range linkPresets() {
		payload, codeword := make([]byte, code.PayloadBytes()), make([]byte, code.CodewordBytes())
		if err := code.Encode(codeword, payload); err != nil {
			t.Fatal(err)
		}
		for i := range codeword {
			codeword[i] ^= 0xFF
		}
		if code.Extract(payload, codeword) {
			t.Errorf("link-%d: the inverted codeword passes", code.Length())
		}
	}
}
