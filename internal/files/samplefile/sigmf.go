package samplefile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/pacblock/pacblock/internal/files/samples"
)

const (
	sigmfMeta = ".sigmf-meta"
	sigmfData = ".sigmf-data"
)

// findSigMF returns a recording's metadata, given either of its files or their
// common name. It returns nil for any other path.
func (r *Reader) findSigMF(path string) (*sidecar, error) {
	base, isMeta := cutSuffix(path, sigmfMeta)
	base, isData := cutSuffix(base, sigmfData)
	if !isMeta && !isData {
		base, _ = cutSuffix(path, ".sigmf-") // where shell completion stops
	}
	metaPath, dataPath := withSuffix(base, sigmfMeta), withSuffix(base, sigmfData)
	switch {
	case isMeta:
		metaPath = path
	case isData && exists(metaPath):
		dataPath = path
	case isData && exists(path) && r.options.Type == "":
		return nil, fmt.Errorf("%s is missing: put it beside the data, or give --type", metaPath)
	case exists(path) || !exists(metaPath):
		return nil, nil
	}
	file, err := os.Open(metaPath)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	meta, err := readSigMFMetadata(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", metaPath, err)
	}
	if dataset := meta.Global.Dataset; dataset != "" && !isData {
		dataPath = findDataset(filepath.Dir(base), dataset)
	}
	return &sidecar{metaPath, dataPath, func() (content, error) { return r.startSigMF(meta, r.file, r.file.size) }}, nil
}

// findDataset looks in the metadata's own folder, as the standard says, and then along the path.
func findDataset(folder, dataset string) string {
	beside := filepath.Join(folder, filepath.Base(dataset))
	if !filepath.IsAbs(dataset) {
		dataset = filepath.Join(folder, dataset)
	}
	if !exists(beside) && exists(dataset) {
		return dataset
	}
	return beside
}

// startSigMF reads a dataset of size bytes, or of an unknown size if that is -1.
func (r *Reader) startSigMF(meta *sigmfMetadata, dataset io.Reader, size int64) (c content, err error) {
	global := meta.Global
	if !(global.Channels.number() <= 1) {
		return c, fmt.Errorf("the recording has %.20s channels: save the one to decode by itself", global.Channels)
	}
	c = content{format: "sigmf", typ: global.Datatype}
	stored, err := r.storedType(global.Datatype)
	if err != nil {
		return c, err
	}
	if rate := global.SampleRate.number(); rate > 0 {
		c.rate = rate
	} else if global.SampleRate != "" {
		c.rateFault = fmt.Errorf("core:sample_rate must be a number above 0, such as 48000, not %.40q", global.SampleRate)
	}
	parts, err := r.cutDataset(meta, float64(stored.Size()), size)
	if err != nil {
		return c, err
	}
	c.next = func() (segment, error) {
		if len(parts) == 0 {
			return segment{}, io.EOF
		}
		part := parts[0]
		parts, part.data = parts[1:], io.LimitReader(dataset, part.size)
		_, err := io.CopyN(io.Discard, dataset, part.header)
		return part.segment, err
	}
	c.first, err = c.next()
	return c, err
}

// storedType returns the type that the metadata counts samples in.
func (r *Reader) storedType(datatype string) (samples.Type, error) {
	declared, err := samples.ParseType(datatype)
	given, notGiven := samples.ParseType(r.options.Type)
	switch {
	case notGiven == nil && (err != nil || given.Real() != declared.Real()):
		return given, nil
	case datatype == "":
		return declared, errors.New(`"global" has no "core:datatype": add it, or give --type`)
	case err != nil:
		return declared, fmt.Errorf("core:datatype: %w", err)
	}
	return declared, nil
}

// A datasetPart is header bytes to skip, and then size bytes of samples.
type datasetPart struct {
	segment
	header, size int64
}

// cutDataset makes a part of each capture. It counts in floats, which wild metadata cannot overflow.
func (r *Reader) cutDataset(meta *sigmfMetadata, itemBytes float64, size int64) (parts []datasetPart, err error) {
	misfit := errors.New("core:sample_start, core:header_bytes and core:trailing_bytes do not fit the data: is the data file whole?")
	trailing := meta.Global.TrailingBytes.number()
	end := float64(size) - trailing
	if size < 0 {
		end = 1 << 62
	}
	if !(end >= 0 && trailing >= 0) {
		return nil, misfit
	}
	startOf := func(c sigmfCapture) float64 { return max(c.Start.number()-meta.Global.Offset.number(), 0) }
	captures := meta.Captures
	slices.SortStableFunc(captures, func(a, b sigmfCapture) int { return cmp.Compare(startOf(a), startOf(b)) })
	if len(captures) == 0 || startOf(captures[0]) != 0 {
		captures = slices.Insert(captures, 0, sigmfCapture{})
	}
	var position, headers float64 // where the last part's samples begin, and all header bytes before that
	lead := math.NaN()            // of core:global_index over core:sample_start
	for _, capture := range captures {
		at, header := startOf(capture)*itemBytes+headers, capture.HeaderBytes.number()
		if header == 0 && at > end {
			r.warn("the data ends before the capture at sample %s: it may be cut short", capture.Start)
			break
		} else if !(header >= 0 && at >= position && at+header <= end) {
			return nil, misfit
		}
		if len(parts) > 0 {
			parts[len(parts)-1].size = int64(at - position)
		}
		position, headers = at+header, headers+header
		part := datasetPart{r.describeCapture(capture), int64(header), int64(end - position)}
		if capture.GlobalIndex != "" || len(parts) == 0 {
			before := lead
			if lead = cmp.Or(capture.GlobalIndex, capture.Start).number() - capture.Start.number(); lead > before {
				part.lost = int64(min(lead-before, 1<<62))
			}
		}
		parts = append(parts, part)
	}
	if skipped := headers + trailing; skipped > 0 {
		r.note("skipping %.0f bytes that the metadata says are not samples", skipped)
	}
	return parts, nil
}

func (r *Reader) describeCapture(capture sigmfCapture) (s segment) {
	ignore := func(field string, fault any) {
		r.warn("ignoring %s at sample %s: %v", field, cmp.Or(capture.Start, "0"), fault)
	}
	if s.frequency = capture.Frequency.number(); math.IsNaN(s.frequency) && r.options.Recording {
		ignore("core:frequency", fmt.Sprintf("%.40q is not a number", capture.Frequency))
	}
	s.hasCentre = capture.Frequency != "" && !math.IsNaN(s.frequency)
	if text := string(capture.Datetime); text != "" {
		start, err := ParseTime(text)
		if s.time, s.hasTime = unixSeconds(start), err == nil; err != nil {
			ignore("core:datetime", err)
		}
	}
	return s
}
