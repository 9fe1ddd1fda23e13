package samplefile

import (
	"archive/tar"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/files/savedtext"
)

const (
	metaSuffix = ".sigmf-meta"
	dataSuffix = ".sigmf-data"
	// Annotations can make metadata large.
	sigmfMaxMetadata = 64 << 20
)

var errNoMetadata = errors.New("put it beside the data, or give --type")

type sigmfMetadata struct {
	Global struct {
		Datatype      string  `json:"core:datatype"`
		Dataset       string  `json:"core:dataset"`
		Channels      float64 `json:"core:num_channels"`
		Offset        float64 `json:"core:offset"`
		TrailingBytes float64 `json:"core:trailing_bytes"`
	}
	Captures []struct {
		Start       float64 `json:"core:sample_start"`
		HeaderBytes float64 `json:"core:header_bytes"`
	}
}

// sigmfBase returns a recording's name without its suffix, given either of its
// files or that name itself.
func sigmfBase(path string) (string, bool) {
	if suffix := filepath.Ext(path); suffix == metaSuffix || suffix == dataSuffix {
		return strings.TrimSuffix(path, suffix), true
	}
	base := strings.TrimSuffix(path, ".sigmf-") // where shell completion stops
	_, pathErr := os.Stat(path)
	_, metaErr := os.Stat(base + metaSuffix)
	return base, pathErr != nil && metaErr == nil
}

func openSigMF(base, given string, options Options) (*Reader, error) {
	metaPath := base + metaSuffix
	metaFile, err := os.Open(metaPath)
	if _, givenErr := os.Stat(given); errors.Is(err, fs.ErrNotExist) && givenErr == nil {
		return nil, fmt.Errorf("%s is missing: %w", metaPath, errNoMetadata)
	} else if err != nil {
		return nil, err
	}
	defer metaFile.Close()
	meta, err := readSigMFMetadata(metaFile)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", metaPath, err)
	}
	dataPath := base + dataSuffix
	if meta.Global.Dataset != "" && given != dataPath {
		// The standard keeps the dataset in the metadata's own folder.
		dataPath = filepath.Join(filepath.Dir(base), filepath.Base(meta.Global.Dataset))
	}
	file, err := openSource(dataPath)
	if err != nil {
		return nil, fmt.Errorf("the data must lie beside %s: %w", metaPath, err)
	}
	r, err := meta.reader(file, 0, file.size, options)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", metaPath, err)
	}
	return r, nil
}

// openSigMFArchive reads a tar file that holds one recording.
func openSigMFArchive(file *source, options Options) (*Reader, error) {
	var meta *sigmfMetadata
	var start, size, datasets int64
	whole := io.NewSectionReader(file.file, 0, max(file.size, 0))
	for archive := tar.NewReader(whole); ; {
		entry, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("not a whole SigMF archive, which is a tar file: %w", err)
		}
		switch {
		case strings.HasPrefix(filepath.Base(entry.Name), "._"): // added by macOS
		case strings.HasSuffix(entry.Name, metaSuffix):
			if meta, err = readSigMFMetadata(archive); err != nil {
				return nil, fmt.Errorf("%q: %w", entry.Name, err)
			}
		case strings.HasSuffix(entry.Name, dataSuffix):
			start, _ = whole.Seek(0, io.SeekCurrent) // cannot fail
			size, datasets = entry.Size, datasets+1
		}
	}
	if meta == nil || datasets != 1 {
		return nil, errors.New("the archive does not hold exactly one recording: unpack it with tar xf, and name a .sigmf-meta file")
	}
	return meta.reader(file, start, size, options)
}

func readSigMFMetadata(in io.Reader) (*sigmfMetadata, error) {
	raw, err := io.ReadAll(io.LimitReader(in, sigmfMaxMetadata+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > sigmfMaxMetadata {
		return nil, fmt.Errorf("the metadata is larger than %d MiB: remove its annotations", sigmfMaxMetadata>>20)
	}
	// savedtext.Read would straighten the curly quotes inside a description.
	text, _ := io.ReadAll(savedtext.NewReader(bytes.NewReader(raw), raw)) // bad characters are replaced
	text = bytes.Trim(text, "\ufeff\x1a\x00")
	if !json.Valid(text) {
		text = withoutNonFinite(text)
	}
	meta := new(sigmfMetadata)
	err = json.Unmarshal(text, meta)
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d is not valid JSON: %w", line(syntax.Offset), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("line %d: SigMF does not allow a JSON %s as %s",
			line(wrong.Offset), wrong.Value, cmp.Or(wrong.Field, "the whole file"))
	}
	return meta, err
}

var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// withoutNonFinite puts null for the NaN and Infinity that Python writes into JSON.
func withoutNonFinite(text []byte) []byte {
	return stringOrNonFinite.ReplaceAllFunc(text, func(token []byte) []byte {
		if token[0] == '"' {
			return token
		}
		return []byte("null")
	})
}

// reader reads the dataset that takes up size bytes of file from start on.
func (m *sigmfMetadata) reader(file *source, start, size int64, options Options) (*Reader, error) {
	if m.Global.Channels > 1 {
		return nil, fmt.Errorf("the recording has %v channels: save the one to decode by itself", m.Global.Channels)
	}
	name := cmp.Or(m.Global.Datatype, options.Type)
	if name == "" {
		return nil, errors.New(`"global" has no "core:datatype": add it, or give --type`)
	}
	declared, err := samples.ParseType(name)
	if err != nil {
		return nil, fmt.Errorf("core:datatype: %w", err)
	}
	r := &Reader{Format: "sigmf", data: file, file: file}
	if size >= 0 {
		if r.data, err = m.withoutHeaders(io.NewSectionReader(file, start, size), declared); err != nil {
			return nil, err
		}
	}
	return r, r.declare(declared, options)
}

// withoutHeaders leaves out the bytes of a dataset that are not samples.
func (m *sigmfMetadata) withoutHeaders(dataset *io.SectionReader, typ samples.Type) (io.Reader, error) {
	misfit := errors.New("core:header_bytes and core:trailing_bytes do not fit the data: is the data file whole?")
	end := float64(dataset.Size()) - m.Global.TrailingBytes
	if end < 0 || m.Global.TrailingBytes < 0 {
		return nil, misfit
	}
	var parts []io.Reader
	var position, skipped float64
	keepUntil := func(stop float64) {
		parts = append(parts, io.NewSectionReader(dataset, int64(position), int64(stop-position)))
	}
	for _, capture := range m.Captures {
		if capture.HeaderBytes == 0 {
			continue
		}
		header := max(capture.Start-m.Global.Offset, 0)*float64(typ.Size()) + skipped
		if capture.HeaderBytes < 0 || header < position || header+capture.HeaderBytes > end {
			return nil, misfit
		}
		keepUntil(header)
		position, skipped = header+capture.HeaderBytes, skipped+capture.HeaderBytes
	}
	keepUntil(end)
	return io.MultiReader(parts...), nil
}
