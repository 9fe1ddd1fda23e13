package samplefile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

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
	case len(candidates) >= 16 || l.oneRun: // a frame a row, or a column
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
