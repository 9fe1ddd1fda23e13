package samplefile

import (
	"bufio"
	"bytes"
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
		"i1": "i8", "i2": "i16", "i4": "i32", "i8": "i64", "u1": "u8", "u2": "u16", "u4": "u32", "b1": "u8",
	}
)

type npyHeader struct {
	length  int64 // of everything before the data
	typ     samples.Type
	boolean bool
	fortran bool
	shape   []int64 // without the axes of length 1
	bytes   int64
}

// IsNumPy tells whether head is the start of a NumPy .npy file.
func IsNumPy(head []byte) bool { return bytes.HasPrefix(head, []byte(npyMagic)) }

func (r *Reader) startNumPy(in *stream) (c content, err error) {
	header, err := readNumPyHeader(in.Reader)
	if err != nil {
		return c, err
	}
	c = content{format: "npy", certain: true, first: segment{data: &npyData{in: in.Reader, missing: header.bytes}}}
	o, shape := r.options, header.shape
	mayPair := len(shape) > 1 && !header.typ.Complex() && !header.boolean && !o.FramePerColumn
	if mayPair && o.Recording && len(shape) == 2 && shape[0] == 2 && shape[1] > 2 { // a row of I, and a row of Q
		shape, header.fortran = []int64{shape[1], 2}, !header.fortran
	}
	if header.fortran && len(shape) > 1 && header.bytes > 0 {
		if len(shape) > 2 {
			return c, errors.New("an array in Fortran order must have two axes: save numpy.ascontiguousarray of it")
		}
		stored := io.NewSectionReader(r.file, header.length, header.bytes)
		if in.left() != header.bytes {
			if stored, err = r.spool(c.first.data); err != nil {
				return c, err
			}
		}
		c.first.data = transposed(stored, shape[0], shape[1], int64(header.typ.Size()))
	}
	if len(shape) > 1 {
		r.Width = int(shape[len(shape)-1])
	}
	if mayPair && r.Width == 2 && o.Type == "" {
		header.typ = header.typ.Paired()
		r.note("reading the array's axis of two as I and Q; give --type %v if it is not", header.typ.Real())
	}
	if c.typ = header.typ.String(); header.boolean {
		c.typ = Bits
	}
	return c, nil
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
	header.boolean = string(descr[2]) == "b1"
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
