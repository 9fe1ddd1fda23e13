package symbolfile

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"
)

// maxCell is far longer than any number. Longer cells are cut, and never parse.
const maxCell = 400

// splitter cuts text into cells as it arrives, however long its lines are.
type splitter struct {
	separator byte // a space stands for any run of blanks
	onCell    func(text []byte, quoted bool)
	onRowEnd  func()

	line             int // counted from 0
	cell             []byte
	previous         byte
	inQuotes, quoted bool
	inComment        bool
}

func (s *splitter) write(text []byte) {
	for _, c := range text {
		switch {
		case c == '\n' && s.previous == '\r':
		case c == '\n' || c == '\r':
			s.endRow()
		case s.inComment:
		case c >= '0' && c <= '9':
			s.add(c)
		case c == '"':
			s.inQuotes, s.quoted = !s.inQuotes, true
		case s.inQuotes:
			s.add(c)
		case s.startsComment(c):
			s.inComment = true
		case s.separator == ' ' && (c == ' ' || c == '\t'):
			if len(s.cell) > 0 {
				s.endCell()
			}
		case c == s.separator:
			s.endCell()
		case c == '[' || c == ']' || c == '{' || c == '}': // around a printed list
		case c != ' ' || len(s.cell) > 0:
			s.add(c)
		}
		s.previous = c
	}
}

// startsComment spots # and %, as NumPy and MATLAB write them. A spreadsheet's
// #N/A or #NUM! is a cell, so # is known as a comment only by what follows it.
func (s *splitter) startsComment(c byte) bool {
	if s.previous == '#' && c != 'N' && (len(s.cell) == 1 || bytes.HasSuffix(s.cell, []byte(" #"))) {
		s.cell = s.cell[:len(s.cell)-1]
		return true
	}
	return c == '%' && len(s.cell) == 0
}

func (s *splitter) add(c byte) {
	if len(s.cell) < maxCell {
		s.cell = append(s.cell, c)
	}
}

func (s *splitter) endCell() {
	s.onCell(tidy(s.cell), s.quoted)
	s.cell, s.quoted = s.cell[:0], false
}

func (s *splitter) endRow() {
	if bytes.HasPrefix(s.cell, []byte("#")) && !isMissing(string(s.cell)) {
		s.cell = s.cell[:0]
	}
	s.endCell()
	s.onRowEnd()
	s.line, s.inQuotes, s.inComment = s.line+1, false, false
}

var lookAlikes = strings.NewReplacer(
	"−", "-", "–", "-", "∞", "inf", "\u00a0", " ", "\u202f", " ", "\u2009", " ",
	"\ufeff", "", "\u200b", "", "\u200e", "", "\x1a", "", "\x00", "",
)

func tidy(cell []byte) []byte {
	for _, c := range cell {
		if c < ' ' || c > '~' {
			return bytes.TrimSpace([]byte(lookAlikes.Replace(string(cell))))
		}
	}
	return bytes.TrimSpace(cell)
}

type cellKind uint8

const (
	emptyCell cellKind = iota
	wordCell
	realCell
	complexCell
)

// parseCell reads a real or complex number, with a decimal point or comma.
func parseCell(cell []byte) (complex128, cellKind) {
	switch {
	case len(cell) == 0:
		return 0, emptyCell
	case len(cell) >= maxCell:
		return 0, wordCell
	}
	if bytes.IndexByte(cell, ',') < 0 {
		if x, err := strconv.ParseFloat(string(cell), 64); err == nil {
			return complex(x, 0), realCell
		}
	}
	text := strings.ToLower(strings.Trim(string(cell), "'"))
	if isMissing(text) {
		return complex(math.NaN(), math.NaN()), realCell
	}
	if strings.HasSuffix(text, ",") {
		return 0, wordCell
	}
	text = strings.ReplaceAll(text, ",", ".")
	if x, err := strconv.ParseFloat(text, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return complex(x, 0), realCell
	}
	text = complexSpellings.Replace(text)
	if z, err := strconv.ParseComplex(text, 128); err == nil && strings.HasSuffix(strings.TrimSuffix(text, ")"), "i") {
		return z, complexCell
	}
	return 0, wordCell
}

var complexSpellings = strings.NewReplacer("j", "i", "+-", "-", " + ", "+", " - ", "-")

// isMissing knows the words that programs write for a value they lack.
func isMissing(text string) bool {
	switch strings.ToLower(text) {
	case "-nan", "+nan", "-nan(ind)", "na", "n/a", "#n/a", "#num!", "null", "none":
		return true
	}
	return false
}
