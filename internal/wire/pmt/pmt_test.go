package pmt

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// captures returns PMTs as GNU Radio 3.10 sent them, by name.
func captures(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/pmt_*.bin")
	if len(paths) < 30 {
		t.Fatalf("only %d captures", len(paths))
	}
	all := map[string][]byte{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all[strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), "pmt_"), ".bin")] = data
	}
	return all
}

func TestEveryTypeEndsWhereGNURadioEndsIt(t *testing.T) {
	for name, data := range captures(t) {
		value, rest, err := Split(append(slices.Clone(data), "rest"...), Modern)
		if err != nil || !bytes.Equal(value, data) || string(rest) != "rest" {
			t.Errorf("%s: %x, %q, %v", name, value, rest, err)
		}
		for size := range len(data) {
			if _, _, err := Split(data[:size], Modern); !errors.Is(err, errCutShort) {
				t.Errorf("%s cut to %d bytes: %v", name, size, err)
			}
			if _, err := ParsePDU(data[:size]); err == nil {
				t.Errorf("%s cut to %d bytes passed as a PDU", name, size)
			}
		}
	}
}

func TestWritingMatchesGNURadio(t *testing.T) {
	pdu := AppendUint64(AppendKey(AppendPair(nil), "seq"), 7)
	pdu = AppendNil(AppendBool(AppendKey(pdu, "crc_ok"), true))
	want := captures(t)
	for name, got := range map[string][]byte{
		"pdu_u8": AppendVector(pdu, Vector{U8, []byte{1, 2, 255}}),
		"int32":  AppendInt32(nil, -2), "double": AppendDouble(nil, 1.5), "false": AppendBool(nil, false),
	} {
		if !bytes.Equal(got, want[name]) {
			t.Errorf("%s: got %x, want %x", name, got, want[name])
		}
	}
}

func TestNumbers(t *testing.T) {
	all := captures(t)
	for name, want := range map[string]float64{"int32": -2, "int64": 1 << 40, "uint64": 7, "double": 1.5} {
		if got, ok := Value(all[name]).Number(); !ok || got != want {
			t.Errorf("%s: %v, %v", name, got, ok)
		}
	}
	for _, name := range []string{"tuple", "pair", "list", "symbol", "nil"} {
		if _, ok := Value(all[name]).Seconds(); ok {
			t.Errorf("%s passed as a time", name)
		}
	}
}

func TestAnyMetadata(t *testing.T) {
	all := captures(t)
	for name, metadata := range all {
		pdu, err := ParsePDU(slices.Concat([]byte{tagPair}, metadata, all["u8vector"]))
		if err != nil || !bytes.Equal(pdu.Vector.Data, []byte{1, 2}) {
			t.Errorf("%s: %v, %v", name, pdu.Vector, err)
		}
	}
	for _, cell := range []byte{tagDict, tagPair} {
		var keys []string
		Value(bytes.ReplaceAll(all["dict"], []byte{tagDict}, []byte{cell})).Entries(Modern, func(key []byte, _ Value) {
			keys = append(keys, string(key))
		})
		if !slices.Equal(keys, []string{"seq", "crc_ok"}) {
			t.Errorf("cell %#x: keys %q", cell, keys)
		}
	}
}

func TestNestingIsLimitedButLengthIsNot(t *testing.T) {
	for name, nest := range map[string]func(int) []byte{
		"tuples": func(n int) []byte { return append(bytes.Repeat([]byte{tagTuple, 0, 0, 0, 1}, n), tagNil) },
		"pairs": func(n int) []byte {
			return append(bytes.Repeat([]byte{tagPair}, n), bytes.Repeat([]byte{tagNil}, n+1)...)
		},
	} {
		for depth, want := range map[int]error{MaxDepth: nil, MaxDepth + 1: errTooDeep, 1 << 20: errTooDeep} {
			if _, _, err := Split(nest(depth), Modern); !errors.Is(err, want) {
				t.Errorf("%d %s: %v", depth, name, err)
			}
		}
	}
	if _, _, err := Split(append(bytes.Repeat([]byte{tagPair, tagTrue}, 1<<20), tagNil), Modern); err != nil {
		t.Errorf("a long list: %v", err)
	}
}

func TestClaimedLengthsAllocateNothing(t *testing.T) {
	for _, claim := range []string{"\x08\xff\xff\xff\xff", "\x0c\xff\xff\xff\xff", "\x0a\x0b\xff\xff\xff\xff\x01\x00", "\x02\xff\xff"} {
		data := []byte("\x07" + claim + "\x06\x06")
		allocations := testing.AllocsPerRun(10, func() {
			if _, err := ParsePDU(data); !errors.Is(err, errCutShort) {
				t.Errorf("%x: %v", data, err)
			}
		})
		if allocations > 0 {
			t.Errorf("%x: %v allocations", data, allocations)
		}
	}
}

func FuzzPMT(f *testing.F) {
	for _, data := range captures(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, layout := range []Layout{Modern, Legacy} {
			value, rest, err := Split(data, layout)
			if err != nil {
				continue
			}
			if again, left, err := Split(value, layout); err != nil || len(left) > 0 || len(again)+len(rest) != len(data) {
				t.Fatalf("a value does not stand alone: %v", err)
			}
			value.Symbol()
			value.Seconds()
			value.Entries(layout, func(_ []byte, entry Value) { entry.Seconds() })
		}
		if pdu, err := ParsePDU(data); err == nil {
			again, err := ParsePDU(AppendVector(append(AppendPair(nil), tagNil), pdu.Vector))
			if err != nil || !bytes.Equal(again.Vector.Data, pdu.Vector.Data) {
				t.Fatalf("the vector does not survive being written: %v", err)
			}
		}
	})
}
