package samplefile

import (
	"archive/tar"
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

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
		`unknown sample type "ri12"`:  metadata("ri12", "", ""),
		"2 channels":                  metadata("ri8", `, "core:num_channels": 2`, ""),
		"do not fit":                  metadata("ri8", `, "core:trailing_bytes": 1e30`, ""),
		"do not fit the data":         metadata("ri8", "", `{"core:sample_start": 1e30, "core:header_bytes": 1}`),
		"JSON number as Global.core:": metadata("ri8", `, "core:dataset": 2`, ""),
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

func TestSigMFNamesInEitherCase(t *testing.T) {
	meta, data := metadata("ri8", "", ""), samples.I8.Append(nil, twelve)
	for _, names := range [][2]string{{"A.SIGMF-META", "A.SIGMF-DATA"}, {"A.sigmf-meta", "A.SIGMF-DATA"}} {
		folder := t.TempDir()
		for _, path := range []string{
			write(t, folder, names[0], meta), write(t, folder, names[1], data), filepath.Join(folder, "A"),
			write(t, folder, "B.SIGMF", archiveOf(names[0], string(meta), names[1], string(data))),
		} {
			r, err := Open(path, Options{})
			expect(t, r, err, twelve, false)
		}
	}
}

func TestSigMFArchiveInEitherOrder(t *testing.T) {
	meta, data := string(metadata("ci8", `, "core:sample_rate": 10`, "")), string(samples.I8.Append(nil, twelve))
	for _, archive := range [][]byte{
		archiveOf("a/a.sigmf-meta", meta, "a/._a.sigmf-data", "", "a/a.sigmf-data", data, "README", "hello"),
		archiveOf("a/a.sigmf-data", data, "README", "hello", "a/a.sigmf-meta", meta),
	} {
		fileAndPipe(t, archive, func(t *testing.T, file *source) {
			options, log := logged(Options{Recording: true})
			r, err := newReader(file, "", options)
			expect(t, r, err, twelve, true)
			expectLog(t, log, `skipping \"README\"`)
		})
		fileAndPipe(t, archive[:bytes.Index(archive, []byte(data))+4], func(t *testing.T, file *source) {
			r, err := newReader(file, "", Options{})
			expectError(t, r, err, "archive")
		})
		packed := gzipped(archive)
		packed[len(packed)-5]++ // the checksum
		r, err := newReader(fileOf(packed), "", Options{})
		expectError(t, r, err, "gzip file is cut short or damaged")
	}
	for _, archive := range [][]byte{
		archiveOf("a.sigmf-meta", meta, "a.sigmf-data", data, "b.sigmf-meta", meta, "b.sigmf-data", data),
		archiveOf("a.sigmf-data", data, "b.sigmf-data", data, "a.sigmf-meta", meta),
		archiveOf("a.sigmf-data", data), archiveOf("a.sigmf-meta", meta),
	} {
		fileAndPipe(t, archive, func(t *testing.T, file *source) {
			r, err := newReader(file, "", Options{})
			expectError(t, r, err, "exactly one recording")
		})
	}
}

func openSigMFRecording(meta []byte, options Options) (*Reader, error) {
	options.Recording = true
	return newReader(fileOf(archiveOf("a.sigmf-meta", string(meta), "a.sigmf-data", string(samples.I8.Append(nil, twelve)))), "", options)
}

func TestSigMFCaptures(t *testing.T) {
	const noon = 1767268800
	for name, c := range map[string]struct {
		captures       string
		options        Options
		times, retunes string
		log            string
	}{
		"a retune and back": {
			captures: `{"core:sample_start": 0, "core:frequency": 1000}, {"core:sample_start": 4, "core:frequency": 1e3},
				{"core:sample_start": 2, "core:frequency": "1005"}, {"core:sample_start": 3}`,
			retunes: "[0 0 5 5 0 0]",
		},
		"another band": {captures: `{"core:frequency": 1000}, {"core:sample_start": 3, "core:frequency": 2000}`},
		"a pause": {
			captures: `{"core:datetime": "2026-01-01T12:00:00.5Z"}, {"core:sample_start": 4, "core:datetime": "2026-01-01T13:00:09+01:00"}`,
			times:    "[0.5 0.6 0.7 0.8 9 9.1]", log: "jumps by +8.100 s at sample 4",
		},
		"a pause, and a given start": {
			captures: `{"core:datetime": "2020-01-01T00:00:00Z"}, {"core:sample_start": 4, "core:datetime": "2020-01-01T00:00:09Z"}`,
			options:  Options{Start: time.Unix(noon, 0)}, times: "[0 0.1 0.2 0.3 9 9.1]", log: "(--start-time)",
		},
		"lost samples": {
			captures: `{"core:datetime": "2026-01-01T12:00:00Z", "core:global_index": 100}, {"core:sample_start": 2},
				{"core:sample_start": 4, "core:global_index": 124}`,
			times: "[0 0.1 0.2 0.3 2.4 2.5]", log: "warn lost 20 samples before sample 4",
		},
		"a bad time": {captures: `{"core:datetime": "yesterday"}`, log: "warn ignoring core:datetime"},
		"cut short":  {captures: `{"core:sample_start": 7}`, log: "warn ends before the capture at sample 7"},
	} {
		t.Run(name, func(t *testing.T) {
			options, log := logged(c.options)
			r, err := openSigMFRecording(metadata("ci8", `, "core:sample_rate": 10`, c.captures), options)
			times, retunes := timesAndRetunes(t, r, err, noon)
			if fmt.Sprint(times) != cmp.Or(c.times, "[]") || fmt.Sprint(retunes) != cmp.Or(c.retunes, "[0 0 0 0 0 0]") {
				t.Errorf("got the times %v and the retunes %v", times, retunes)
			}
			expectLog(t, log, c.log)
		})
	}
}

func TestFlagsBeatSigMFMetadata(t *testing.T) {
	for _, meta := range [][]byte{metadata("cf32_le", `, "core:sample_rate": 1`, ""), metadata("complex", `, "core:sample_rate": "48,000"`, "")} {
		r, err := openSigMFRecording(meta, Options{Type: "ci8", SampleRate: 10})
		if expect(t, r, err, twelve, true); r.SampleRate != 10 {
			t.Errorf("the rate is %v", r.SampleRate)
		}
	}
	for _, rate := range []string{`"48,000"`, "-1", "[]"} {
		r, err := openSigMFRecording(metadata("ci8", `, "core:sample_rate": `+rate, ""), Options{})
		expectError(t, r, err, "core:sample_rate must be")
	}
}
