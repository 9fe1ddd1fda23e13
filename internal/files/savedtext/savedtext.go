// Package savedtext undoes what editors and shells do to a small text file.
package savedtext

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns the text in r as UTF-8 with LF line ends and plain spaces and
// quotes. It refuses more than limit bytes. Bytes of a legacy code page become
// U+FFFD, which suits formats whose meaning is all in ASCII.
func Read(r io.Reader, limit int64) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return "", err
	}
	if int64(len(data)) > limit {
		return "", fmt.Errorf("it is larger than %d bytes, so it cannot be the right kind of file", limit)
	}
	data, err = detect(data).NewDecoder().Bytes(data)
	if err != nil {
		return "", err
	}
	return strings.TrimRight(plain.Replace(string(data)), "\x1a\x00"), nil
}

var plain = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n",
	"\ufeff", "", "\u200b", "", "\u00a0", " ", "\u202f", " ", "\u3000", " ",
	"“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'",
)

// detect tells the encoding from a byte-order mark, or else from the zero
// bytes of a first character that is ASCII.
func detect(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case len(data) < 4:
		return unicode.UTF8
	case starts("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case data[2] == 0 && data[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff") || data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe") || data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF8
}
