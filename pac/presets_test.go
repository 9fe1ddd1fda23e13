package pac_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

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

// A receiver that does not know the polarity relies on this.
func TestAnInvertedLinkCodewordFailsItsCRC(t *testing.T) {
	for _, golden := range goldenFrames {
		code := must(pac.Preset(golden.preset))
		payload, codeword := make([]byte, code.PayloadBytes()), make([]byte, code.N()/8)
		if err := code.Encode(codeword, payload); err != nil {
			t.Fatal(err)
		}
		for i := range codeword {
			codeword[i] ^= 0xFF
		}
		if code.Extract(payload, codeword) {
			t.Errorf("%s: the inverted codeword passes", golden.preset)
		}
	}
}
