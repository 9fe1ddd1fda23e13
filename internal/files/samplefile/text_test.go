package samplefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func utf16Of(text string) []byte {
	data, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text))
	return data
}

// soft is a multiple of every table's width below, and exact in four decimals.
var soft = func() (values []float32) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 240 {
		values = append(values, float32(2*random.IntN(40)-39)/16)
	}
	return values
}()

// table prints soft, width values a row. The format sees the row's number, then the values.
func table(header string, width int, format string) string {
	text, row := header, 0
	for values := range slices.Chunk(soft, width) {
		args := []any{row}
		for _, v := range values {
			args = append(args, v)
		}
		text, row = text+fmt.Sprintf(format, args...), row+1
	}
	return text
}

func wide(separator string) string {
	return "%[2]v" + strings.Repeat(separator+"%v", 39)
}

func commas(text string) string { return strings.ReplaceAll(text, ".", ",") }

var (
	realTexts = map[string]string{
		"a line each":         table("", 1, "%[2]v\n"),
		"exponents":           table("# from numpy\n", 1, "%.18[2]e\n"),
		"blank lines":         table("\n\n", 1, "  %+[2]v  \n\n"),
		"header":              table("soft\n", 1, "%[2]v\n"),
		"title and units":     table("Pass 12, March 2026\n\ntime,soft\ns,V\n", 1, "%d.5,%v\n"),
		"title over a name":   table("Results\nLLR\n", 1, "%[2]v\n"),
		"name over a unit":    table("soft\nmV\n", 1, "%[2]v\n"),
		"decimal commas":      commas(table("", 1, "%[2]v\n")),
		"title over commas":   "Run 3,2026\nWert\n" + commas(table("", 1, "%[2]v\n")),
		"semicolons":          commas(table("sep=;\nNr;Wert\n", 1, "%d;%v\n;\n")),
		"quoted commas":       commas(table(`"n","soft"`+"\n", 1, `"%d","%v"`+"\n")),
		"pandas":              table(",0\n", 1, "%d,%v\n"),
		"pandas, no index":    table("0\n", 1, "%[2]v\n"),
		"index last":          table("", 1, "%[2]v,%[1]d\n"),
		"dates and labels":    table("date\tsite\tllr\n", 1, "14 Mar 2026 12:00\t\"Ny\nÅlesund\"\t%[2]v\n"),
		"other measurements":  table("snr,soft\n", 1, "3.5,%[2]v\n"),
		"typographic minus":   strings.ReplaceAll(table("", 1, "%[2]v\u00a0\n"), "-", "−"),
		"comments":            table("% MATLAB\n#more, 1, 2\n", 1, "%[2]v # symbol %[1]d\n"),
		"joined files":        strings.Replace(table("n,soft\n", 1, "%d,%v\n"), "\n100,", "\n\ufeffn,soft\n100,", 1),
		"one line":            table("", 1, "%[2]v,"),
		"a printed list":      "[" + strings.TrimSuffix(table("", 1, "%[2]v, "), ", ") + "]",
		"rows with commas":    table("", 40, wide(",")+",\n"),
		"rows with spaces":    commas(table("", 40, " "+wide("  ")+"\n")),
		"rows with tabs":      commas(table("", 40, wide("\t")+"\n")),
		"rows with numbering": table("", 40, "%d;"+wide(";")+"\n"),
		"short rows":          table("", 4, "%[2]v %v %v %v\n"),
	}
	complexTexts = map[string]string{
		"two columns":   table("", 2, "%[2]v,%v\n"),
		"Q before I":    table("index,Q,I\n", 2, "%d,%[3]v,%[2]v\n"),
		"European":      commas(table("Re;Im\n", 2, "%[2]v;%v\n")),
		"numpy complex": table("", 2, " (%[2]e%+ej)\n"),
		"Octave":        table("# Created by Octave 7.3.0\n# name: z\n# type: complex matrix\n# rows: 120\n# columns: 1\n", 2, " (%[2]v,%v)\n"),
		"Octave's rows": table("", 4, " (%[2]v,%v) (%v,%+g)\n"),
		"tuples":        "[" + table("", 2, "(%[2]v, %v), ") + "]",
		"MATLAB":        table("", 4, "%[2]v%+gi,%v%+gi\n"),
	}
	savings = map[string]func(string) []byte{
		"LF":     func(s string) []byte { return []byte(s) },
		"CR":     func(s string) []byte { return []byte(strings.ReplaceAll(strings.TrimSpace(s), "\n", "\r")) },
		"BOM":    func(s string) []byte { return []byte("\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") + "\x1a") },
		"UTF-16": func(s string) []byte { return utf16Of(strings.ReplaceAll(s, "\n", "\r\n")) },
		"UTF-16BE without a mark": func(s string) []byte {
			data, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(s))
			return data
		},
	}
)

func openText(text string, columns ...string) (*Reader, error) {
	return newReader(fileOf([]byte(text)), "", Options{Type: Text, Columns: columns})
}

func TestTextHoweverItWasSaved(t *testing.T) {
	for paired, texts := range map[bool]map[string]string{false: realTexts, true: complexTexts} {
		for name, text := range texts {
			for saving, save := range savings {
				t.Run(name+"/"+saving, func(t *testing.T) {
					r, err := newReader(fileOf(save(text)), "a.csv", Options{})
					expect(t, r, err, soft, paired)
				})
			}
		}
	}
}

func TestTextFromASlowPipe(t *testing.T) {
	for _, name := range []string{"a line each", "title and units", "semicolons", "one line", "rows with spaces"} {
		t.Run(name, func(t *testing.T) {
			// The pipe fails where a live one would wait, so nothing may be held back until its end.
			stalled := errors.New("stalled")
			in := io.MultiReader(bytes.NewReader(utf16Of(realTexts[name])), iotest.ErrReader(stalled))
			got, err := readAll(newReader(pipeOf(iotest.OneByteReader(in)), "", Options{Type: Text}))
			if !errors.Is(err, stalled) || !slices.Equal(got, soft) {
				t.Errorf("read %v and %v, want %v", got, err, soft)
			}
		})
	}
}

func TestMissingValuesKeepTheirPlace(t *testing.T) {
	nan := float32(math.NaN())
	for text, want := range map[string][]float32{
		"llr\n-\n1.5\n-2":                                  {1.5, -2},
		"1.5\nNaN\n-inf\n\"\"\n#N/A\n#DIV/0!\n-2":          {1.5, nan, float32(math.Inf(-1)), nan, nan, nan, -2},
		"t,soft\n0,\n1,-1.5\n2,\n3,2.5\n":                  {nan, -1.5, nan, 2.5},
		"llr\n\"\"\n\"\"\n1.5\n-2\n":                       {nan, nan, 1.5, -2},
		"\"\"\n1.5\n-2\n":                                  {nan, 1.5, -2},
		"0\n\"\"\n1.5\n-2.5\n":                             {nan, 1.5, -2.5},
		"llr\nNA\n1.5\n-2\n":                               {nan, 1.5, -2},
		",1.5,-2\n3,4,5\n":                                 {nan, 1.5, -2, 3, 4, 5},
		"-1.5,,3,4\n":                                      {-1.5, nan, 3, 4},
		"-1.5,2,\n,5,6\n-7,8,9\n":                          {-1.5, 2, nan, nan, 5, 6, -7, 8, 9},
		"day,soft\n2026-01-02,\n2026-01-03,-1.5\n":         {nan, -1.5},
		"-1.5,2,3,\n4,5,6,\n7,\n":                          {-1.5, 2, 3, 4, 5, 6, 7},
		"n,soft\n0,#NUM!\n1,-1.5\n2,#N/A\n3,2.5\n,\n,\n\n": {nan, -1.5, nan, 2.5},
	} {
		t.Run(text, func(t *testing.T) {
			r, err := openText(text)
			expect(t, r, err, want, false)
		})
	}
}

func TestColumnOption(t *testing.T) {
	const text = "a,b,c\n1.5,-2,3\n-4,5,6\n"
	r, err := openText(text, "B")
	expect(t, r, err, []float32{-2, 5}, false)
	r, err = openText(text, "3", "a")
	expect(t, r, err, []float32{3, 1.5, 6, -4}, true)
	r, err = openText(text, "4")
	expectError(t, r, err, `no column "4"`)
	r, err = openText(text)
	expectError(t, r, err, "with --column")
}

func TestTextFaultsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"1.5\r\n-2\r\n\r\nabc\r\n3":             `line 4, column 1: "abc"`,
		"n,soft\n0,1.5x\n1,-2.5\n2,1.5\n":       `line 2, column 2: "1.5x"`,
		"1.5,?,-3,4\n1.5,2,-3,4\n1.5,2,-3,4\n":  `line 1, column 2: "?"`,
		"llr\noops\n1.5\n-2\n":                  `line 2, column 1: "oops"`,
		"x\n?\n1.5\n-2\n":                       `line 2, column 1: "?"`,
		"1.5x\n1.5\n-2\n":                       `line 1, column 1: "1.5x"`,
		"1.5,-2,?,-3,4":                         `line 1, column 3: "?"`,
		"870\n1,204\n-955\n":                    "thousands separator",
		"just words\n":                          "no numbers",
		"1\n-1\n" + strings.Repeat("1", 10_000): "line 3",
	} {
		r, err := openText(text)
		expectError(t, r, err, want)
	}
}

func TestBlankLinesAmongTheNumbersAreReported(t *testing.T) {
	for text, want := range map[string][]BlankLine{
		"Title\n\nllr\n\n1.5\n# note\n-2\n\n\"\"\n3\n\n\n": {{4, 0}, {8, 2}},
		"I,Q\r\n1.5,2\r\n,\r\n-3,4\r\n":                    {{3, 1}},
		"1.5\n-2\n":                                        nil,
	} {
		r, err := openText(text)
		if _, err := readAll(r, err); err != nil || !slices.Equal(r.BlankLines(), want) {
			t.Errorf("%q: got %v and %v, want %v", text, r.BlankLines(), err, want)
		}
	}
}
