package samplefile

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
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
		case (c == '\n' || c == '\r') && s.inQuotes && len(s.cell) < maxCell: // or the quote was a stray one
			s.add(' ')
			s.line++
		case c == '\n' || c == '\r':
			s.endRow()
		case s.inComment:
		case c >= '0' && c <= '9':
			s.add(c)
		case c == '"' && (s.quoted || len(s.cell) == 0):
			s.inQuotes, s.quoted = !s.inQuotes, true
		case s.inQuotes:
			s.add(c)
		case c == '%' && len(s.cell) == 0: // MATLAB's comment
			s.inComment = true
		case s.previous == '#' && (c == ' ' || c == '\t' || c == '#') && s.dropHash():
			s.inComment = true
		case s.separator == ' ' && (c == ' ' || c == '\t'):
			if len(s.cell) > 0 {
				s.endCell()
			}
		case c == s.separator && (c != ',' || !opensPair(s.cell)):
			s.endCell()
		case c == '[' || c == ']' || c == '{' || c == '}': // around a printed list
		case c != ' ' || len(s.cell) > 0:
			s.add(c)
		}
		s.previous = c
	}
}

// dropHash takes a # that stands alone off the end of the cell.
func (s *splitter) dropHash() bool {
	rest, found := bytes.CutSuffix(s.cell, []byte("#"))
	if found = found && (len(rest) == 0 || rest[len(rest)-1] == ' '); found {
		s.cell = rest
	}
	return found
}

func (s *splitter) add(c byte) {
	if len(s.cell) < maxCell {
		s.cell = append(s.cell, c)
	}
	if c == 0xbf && string(s.cell) == "\ufeff" { // a quote or a comment may follow
		s.cell = s.cell[:0]
	}
}

func (s *splitter) endCell() {
	// A comment's # need not stand alone, but a spreadsheet's #N/A is a cell.
	if len(s.cell) > 0 && s.cell[0] == '#' && !s.quoted && !isMissing(string(tidy(s.cell))) {
		s.cell, s.inComment = s.cell[:0], true
	}
	s.onCell(tidy(s.cell), s.quoted)
	s.cell, s.quoted = s.cell[:0], false
}

func (s *splitter) endRow() {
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
			return bytes.TrimSpace([]byte(lookAlikes.Replace(width.Fold.String(string(cell)))))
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
		return missing, realCell
	} else if strings.HasSuffix(text, ",") {
		return 0, wordCell
	}
	text = strings.ReplaceAll(octavePair.ReplaceAllString(text, "$1+${2}i"), ",", ".")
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

// octavePair is a complex number as Octave and C++ write it: (re,im).
var octavePair = regexp.MustCompile(`^\(([^,]+), *\+?([^,ij]+|-?inf)\)$`)

func opensPair(cell []byte) bool {
	return len(cell) > 0 && cell[0] == '(' && !bytes.ContainsAny(cell, ",)")
}

// missingWords are what programs write for a value they lack.
var missingWords = strings.Fields("-nan +nan -nan(ind) na n/a #n/a #num! #div/0! #value! #ref! #name? <na> null none")

func isMissing(text string) bool { return slices.Contains(missingWords, strings.ToLower(text)) }
