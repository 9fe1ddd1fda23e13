package samplefile

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/testenv"
)

func TestForeignFilesAreRefusedWhateverTheType(t *testing.T) {
	zip := "PK\x03\x04" + strings.Repeat("\x80", 26)
	for head, want := range map[string]string{
		"MATLAB 5.0 MAT-file":       "fwrite",
		"\x89HDF\r\n\x1a\n":         "HDF5",
		zip + "arr_0.npy":           ".npz archive",
		zip + "[Content_Types].xml": "spreadsheet",
		zip + "a.csv":               `unzip 'it'\''s here'`,
		"\x28\xb5\x2f\xfd\x24":      "zstd -d",
		"\xfd7zXZ\x00":              "xz -d",
		"BZh91AY&SY":                "bzip2 -d",
		"ID3\x04\x00\x00":           "MP3",
		"ZIQ_\x01\x08":              "SatDump",
		`{"global": {}}`:            "beside its data",
	} {
		for _, options := range []Options{{}, {Type: "f32"}, {Type: Text}, {Type: Packed}, {Recording: true, Type: "cu8", SampleRate: 1}} {
			fileAndPipe(t, []byte(head), func(t *testing.T, file *source) {
				if _, err := newReader(file, "it's here", options); err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("%q with %+v gave %v, want %q", head, options, err, want)
				}
			})
		}
	}
}

func TestASuffixIsRefusedOnlyWithoutAType(t *testing.T) {
	data := samples.F32.Append(nil, twelve)
	r, err := newReader(fileOf(data), "version4.MAT", Options{})
	expectError(t, r, err, "seems to be a MAT-file")
	r, err = newReader(fileOf(data), "a.mat", Options{Type: "f32"})
	expect(t, r, err, twelve, false)
	r, err = newReader(fileOf([]byte(complexTexts["Octave"])), "a.mat", Options{})
	expect(t, r, err, soft, true)
}

func TestTheAdvisedConversionWorks(t *testing.T) {
	testenv.Tool(t, "sox")
	t.Chdir(t.TempDir())
	shell := func(command string) {
		if out, err := exec.Command("sh", "-c", command).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", command, err, out)
		}
	}
	write(t, ".", "a.s8", samples.I8.Append(nil, twelve))
	for _, suffix := range []string{"flac", "ogg", "aiff", "au", "w64", "caf"} {
		shell("sox -D -r 48000 -c 2 a.s8 -b 16 'a b." + suffix + "'")
		_, err := Open("a b."+suffix, Options{Type: "cf32"})
		if err == nil {
			t.Fatalf("%s was read", suffix)
		}
		_, command, _ := strings.Cut(err.Error(), "with: ")
		if shell(command); suffix != "ogg" { // which is lossy
			expectShape(t, "converted.wav", true)
		}
		if err := os.Remove("converted.wav"); err != nil {
			t.Error(err)
		}
	}
}

func TestRandomBytesAreNotRefused(t *testing.T) {
	random, head := rand.NewChaCha8([32]byte{}), make([]byte, 64)
	for range 2000 {
		_, _ = random.Read(head)
		if err := refuseContent("-", head); err != nil {
			t.Fatalf("%x: %v", head, err)
		}
	}
}
