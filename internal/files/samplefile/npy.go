package samplefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"

	"github.com/pacblock/pacblock/internal/files/samples"
)

const (
	npyMagic     = "\x93NUMPY"
	npyMaxHeader = 1 << 16
)

var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([^'"]*)['"]`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*True`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]*)\)`)
	digits     = regexp.MustCompile(`\d+`)

	npyTypes = map[string]string{
		"f2": "f16", "f4": "f32", "f8": "f64", "c8": "cf32", "c16": "cf64",
		"i1": "i8", "i2": "i16", "i4": "i32", "i8": "i64", "u1": "u8", "u2": "u16", "u4": "u32",
	}
)

type npyHeader struct {
	length  int64 // of everything before the data
	typ     samples.Type
	fortran bool
	shape   []int64 // without the axes of length 1
	bytes   int64
}

func (r *Reader) startNumPy(in *bufio.Reader, options Options) error {
	header, err := readNumPyHeader(in)
	if err != nil {
		return err
	}
	r.Format, r.data = "npy", &npyData{in: in, missing: header.bytes}
	axes := len(header.shape)
	if header.fortran && axes > 1 && header.bytes > 0 {
		if axes > 2 || r.file.size < header.length+header.bytes {
			return errors.New("an array in Fortran order must be a whole file with two axes: save numpy.ascontiguousarray of it")
		}
		r.data = &transposed{
			in:   io.NewSectionReader(r.file, header.length, header.bytes),
			rows: header.shape[0], columns: header.shape[1], size: int64(header.typ.Size()),
		}
	}
	if axes > 1 && header.shape[axes-1] == 2 && !header.typ.Complex() && options.Type == "" {
		header.typ = header.typ.Paired()
		r.note("reading the array's two columns as I and Q; give --type %v if they are not", header.typ.Real())
	}
	return r.declare(header.typ, options)
}

func readNumPyHeader(in *bufio.Reader) (header npyHeader, err error) {
	start, _ := in.Peek(12)
	if len(start) < 12 {
		return header, errors.New("the NumPy header is cut short: copy or save the file again")
	}
	switch version := start[len(npyMagic)]; version {
	case 1:
		header.length = 10 + int64(binary.LittleEndian.Uint16(start[8:]))
	case 2, 3:
		header.length = 12 + int64(binary.LittleEndian.Uint32(start[8:]))
	default:
		return header, fmt.Errorf("NumPy format version %d is unknown: write raw samples with the array's tofile", version)
	}
	text, err := io.ReadAll(io.LimitReader(in, min(header.length, npyMaxHeader)))
	if err != nil {
		return header, err
	}
	descr, shape := npyDescr.FindSubmatch(text), npyShape.FindSubmatch(text)
	if int64(len(text)) < header.length || shape == nil {
		return header, errors.New("the NumPy header is cut short or damaged: copy or save the file again")
	}
	if descr == nil || npyTypes[string(descr[2])] == "" {
		return header, errors.New("the NumPy array does not hold plain integers, floats or complex numbers: save it as float32")
	}
	name := npyTypes[string(descr[2])]
	if string(descr[1]) == ">" {
		name += "_be"
	}
	if header.typ, err = samples.ParseType(name); err != nil {
		return header, err
	}
	header.fortran, header.bytes = npyFortran.Match(text), int64(header.typ.Size())
	for _, axis := range digits.FindAll(shape[1], -1) {
		length, err := strconv.ParseInt(string(axis), 10, 64)
		if err != nil || length > 0 && header.bytes > (math.MaxInt64-npyMaxHeader)/length {
			return header, errors.New("the NumPy header claims an impossible size: copy or save the file again")
		}
		if header.bytes *= length; length != 1 {
			header.shape = append(header.shape, length)
		}
	}
	return header, nil
}

// npyData is an array's bytes. It fails if there are fewer or more than the header says.
type npyData struct {
	in      *bufio.Reader
	missing int64
}

func (d *npyData) Read(p []byte) (int, error) {
	if d.missing == 0 {
		if _, err := d.in.Peek(1); err != nil {
			return 0, err
		}
		return 0, errors.New("more data follows the NumPy array and was not read: save one array to a file")
	}
	n, err := d.in.Read(p[:min(int64(len(p)), d.missing)])
	if d.missing -= int64(n); errors.Is(err, io.EOF) {
		err = fmt.Errorf("the NumPy array is cut short by %d bytes: copy or save the file again", d.missing)
	}
	return n, err
}

// transposed reads, row by row, a matrix that is stored column by column.
type transposed struct {
	in                  io.ReaderAt
	rows, columns, size int64
	row, column         int64 // of the next tile
	tile, unread        []byte
}

const tileBytes = 4 << 20

func (t *transposed) Read(p []byte) (int, error) {
	if len(t.unread) == 0 {
		if t.row == t.rows {
			return 0, io.EOF
		}
		if err := t.readTile(); err != nil {
			return 0, err
		}
	}
	n := copy(p, t.unread)
	t.unread = t.unread[n:]
	return n, nil
}

// readTile reads as many whole rows as fit in a tile, or else part of one.
func (t *transposed) readTile() error {
	width := min(t.columns-t.column, tileBytes/t.size)
	height := min(t.rows-t.row, max(1, tileBytes/t.size/t.columns))
	if t.tile == nil {
		t.tile = make([]byte, width*height*t.size) // no later tile is larger
	}
	strip := make([]byte, height*t.size)
	for x := range width {
		if _, err := t.in.ReadAt(strip, ((t.column+x)*t.rows+t.row)*t.size); err != nil {
			return err
		}
		for y := range height {
			copy(t.tile[(y*width+x)*t.size:], strip[y*t.size:][:t.size])
		}
	}
	t.unread = t.tile[:width*height*t.size]
	if t.column += width; t.column == t.columns {
		t.row, t.column = t.row+height, 0
	}
	return nil
}
