package samplefile

import (
	"archive/tar"
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
)

func metadata(datatype, global, captures string) []byte {
	return fmt.Appendf(nil, `{"global": {"core:datatype": %q, "core:description": "a “pass”" %s},
		"captures": [%s], "annotations": []}`, datatype, global, captures)
}

func archiveOf(namesAndContents ...string) []byte {
	var out bytes.Buffer
	archive := tar.NewWriter(&out)
	for entry := range slices.Chunk(namesAndContents, 2) {
		_ = archive.WriteHeader(&tar.Header{Name: entry[0], Size: int64(len(entry[1]))})
		_, _ = archive.Write([]byte(entry[1]))
	}
	_ = archive.Close()
	return out.Bytes()
}

func TestSigMFInEveryDatatypeByEveryName(t *testing.T) {
	numbers := []string{"i8", "u8"}
	for _, number := range []string{"f32", "f64", "i32", "i16", "u32", "u16"} {
		numbers = append(numbers, number+"_le", number+"_be")
	}
	for _, kind := range []string{"r", "c"} {
		for _, number := range numbers {
			t.Run(kind+number, func(t *testing.T) {
				typ, err := samples.ParseType(kind + number)
				if err != nil {
					t.Fatal(err)
				}
				folder, meta, data := t.TempDir(), metadata(kind+number, "", ""), typ.Append(nil, twelve)
				for _, path := range []string{
					write(t, folder, "a.sigmf-meta", meta), write(t, folder, "a.sigmf-data", data), filepath.Join(folder, "a"),
					write(t, folder, "b.sigmf", archiveOf("b/b.sigmf-data", string(data), "b/b.sigmf-meta", string(meta))),
				} {
					r, err := Open(path, Options{})
					expect(t, r, err, twelve, kind == "c")
				}
			})
		}
	}
}

func TestSigMFDatasetWithHeaders(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, "capture.dat", slices.Concat(
		[]byte("abc"), samples.CI16.Append(nil, twelve[:4]), []byte("d"), samples.CI16.Append(nil, twelve[4:]), []byte("ef")))
	meta := metadata("ci16_le", `, "core:dataset": "capture.dat", "core:trailing_bytes": 2`,
		`{"core:sample_start": 0, "core:header_bytes": 3}, {"core:sample_start": 2, "core:header_bytes": 1}`)
	r, err := Open(write(t, folder, "a.sigmf-meta", utf16Of(string(meta))), Options{})
	expect(t, r, err, twelve, true)
}

func TestSigMFFromPythonMayHoldNaN(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, `NaN "1".dat`, samples.I8.Append(nil, twelve))
	meta := metadata("ri8", `, "core:dataset": "NaN \"1\".dat", "snr": [NaN, Infinity, -Infinity]`, "")
	r, err := Open(write(t, folder, "a.sigmf-meta", meta), Options{})
	expect(t, r, err, twelve, false)
}

func TestRealValuesArePairedOnRequest(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, "a.sigmf-data", samples.I8.Append(nil, twelve))
	for _, path := range []string{write(t, folder, "a.sigmf-meta", metadata("ri8", "", "")), "testdata/npy/real-f4.npy"} {
		r, err := Open(path, Options{Paired: true})
		expect(t, r, err, twelve, true)
	}
}

func TestSigMFFaults(t *testing.T) {
	for want, meta := range map[string][]byte{
		"is missing":                  nil,
		"line 2 is not valid JSON":    []byte("{\n,}"),
		"JSON array as the whole":     []byte("[]"),
		`no "core:datatype"`:          []byte("{}"),
		`unknown sample type "ri24"`:  metadata("ri24", "", ""),
		"2 channels":                  metadata("ri8", `, "core:num_channels": 2`, ""),
		"do not fit":                  metadata("ri8", `, "core:trailing_bytes": 1e30`, ""),
		"do not fit the data":         metadata("ri8", "", `{"core:sample_start": 1e30, "core:header_bytes": 1}`),
		"JSON string as Global.core:": metadata("ri8", `, "core:num_channels": "two"`, ""),
	} {
		folder := t.TempDir()
		if meta != nil {
			write(t, folder, "a.sigmf-meta", meta)
		}
		r, err := Open(write(t, folder, "a.sigmf-data", []byte("data")), Options{})
		expectError(t, r, err, want)
	}
	r, err := Open(write(t, t.TempDir(), "a.sigmf-meta", metadata("ri8", "", "")), Options{})
	expectError(t, r, err, "the data must lie beside")
	r, err = newReader(fileOf(archiveOf("a.sigmf-data", "", "b.sigmf-data", "")), "a.sigmf", Options{})
	expectError(t, r, err, "exactly one recording")
}
