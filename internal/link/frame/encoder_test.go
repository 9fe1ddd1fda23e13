package frame

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/pac"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestThePacketOfTheWorkedExample(t *testing.T) {
	f := must(New(Config{Code: must(pac.Preset("link-256")), Sync: must(ParseSyncWord("1ACFFC1D")), Packets: true, Modulation: Real}))
	const want = "1ACFFC1D" + "32FB7EF8CF8B2EB2B71F13153C423626E6EF5F819B0E52A4903AF19721C0FB1F" +
		"3D2A319E0D0517432DEE4C767B83C36B29D9676FF9B2E28B88D67FE6B56C4994"
	if got := fmt.Sprintf("%X", must(NewEncoder(f).Frame([]byte("Hello, world"))).Data); got != want {
		t.Errorf("got %s", got)
	}
}

func TestTheRandomizerRunsOnThroughAPacket(t *testing.T) {
	for _, name := range pac.Presets() {
		f := must(New(Config{Code: must(pac.Preset(name)), Sync: must(ParseSyncWord("EB90")), Modulation: Real}))
		for _, index := range []int{0, 1, 2, 300} {
			for i := range f.Code.Length() {
				if bitAt(f.Mask(index), i) != bitAt(randomizer, (index*f.Code.Length()+i)%randomizerPeriod) {
					t.Fatalf("%s: bit %d of mask %d is wrong", name, i, index)
				}
			}
		}
	}
}

func TestBitsAppendAtAnyOffset(t *testing.T) {
	random, source := rand.New(rand.NewPCG(1, 1)), []byte("any bytes will do for this test")
	for range 100 {
		var bits Bits
		for bits.Count < 8*len(source) {
			bits.Append(source, bits.Count, min(random.IntN(25), 8*len(source)-bits.Count))
		}
		if !bytes.Equal(bits.Data, source) {
			t.Fatalf("got %q", bits.Data)
		}
	}
}

func TestTheRefusalOfAPayloadSaysWhatFitsIt(t *testing.T) {
	e := NewEncoder(must(New(Config{Code: must(pac.Preset("link-256")), Modulation: Real})))
	for size, want := range map[int]string{3: "pad it to 8 for link-128", 20: "link-320 fits", 128: "link-2048 fits", 129: "send packets"} {
		if _, err := e.Frame(make([]byte, size)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%d bytes: got %v, want %s", size, err, want)
		}
	}
}
