package pipeline_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

var packetLinks = []string{"packets", "qpsk packets", "bare packets", "odd packets"}

func TestPacketsOfEveryLength(t *testing.T) {
	for _, name := range packetLinks {
		t.Run(name, func(t *testing.T) {
			link := variety()[name]
			a, bits := newAir(link, clean, 24), link.Code.PayloadBits()
			lengths := []int{255, 256, 257, pipeline.MaxPacket}
			for length := range scaled(70) {
				lengths = append(lengths, 1+length, 1+a.random.IntN(scaled(pipeline.MaxPacket)))
			}
			for _, length := range lengths {
				if got, want := len(a.message(length)), a.syncSize+(8*(length+7)+bits-1)/bits*a.wordSize; got != want {
					t.Fatalf("%d bytes took %d values, want %d", length, got, want)
				}
			}
			expectAll(t, a.sent, decode(t, receiver(link), a.values))
		})
	}
}

func TestADamagedPacketFailsAloneAndOnce(t *testing.T) {
	// Each harms the last packet of a.values, at a codeword that is neither its first nor its last.
	damages := map[string]func(a *air, at int){
		"lost codeword":    func(a *air, at int) { a.source.Noise(a.values[at:][:a.wordSize], 1) },
		"lost header":      func(a *air, _ int) { a.source.Noise(a.values[a.sent[len(a.sent)-1].start+a.syncSize:][:a.wordSize], 1) },
		"missing codeword": func(a *air, at int) { a.values = slices.Delete(a.values, at, at+a.wordSize) },
		"cut short":        func(a *air, at int) { a.values = a.values[:at+a.width*a.random.IntN(a.wordSize/a.width)] },
		"cut at a word":    func(a *air, at int) { a.values = a.values[:at] },
		"spliced": func(a *air, at int) {
			last := a.sent[len(a.sent)-1]
			other := newAir(a.link, clean, a.random.Uint64()).message(len(last.payload))
			copy(a.values[at:], other[at-last.start:])
		},
	}
	for _, name := range packetLinks {
		for damage, strike := range damages {
			t.Run(name+"/"+damage, func(t *testing.T) {
				link := variety()[name]
				a := newAir(link, clean, 25)
				for range scaled(30) {
					words := (len(a.message(50+a.random.IntN(scaled(1000)))) - a.syncSize) / a.wordSize
					strike(a, len(a.values)-(2+a.random.IntN(words-2))*a.wordSize)
					a.frame()
				}
				var s tally
				s.add(a.sent, decode(t, receiver(link), a.values))
				if half := len(a.sent) / 2; s != (tally{sent: 2 * half, lost: half, reported: half}) {
					t.Errorf("want a fail record for every second packet, and the others whole: %+v", s)
				}
			})
		}
	}
}

func TestAPacketThatTheStreamCutsShortFails(t *testing.T) {
	a := newAir(variety()["packets"], clean, 26)
	a.message(1000)
	records := decode(t, receiver(a.link), a.values[:len(a.values)/2])
	if len(records) != 1 || records[0].CRC != sscl.CRCFail || len(records[0].Payload) != 1000 ||
		!bytes.HasPrefix(records[0].Payload, a.sent[0].payload[:400]) {
		t.Errorf("want one fail record with the start of the message, got %+v", records)
	}
}

func TestWeakPacketsAreWholeOrFail(t *testing.T) {
	a := newAir(variety()["packets"], 2, 27).bursts(scaled(3000))
	if s := a.tally(t, receiver(a.link)); s.wrong > 0 || s.lost > 1+s.sent/8 || s.stray > 1+s.sent/1000 {
		t.Errorf("%+v", s)
	}
}

func TestPlainFramesAreNoPackets(t *testing.T) {
	a := newAir(link256(), clean, 28).frames(scaled(2000))
	a.link.Packets = true
	if good := goodPayloads(decode(t, receiver(a.link), a.values)); len(good) > 0 {
		t.Errorf("%d frames passed for packets", len(good))
	}
}

// FuzzPackets sends any bytes as the payloads of valid codewords. A byte of cuts
// gives the number of codewords behind each sync word.
func FuzzPackets(f *testing.F) {
	link := pipeline.Link{Code: customCode(64, 40, "crc8"), Packets: true}
	one, two := pipeline.PacketBytes([]byte("A")), pipeline.PacketBytes([]byte("a longer message."))
	f.Add(one, []byte{2})
	f.Add(slices.Concat(two, one), []byte{6, 2})
	f.Add(slices.Concat(two[:8], one, two), []byte{2, 2, 9})
	f.Add(pipeline.PacketBytes(make([]byte, pipeline.MaxPacket))[:40], []byte{1, 0, 3})
	f.Fuzz(func(t *testing.T, data, cuts []byte) {
		var values []float32
		rest := data
		for _, words := range cuts[:min(len(cuts), 16)] {
			size := min(4*int(words), len(rest)/4*4)
			values, rest = pipeline.AppendCodewords(values, link, rest[:size]), rest[size:]
		}
		config := pipeline.Config{Link: link, Decoder: sscl.Config{List: 1}, Workers: 1}
		records := decode(t, config, values)
		for i, r := range records {
			if len(r.Payload) == 0 || len(r.Payload) > pipeline.MaxPacket || i > 0 && r.Offset <= records[i-1].Offset {
				t.Fatalf("record %d is %+v", i, r)
			}
			if r.CRC != sscl.CRCFail && !bytes.Contains(data, pipeline.PacketBytes(r.Payload)) {
				t.Fatalf("the packet of %+v was never sent", r)
			}
		}
		message := []byte("the next packet")
		good := goodPayloads(decode(t, config, must(must(pipeline.NewTransmitter(link)).AppendFrame(values, message))))
		if len(good) == 0 || !bytes.Equal(good[len(good)-1], message) {
			t.Fatal("the next packet was lost")
		}
	})
}
