package samplefile

import (
	"errors"
	"fmt"
	"slices"
)

// layout says where in a text file the symbols are. It is inferred from the
// file's beginning.
type layout struct {
	separator byte
	firstLine int      // of the numbers, counted from 0
	header    []string // may be nil
	ignored   []bool   // by column: row numbers, times, labels
	picked    []int    // one column, or I and Q; nil for all that are not ignored
	complex   bool
	// complexCells tells that one cell holds both I and Q.
	complexCells bool
	width        int      // of every row, in cells; 0 if they differ
	notes        []string // for the user, on what was guessed
}

// inferLayout returns the layout of a file that starts with text.
func inferLayout(text []byte, options Options) (*layout, error) {
	separator, rows := chooseSeparator(text)
	l := &layout{separator: separator, complex: options.Paired}
	if len(rows) == 0 {
		return l, nil
	}
	first := firstDataRow(rows)
	if first < 0 {
		return nil, fmt.Errorf("found no numbers in text that starts with %.40q: if it is binary, give its --type",
			rows[0].cells[0].text)
	}
	above, data := rows[:first], rows[first:]
	l.firstLine, l.header = data[0].line, findHeader(above, data[0])
	if first > 0 {
		l.note("the numbers start on line %d, below the header %.40q", l.firstLine+1, above[first-1].cells[0].text)
	}
	columns := transpose(data)
	kept, err := l.chooseColumns(columns, options.Columns)
	if err != nil {
		return nil, err
	}
	for _, i := range kept {
		if err := refuseGrouping(columns[i]); err != nil {
			return nil, err
		}
		l.complexCells = l.complexCells || slices.ContainsFunc(columns[i], isComplex)
	}
	if l.complexCells && len(l.picked) == 2 {
		return nil, errors.New("the numbers are complex already: give --column one column")
	}
	l.complex = l.complex || l.complexCells || len(l.picked) == 2
	if len(data) > 1 && !slices.ContainsFunc(data[:len(data)-1], func(r row) bool { return r.width != data[1].width }) {
		l.width = data[0].width
		for len(l.ignored) < l.width {
			l.ignored = append(l.ignored, true)
		}
	}
	return l, nil
}

func (l *layout) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}
