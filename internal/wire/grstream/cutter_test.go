package grstream

import (
	"io"
	"slices"
	"testing"
)

func TestALargeMessageIsCutBetweenCodewords(t *testing.T) {
	const codeword, symbols = 320, 3 * pieceSymbols
	want := []int{5, pieceSymbols, symbols - 1}
	chunk, _ := NewReader(Config{StartTag: "start"}).Read(
		append(AppendHeader(nil, 0, "start", 5, pieceSymbols, symbols-1), make([]byte, 4*symbols)...))
	cutter := NewCutter(codeword, func() (next *Chunk, _ error) {
		if next, chunk = chunk, nil; next == nil {
			return nil, io.EOF
		}
		return next, nil
	})
	var starts []int
	position := 0
	for piece, raw, err := cutter.Next(); err == nil; piece, raw, err = cutter.Next() {
		if int(piece.Offset) != position || position%codeword != 0 || len(raw) != 4*len(piece.Values) || len(piece.Values) > pieceSymbols {
			t.Errorf("after %d symbols come %d at %d, in %d bytes", position, len(piece.Values), piece.Offset, len(raw))
		}
		for _, start := range piece.Starts {
			starts = append(starts, position+start)
		}
		position += len(piece.Values)
	}
	if position != symbols || !slices.Equal(starts, want) {
		t.Errorf("%d symbols, with starts at %v", position, starts)
	}
}
