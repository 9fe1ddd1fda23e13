package samplefile

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

// source is a file that counts the bytes read from it.
type source struct {
	file interface {
		io.ReadCloser
		io.ReaderAt
	}
	size int64 // -1 for a pipe, which cannot be read out of order
	done atomic.Int64
}

func newSource(file *os.File) *source {
	s := &source{file: file, size: -1}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		s.size = info.Size()
	}
	return s
}

func openSource(path string) (*source, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder: name one file in it", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return newSource(file), nil
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.file.Read(p)
	s.done.Add(int64(n))
	return n, err
}

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	n, err := s.file.ReadAt(p, offset)
	s.done.Add(int64(n))
	return n, err
}

func (s *source) Close() error { return s.file.Close() }
