package samplefile

import (
	"regexp"
	"slices"
	"strconv"
)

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
	for first > 0 && (resembles(rows[first-1], rows[first]) || isStrayWord(rows[:first], rows[first])) {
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

var (
	mangled = regexp.MustCompile(`^[-+]?\d*[.,]\d+[^\d\s.,]\S*$`)
	oneName = regexp.MustCompile(`^\w+$`)
	heading = regexp.MustCompile(`(?i)^(\(.*\)|[mµu]?v|volts?|db\w*|a\.?u\.?|lsb|counts|units?|-+|=+)$|` + symbolName.String())
)

// isStrayWord tells whether the last row above a lone column stands in for its
// first number: it starts like one, or follows the column's name and is no unit.
func isStrayWord(above []row, data row) bool {
	last, before := above[len(above)-1], above[max(len(above)-2, 0)]
	return len(data.cells) == 1 && len(last.cells) == 1 && (mangled.MatchString(last.cells[0].text) ||
		before.line == last.line-1 && len(before.cells) == 1 && oneName.MatchString(before.cells[0].text) && !heading.MatchString(last.cells[0].text))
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
