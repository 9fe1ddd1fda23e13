package samplefile

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// survive checks that no input panics, yields half a symbol, or grows on the way.
func survive(t *testing.T, size int, r *Reader, err error) {
	values, _ := readAll(r, err)
	if len(values) > 2*size+2 || err == nil && r.Type.Complex() && len(values)%2 != 0 {
		t.Errorf("%d values of %v from %d bytes", len(values), r.Type, size)
	}
}

func FuzzText(f *testing.F) {
	for _, texts := range []map[string]string{realTexts, complexTexts} {
		for _, text := range texts {
			f.Add([]byte(text[:200]), "", false)
			f.Add(utf16Of(text[:100]), "2", true)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, column string, piped bool) {
		options, file := Options{Type: Text}, fileOf(data)
		if column != "" {
			options.Columns = []string{column}
		}
		if piped {
			file = pipeOf(bytes.NewReader(data))
		}
		r, err := newReader(file, "", options)
		survive(t, len(data), r, err)
	})
}

func FuzzNumPy(f *testing.F) {
	paths, _ := filepath.Glob("testdata/npy/*.npy")
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := newReader(fileOf(data), "a.npy", Options{})
		survive(t, len(data), r, err)
	})
}

func FuzzSigMF(f *testing.F) {
	f.Add(metadata("ci16_be", `, "core:trailing_bytes": 2, "core:offset": 1`, `{"core:sample_start": 2, "core:header_bytes": 3}`))
	f.Add(archiveOf("a.sigmf-data", "12345678", "a.sigmf-meta", string(metadata("ru8", "", ""))))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, archive := range [][]byte{data, archiveOf("a.sigmf-meta", string(data), "a.sigmf-data", string(data))} {
			r, err := newReader(fileOf(archive), "a.sigmf", Options{})
			survive(t, len(data), r, err)
		}
	})
}

func FuzzRecording(f *testing.F) {
	f.Add(wavOf("RF64", riffChunk("ds64", make([]byte, 28)), wavFormat(wavPCM, 2, 16), riffChunk("data", []byte("1234")), riffChunk("LIST", nil)), true)
	f.Add(slices.Concat(metaSegment(10, 5, []byte("12345678")), metaSegment(10, 9, []byte("12345678"))), false)
	f.Fuzz(func(t *testing.T, data []byte, piped bool) {
		if bytes.HasPrefix(data, []byte(gzipMagic)) {
			t.Skip("it may grow")
		}
		file := fileOf(data)
		if piped {
			file = pipeOf(bytes.NewReader(data))
		}
		r, err := newReader(file, "", Options{Recording: true, SampleRate: 1})
		survive(t, len(data), r, err)
	})
}
