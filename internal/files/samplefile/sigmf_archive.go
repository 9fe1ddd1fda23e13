package samplefile

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

func isTar(head []byte) bool { return len(head) > 262 && string(head[257:262]) == "ustar" }

var errNotOneRecording = errors.New("the archive does not hold exactly one recording: unpack it with tar xf, and name a .sigmf-meta file")

// sigmfArchive is a walk through a tar file that should hold one recording.
type sigmfArchive struct {
	*tar.Reader
	meta     *sigmfMetadata
	datasets int
	skip     func(name string)
}

func (a *sigmfArchive) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the archive is cut short: copy it again")
	}
	return n, err
}

// nextDataset reads up to the next dataset and returns its size, or io.EOF.
func (a *sigmfArchive) nextDataset() (size int64, err error) {
	for {
		entry, err := a.Next()
		if errors.Is(err, io.EOF) {
			return 0, err
		} else if err != nil {
			return 0, fmt.Errorf("not a whole SigMF archive, which is a tar file: %w", err)
		}
		switch suffix := strings.ToLower(path.Ext(entry.Name)); {
		case entry.Typeflag == tar.TypeDir || strings.HasPrefix(path.Base(entry.Name), "._"): // added by macOS
		case suffix == sigmfMeta && a.meta == nil:
			if a.meta, err = readSigMFMetadata(a); err != nil {
				return 0, fmt.Errorf("%q: %w", entry.Name, err)
			}
		case suffix == sigmfData && a.datasets == 0:
			a.datasets++
			return entry.Size, nil
		case suffix == sigmfMeta || suffix == sigmfData:
			return 0, errNotOneRecording
		default:
			a.skip(entry.Name)
		}
	}
}

// finish reads to the end, where the metadata must have been seen.
func (a *sigmfArchive) finish() (err error) {
	for err == nil {
		_, err = a.nextDataset()
	}
	if !errors.Is(err, io.EOF) {
		return err
	} else if a.meta == nil {
		return errNotOneRecording
	}
	return nil
}

func (r *Reader) startSigMFArchive(in *stream) (c content, err error) {
	archive := &sigmfArchive{Reader: tar.NewReader(in), skip: func(name string) { r.note("skipping %q in the archive", name) }}
	size, err := archive.nextDataset()
	if errors.Is(err, io.EOF) {
		return c, errNotOneRecording
	} else if err != nil {
		return c, err
	}
	dataset, meta := io.Reader(archive), archive.meta
	// sigmf-python puts the data first, so the metadata has to be fetched from behind it.
	if meta == nil || in.seekable() {
		again, err := in.again()
		if err != nil {
			return c, err
		}
		ahead := archive
		if again != nil {
			ahead = &sigmfArchive{Reader: tar.NewReader(again), skip: func(string) {}}
		} else if dataset, err = r.spool(archive); err != nil {
			return c, err
		}
		if err := ahead.finish(); err != nil {
			return c, err
		}
		meta = ahead.meta
	}
	c, err = r.startSigMF(meta, dataset, size)
	captures := c.next
	c.next = func() (segment, error) {
		s, err := captures()
		if !errors.Is(err, io.EOF) {
			return s, err
		}
		if err := archive.finish(); err != nil {
			return s, err
		}
		// Only at its very end does gzip check its sum.
		if _, err := io.Copy(io.Discard, in); err != nil {
			return s, err
		}
		return s, io.EOF
	}
	return c, err
}
