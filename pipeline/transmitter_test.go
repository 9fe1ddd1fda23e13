package pipeline_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
)

func transmit(link pipeline.Link, payload []byte) []float32 {
	return must(must(pipeline.NewTransmitter(link)).AppendFrame(nil, payload))
}

// onAir packs real symbols into bytes, with a positive one as bit 1.
func onAir(values []float32) []byte {
	packed := make([]byte, (len(values)+7)/8)
	for i, value := range values {
		packed[i/8] |= byte(btoi(value > 0)) << (7 - i%8)
	}
	return packed
}

func TestFramesMatchTheVectors(t *testing.T) {
	var vectors []struct {
		Profile, Generator, CRC string
		Cases                   []struct {
			Payload, Codeword string
			Frame             string `json:"sync_frame"`
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("../pac/testdata/vectors.json")), &vectors); err != nil || len(vectors) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	for _, v := range vectors {
		code := must(pac.New(must(pac.ParseProfile(v.Profile)), must(pac.ParseGenerator(v.Generator)), must(pac.ParseCRC(v.CRC))))
		for _, c := range v.Cases {
			for framing, want := range map[pipeline.Framing]string{pipeline.Sync: c.Frame, pipeline.Aligned: c.Codeword, pipeline.Tags: c.Codeword} {
				values := transmit(pipeline.Link{Code: code, Framing: framing, PositiveIsOne: true}, must(hex.DecodeString(c.Payload)))
				if got := hex.EncodeToString(onAir(values)); got != want {
					t.Errorf("%s, %s: got %s, want %s", c.Payload, framing, got, want)
				}
			}
		}
	}
}

// The sync word begins 0001 1010.
func TestBitsMapToSymbols(t *testing.T) {
	for modulation, want := range map[pipeline.Modulation][]float32{
		pipeline.Real: {-1, -1, -1, 1, 1, -1, 1, -1},
		pipeline.BPSK: {-1, 0, -1, 0, -1, 0, 1, 0},
		pipeline.QPSK: {-1, -1, 1, -1, -1, 1, -1, 1},
	} {
		for _, positiveIsOne := range []bool{true, false} {
			link := pipeline.Link{Code: preset("link-256"), Modulation: modulation, PositiveIsOne: positiveIsOne}
			if got := transmit(link, make([]byte, 16))[:8]; !slices.Equal(got, want) {
				t.Errorf("%s, positive is one %t: got %v, want %v", modulation, positiveIsOne, got, want)
			}
			scale(want, -1)
		}
	}
}

func TestAPayloadOfTheWrongSizeIsRefused(t *testing.T) {
	for name, sizes := range map[string][]int{"default": {0, 15, 17}, "packets": {0, pipeline.MaxPacket + 1}} {
		for _, size := range sizes {
			values, err := must(pipeline.NewTransmitter(variety()[name])).AppendFrame([]float32{7}, make([]byte, size))
			if !errors.Is(err, pipeline.ErrPayloadSize) || len(values) != 1 {
				t.Errorf("%s, %d bytes: %d values, error %v", name, size, len(values), err)
			}
		}
	}
}

func TestFillGoesOnWhereItStoppedAndKeepsChanging(t *testing.T) {
	for _, name := range []string{"default", "bpsk", "qpsk"} {
		link := variety()[name]
		whole, sender := must(pipeline.NewTransmitter(link)).AppendFill(nil, 10_000), must(pipeline.NewTransmitter(link))
		var pieces []float32
		for _, symbols := range []int{1, 0, 7, 4087, 5905} {
			pieces = sender.AppendFill(pieces, symbols)
		}
		if !slices.Equal(pieces, whole) {
			t.Errorf("%s: fill depends on how it is cut", name)
		}
		for run := range slices.Chunk(whole, 20) {
			if !slices.Contains(run, 1) || !slices.Contains(run, -1) {
				t.Fatalf("%s: a clock loop finds no edge in %v", name, run)
			}
		}
	}
}
