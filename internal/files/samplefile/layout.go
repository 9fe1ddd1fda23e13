package samplefile

import (
	"errors"
	"fmt"
	"slices"
)

// layout says where in a text file the symbols are. It is inferred from the
// file's beginning.
type layout struct {
	separator    byte
	firstLine    int      // below the header, counted from 0
	header       []string // may be nil
	ignored      []bool   // by column: row numbers, times, labels
	picked       []int    // one column, or I and Q; nil for all that are not ignored
	complexCells bool     // one cell holds both I and Q
	width        int      // of every row, in cells; 0 if they differ
	values       int      // that are read from each such row
	oneRun       bool     // whatever the columns are named
	note         func(format string, args ...any)
}

// infer finds the layout of a file that starts with text.
func (l *layout) infer(text []byte, wanted []string) error {
	var rows []row
	if l.separator, rows = chooseSeparator(text); len(rows) == 0 {
		return nil
	}
	first := firstDataRow(rows)
	if first < 0 {
		return fmt.Errorf("found no numbers in text that starts with %.40q: if it is binary or a string of bits, give its --type", rows[0].cells[0].text)
	}
	above, data := rows[:first], rows[first:]
	if first > 0 {
		l.firstLine, l.header = above[first-1].line+1, findHeader(above, data[0])
		l.note("the numbers start on line %d, below the header %.40q", data[0].line+1, above[first-1].cells[0].text)
	}
	columns := transpose(data)
	kept, err := l.chooseColumns(columns, wanted)
	if err != nil {
		return err
	}
	for _, i := range kept {
		if err := refuseGrouping(columns[i]); err != nil {
			return err
		}
		l.complexCells = l.complexCells || slices.ContainsFunc(columns[i], isComplex)
	}
	if l.complexCells && len(l.picked) == 2 {
		return errors.New("the numbers are complex already: give --column one column")
	}
	if len(data) > 1 && !slices.ContainsFunc(data[:len(data)-1], func(r row) bool { return r.width != data[1].width }) {
		l.width, l.values = data[0].width, len(kept)
		for len(l.ignored) < l.width {
			l.ignored = append(l.ignored, true)
		}
	}
	return nil
}
