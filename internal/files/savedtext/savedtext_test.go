package savedtext

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	const want = "# Arıkan\ncrc = \"none\"\n"
	for _, saved := range []encoding.Encoding{
		unicode.UTF8,
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, mark := range []string{"", "\ufeff"} {
			for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
				data, err := saved.NewEncoder().String(mark + "# Arıkan" + end + "crc\u00a0= “none”" + end + "\x1a")
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Read(strings.NewReader(data), 1000); got != want || err != nil {
					t.Errorf("%v with mark %q and line end %q: got %q, %v", saved, mark, end, got, err)
				}
			}
		}
	}
}

func TestLimit(t *testing.T) {
	if _, err := Read(strings.NewReader("12345"), 5); err != nil {
		t.Error(err)
	}
	if _, err := Read(strings.NewReader("123456"), 5); err == nil {
		t.Error("read past the limit")
	}
}
