package symbolfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

func withoutDigits(text string) string { return digits.ReplaceAllString(text, "") }

func countDigits(text string) (n int) {
	for _, c := range []byte(text) {
		if c >= '0' && c <= '9' {
			n++
		}
	}
	return n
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

// chooseColumns sets picked and ignored, and returns the columns to read.
func (l *layout) chooseColumns(columns [][]cell, wanted []string) (kept []int, err error) {
	l.ignored = make([]bool, len(columns))
	if len(wanted) > 0 {
		l.picked, err = l.findColumns(wanted, len(columns))
		return l.picked, err
	}
	for i, column := range columns {
		switch {
		case !slices.ContainsFunc(column, isNumber):
			l.ignored[i] = true
		case len(columns) > 1 && counts(column, l.name(i)):
			l.ignored[i] = true
			l.note("ignoring column %d, which counts rows or time; --column overrides that", i+1)
		default:
			kept = append(kept, i)
		}
	}
	if l.picked, err = l.pickColumns(kept, columns); err != nil {
		return nil, err
	}
	if l.picked == nil {
		// Inside a run of symbols, a word is a fault and an empty cell an erasure.
		clear(l.ignored[kept[0]:kept[len(kept)-1]])
		return kept, nil
	}
	if len(l.picked) == 2 {
		l.note("reading columns %d and %d as I and Q; --column overrides that", l.picked[0]+1, l.picked[1]+1)
	} else if len(kept) > 1 {
		l.note("reading column %d; --column overrides that", l.picked[0]+1)
	}
	return l.picked, nil
}

func isComplex(c cell) bool { return c.kind == complexCell }

func isNumber(c cell) bool { return c.kind >= realCell }

// firstDataRow finds the first row that has its words where most rows have
// them, which no title or header does. It returns -1 if there are no numbers.
func firstDataRow(rows []row) int {
	shapes, weights, commonest := make([]string, len(rows)), map[string]int{}, "none"
	for i, r := range rows {
		numbers := 0
		for column, c := range r.cells {
			if c.kind == wordCell && len(shapes[i]) < maxCell {
				shapes[i] += strconv.Itoa(column) + " "
			} else if isNumber(c) {
				numbers++
			}
		}
		if weights[shapes[i]] += numbers; numbers == 0 {
			shapes[i] = "no numbers"
		} else if weights[shapes[i]] > weights[commonest] {
			commonest = shapes[i]
		}
	}
	first := slices.Index(shapes, commonest)
	for first > 0 && resembles(rows[first-1], rows[first]) {
		first--
	}
	if first >= 0 && first+1 < len(rows) && numbersColumns(rows[first], rows[first+1:]) {
		first++
	}
	return first
}

// resembles tells whether r is a row of data with a fault, which must not pass
// for a header: half of it is like the data below.
func resembles(r, data row) bool {
	alike := 0
	for i, c := range r.cells[:min(len(r.cells), len(data.cells))] {
		below := data.cells[i]
		if isNumber(c) && isNumber(below) || c.kind == wordCell && withoutDigits(c.text) == withoutDigits(below.text) && !isNumber(below) {
			alike++
		}
	}
	return r.width == data.width && 2*alike >= len(data.cells)
}

// numbersColumns spots the header 0, 1, 2, ... that pandas writes by default.
func numbersColumns(r row, below []row) bool {
	cells := r.cells
	indexed := cells[0].kind == emptyCell && below[0].cells[0].kind != emptyCell
	if indexed {
		cells = cells[1:]
	}
	for i, c := range cells {
		if c.text != strconv.Itoa(i) {
			return false
		}
	}
	// A lone 0 could be a symbol, unless no other is written as an integer.
	return indexed || len(cells) > 3 || !slices.ContainsFunc(below, func(r row) bool {
		return slices.ContainsFunc(r.cells, func(c cell) bool { _, err := strconv.Atoi(c.text); return err == nil })
	})
}

// findHeader returns the first of the rows just above the numbers that are as
// wide as they are. Any further ones give units.
func findHeader(above []row, first row) (names []string) {
	for _, r := range slices.Backward(above) {
		if len(r.cells) != len(first.cells) && names != nil {
			break
		} else if len(r.cells) == len(first.cells) {
			names = names[:0]
			for _, c := range r.cells {
				names = append(names, c.text)
			}
		}
	}
	return names
}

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

func (l *layout) name(column int) string {
	if column < len(l.header) {
		return strings.ToLower(l.header[column])
	}
	return ""
}

var (
	counterName    = regexp.MustCompile(`^(index|idx|time|timestamp|t|n|no|row|frame|id)\b`)
	inPhaseName    = regexp.MustCompile(`(^|[^a-z])(i|re|real|in.?phase)($|[^a-z])`)
	quadratureName = regexp.MustCompile(`(^|[^a-z])(q|im|imag|imaginary|quadrature)($|[^a-z])`)
	symbolName     = regexp.MustCompile(`soft|symbol|llr|value|sample|amplitude`)
)

// counts tells whether a column keeps rising, for longer than symbols would by chance.
func counts(column []cell, name string) bool {
	column = slices.DeleteFunc(slices.Clone(column), func(c cell) bool { return !isNumber(c) })
	rises, fromStart := 0, column[0].text == "0" || column[0].text == "1"
	for i := 1; i < len(column); i++ {
		step := column[i].value - column[i-1].value
		if step > 0 {
			rises++
		}
		fromStart = fromStart && step == 1
	}
	steady := rises == len(column)-1
	// Files that were joined start counting again.
	return rises >= 32 && rises >= len(column)*15/16 ||
		steady && (rises >= 12 || fromStart && rises >= 3 || counterName.MatchString(name))
}

// pickColumns chooses one of the columns that could hold symbols, or I and Q.
// It returns nil if they are all one run of symbols.
func (l *layout) pickColumns(candidates []int, columns [][]cell) ([]int, error) {
	named := func(pattern *regexp.Regexp) []int {
		return slices.DeleteFunc(slices.Clone(candidates), func(i int) bool { return !pattern.MatchString(l.name(i)) })
	}
	stems := map[string]bool{}
	for _, i := range candidates {
		stems[withoutDigits(l.name(i))] = true
	}
	inPhase, quadrature, symbols := named(inPhaseName), named(quadratureName), named(symbolName)
	switch {
	case len(candidates) == 0:
		return nil, errors.New("no column holds symbols, only row numbers, times or words: name one with --column if that is wrong")
	case len(candidates) == 1 && len(columns) > 1:
		return candidates, nil
	case len(candidates) >= 16: // a frame a row
		return nil, nil
	case len(inPhase) == 1 && len(quadrature) == 1:
		return []int{inPhase[0], quadrature[0]}, nil
	case len(stems) == 1 && len(candidates) == 2 && !slices.ContainsFunc(columns[candidates[0]], isComplex):
		return candidates, nil
	case len(stems) == 1:
		return nil, nil
	case len(symbols) == 1:
		return symbols, nil
	}
	return nil, fmt.Errorf("cannot tell which of the columns %.40q holds the symbols: name it, or I and Q, with --column", l.header)
}

func (l *layout) findColumns(wanted []string, width int) (columns []int, err error) {
	if len(wanted) > 2 || len(wanted) == 2 && wanted[0] == wanted[1] {
		return nil, errors.New("--column takes one column, or two for I and Q")
	}
	for _, name := range wanted {
		column := slices.IndexFunc(l.header, func(h string) bool { return strings.EqualFold(h, strings.TrimSpace(name)) })
		if number, err := strconv.Atoi(name); err == nil {
			column = number - 1
		}
		if column < 0 || column >= width {
			return nil, fmt.Errorf("there is no column %q: give --column a number from 1 to %d, or a name in the header %.40q",
				name, width, l.header[:min(len(l.header), 16)])
		}
		columns = append(columns, column)
	}
	return columns, nil
}

var (
	grouped   = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	ungrouped = regexp.MustCompile(`^[-+]?\d{1,3}$`)
)

// refuseGrouping stops at a column such as 870, 1,204, -955, whose marks
// probably group thousands, and would be read as decimal marks.
func refuseGrouping(column []cell) error {
	example, hundreds := "", false
	for _, c := range column {
		switch {
		case grouped.MatchString(c.text):
			example = c.text
		case ungrouped.MatchString(c.text):
			hundreds = hundreds || countDigits(c.text) == 3
		case isNumber(c):
			return nil
		}
	}
	if example != "" && hundreds {
		return fmt.Errorf("%q may have a decimal mark or a thousands separator: save the numbers without separators", example)
	}
	return nil
}
