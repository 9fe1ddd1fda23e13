package samplefile

import (
	"bytes"
	"slices"
)

type cell struct {
	text  string
	value float64
	kind  cellKind
}

type row struct {
	line  int
	cells []cell // without the empty ones at the end
	width int    // with them
}

func splitRows(text []byte, separator byte) (rows []row) {
	var cells []cell
	s := splitter{separator: separator}
	s.onCell = func(text []byte, _ bool) {
		value, kind := parseCell(text)
		cells = append(cells, cell{string(text), real(value), kind})
	}
	s.onRowEnd = func() {
		width := len(cells)
		for len(cells) > 0 && cells[len(cells)-1].kind == emptyCell {
			cells = cells[:len(cells)-1]
		}
		if len(cells) > 0 {
			rows = append(rows, row{s.line, cells, width})
		}
		cells = nil
	}
	s.write(text)
	s.endRow()
	return rows
}

// chooseSeparator returns the separator under which the text makes most sense.
// The comma must win clearly, as "0,5" is more likely one number than two.
func chooseSeparator(text []byte) (separator byte, rows []row) {
	best := -1
	for _, candidate := range []byte(";\t |,") {
		if best >= 0 && bytes.IndexByte(text, candidate) < 0 {
			continue
		}
		split, score := splitRows(text, candidate), 0
		for _, column := range transpose(split) {
			score += scoreColumn(column)
		}
		if score > best+best/8 {
			separator, rows, best = candidate, split, score
		}
	}
	return separator, rows
}

// scoreColumn counts the digits that belong to numbers. Those of row numbers
// and of signed values weigh most, as the parts of a date are numbers too.
func scoreColumn(column []cell) (score int) {
	for _, c := range column {
		if isNumber(c) {
			score += countDigits(c.text)
		}
	}
	switch {
	case score > 0 && counts(column, ""):
		return 128 * score
	case slices.ContainsFunc(column, func(c cell) bool { return c.value < 0 }):
		return 64 * score
	}
	return score
}

func withoutDigits(text string) string {
	return string(slices.DeleteFunc([]byte(text), func(c byte) bool { return c >= '0' && c <= '9' }))
}

func countDigits(text string) int { return len(text) - len(withoutDigits(text)) }

func isComplex(c cell) bool { return c.kind == complexCell }

func isNumber(c cell) bool { return c.kind >= realCell }

func transpose(rows []row) (columns [][]cell) {
	for _, r := range rows {
		for i, c := range r.cells {
			if i == len(columns) {
				columns = append(columns, nil)
			}
			columns[i] = append(columns[i], c)
		}
	}
	return columns
}
