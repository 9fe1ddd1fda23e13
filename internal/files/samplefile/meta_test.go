package samplefile

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/internal/wire/pmt"
)

// metaSegment returns an inline header of ci8 samples, and data.
func metaSegment(rate, seconds float64, data []byte) []byte {
	return append(metaHeaderOf(rate, seconds, len(data)), data...)
}

func metaHeaderOf(rate, seconds float64, size int) []byte {
	h := pmt.AppendUint64(pmt.AppendKey(nil, "strt"), metaFixedBytes+1)
	h = pmt.AppendUint64(pmt.AppendKey(h, "bytes"), uint64(size))
	h = pmt.AppendBool(pmt.AppendKey(h, "cplx"), true)
	h = pmt.AppendInt32(pmt.AppendKey(h, "type"), 0)
	h = pmt.AppendInt32(pmt.AppendKey(h, "size"), 2)
	h = pmt.AppendDouble(pmt.AppendUint64(append(pmt.AppendKey(h, "rx_time"), 0x0c, 0, 0, 0, 2), 0), seconds)
	h = pmt.AppendDouble(pmt.AppendKey(h, "rx_rate"), rate)
	return pmt.AppendNil(pmt.AppendNil(pmt.AppendInt32(pmt.AppendKey(h, "version"), 0)))
}

func TestFilesAsGNURadioWritesThem(t *testing.T) {
	python, folder := testenv.Python(t), t.TempDir()
	if out, err := exec.Command(python, "testdata/sinks.py", folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	wavs, _ := filepath.Glob(filepath.Join(folder, "*.wav"))
	if len(wavs) == 0 {
		t.Fatal("no WAV files")
	}
	for _, path := range wavs {
		expectShape(t, path, true)
	}
	for _, kind := range []string{"complex", "float", "short", "byte", "vector"} {
		for _, name := range []string{"-inline", "-detached", "-detached.hdr"} {
			expectShape(t, filepath.Join(folder, kind+name), kind == "complex")
		}
		data, _ := os.ReadFile(filepath.Join(folder, kind+"-inline"))
		fileAndPipe(t, data, func(t *testing.T, file *source) {
			options, log := logged(Options{})
			r, err := newReader(file, "", options)
			expect(t, r, err, twelve, kind == "complex")
			if expectLog(t, log, ""); r.timeline.known {
				t.Errorf("%s starts at %v, though no tag gave a time", kind, r.timeline.start)
			}
		})
	}
	for _, name := range []string{"tagged-inline", "tagged-detached"} {
		r, err := Open(filepath.Join(folder, name), Options{Recording: true})
		times, retunes := timesAndRetunes(t, r, err, 1767268800)
		if got := fmt.Sprint(times, retunes); got != "[0.5 0.6 0.7 0.8 0.9 7] [0 5 5 5 5 5]" {
			t.Errorf("%s has the times and retunes %s", name, got)
		}
	}
}

func TestMetaSinkFaults(t *testing.T) {
	data := samples.I8.Append(nil, twelve)
	first := metaSegment(10, 0, data[:4])
	for want, file := range map[string][]byte{
		"":                             slices.Concat(metaSegment(1, 0, nil), first, metaHeaderOf(10, 0.2, 0), data[4:]),
		"warn count time at 5 samples": slices.Concat(first, metaSegment(10, 0.4, data[4:])),
		"warn ends 2 bytes before":     slices.Concat(first, metaHeaderOf(10, 0.2, 10), data[4:]),
	} {
		options, log := logged(Options{Recording: true})
		r, err := newReader(fileOf(file), "", options)
		expect(t, r, err, twelve, true)
		expectLog(t, log, want)
	}
	for want, file := range map[string][]byte{
		"header is cut short":        slices.Concat(first, first[:100]),
		"rate changes from 10 to 20": slices.Concat(first, metaSegment(20, 0, data)),
	} {
		r, err := newReader(fileOf(file), "", Options{Recording: true})
		expectError(t, r, err, want)
	}
	folder := t.TempDir()
	write(t, folder, "A.HDR", metaHeaderOf(10, 0, 4))
	options, log := logged(Options{})
	r, err := Open(write(t, folder, "A", data), options)
	expect(t, r, err, twelve, true)
	expectLog(t, log, "warn past its last header")
}
