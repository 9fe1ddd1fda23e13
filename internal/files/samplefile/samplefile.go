// Package samplefile streams soft symbols from the files that people have: raw
// samples, SatDump .soft, SigMF, NumPy .npy, and numbers as text.
package samplefile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/pacblock/pacblock/internal/files/samples"
)

// Text is the value of Options.Type for numbers written out.
const Text = "text"

// Options hold what the user said about a file.
type Options struct {
	// Type is Text or a name for samples.ParseType. If empty, it comes from the
	// file's metadata or name, or else is f32.
	Type string
	// Paired asks for I and Q where the file itself does not say.
	Paired bool
	// Columns are the names or numbers, from 1, of the text columns to read:
	// one, or I and Q.
	Columns []string
}

// Reader streams one file's symbols in constant memory.
type Reader struct {
	// Format is "raw", "sigmf", "npy" or "text".
	Format string
	// Type is the format of the samples. For text it is f64 or cf64.
	Type samples.Type
	// Notes tell the user of guesses that were made.
	Notes []string
	// Observe, if set, sees the symbols' bytes as they are read, in Type's format.
	Observe func([]byte)

	data     io.Reader // the symbols alone, in Type's format
	file     *source
	decoder  samples.Decoder
	buffer   []byte
	leftover []byte // the part of a symbol that the last Read ended in
}

// readValues bounds one Read, so that its bytes and values stay in the CPU's cache.
const readValues = 32 << 10

// Open opens the file at path, or standard input for "-".
func Open(path string, options Options) (*Reader, error) {
	if path == "-" {
		return newReader(newSource(os.Stdin), "", options)
	}
	if base, ok := sigmfBase(path); ok {
		r, err := openSigMF(base, path, options)
		if !errors.Is(err, errNoMetadata) || options.Type == "" {
			return r, err
		}
	}
	file, err := openSource(path)
	if err != nil {
		return nil, err
	}
	r, err := newReader(file, path, options)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func newReader(file *source, name string, options Options) (*Reader, error) {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))
	if extension == "sigmf" {
		return openSigMFArchive(file, options)
	}
	in := bufio.NewReader(file)
	head, err := in.Peek(len(npyMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r := &Reader{Format: "raw", data: in, file: file}
	named := typeOfExtension(extension)
	switch {
	case bytes.Equal(head, []byte(npyMagic)):
		err = r.startNumPy(in, options)
	case options.Type == Text || options.Type == "" && named == Text:
		return r, r.startText(in, options)
	case options.Type != "":
		r.Type, err = samples.ParseType(options.Type)
	case extension == "npy" || extension == "npz":
		err = errors.New("not a NumPy .npy file: save one array with numpy.save, or give --type for raw samples")
	default:
		r.Type, err = samples.ParseType(named)
		if options.Paired {
			r.Type = r.Type.Paired()
		}
	}
	if err == nil && len(options.Columns) > 0 {
		err = errors.New("--column applies to text only: add --type text if that is what this is")
	}
	return r, err
}

var extensionTypes = map[string]string{
	"txt": Text, "text": Text, "csv": Text, "tsv": Text,
	"soft": "i8", "s8": "i8", "s16": "i16",
	"cs8": "ci8", "sc8": "ci8", "cs16": "ci16", "sc16": "ci16",
	"fc32": "cf32", "cfile": "cf32", "c64": "cf32", "fc64": "cf64",
}

func typeOfExtension(extension string) string {
	if name, ok := extensionTypes[extension]; ok {
		return name
	}
	if _, err := samples.ParseType(extension); err == nil {
		return extension
	}
	return "f32"
}

// declare sets the type that the file's metadata gives, unless the user named one.
func (r *Reader) declare(declared samples.Type, options Options) (err error) {
	r.Type = declared
	if options.Type == "" {
		if options.Paired && !declared.Complex() {
			r.Type = declared.Paired()
			r.note("the file holds real values, which are read as I and Q in turn")
		}
		return nil
	}
	if r.Type, err = samples.ParseType(options.Type); err != nil {
		return fmt.Errorf("this %s file holds %v samples: leave out --type %s", r.Format, declared, options.Type)
	}
	if r.Type.Real() != declared.Real() || declared.Complex() && !r.Type.Complex() {
		r.note("the file says that it holds %v, but is read as %v because of --type", declared, r.Type)
	}
	return nil
}

func (r *Reader) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Read returns the next symbols, I then Q if they are complex, which last until
// the next call. On a live pipe it returns what has arrived, which may be nothing.
// It may return symbols together with an error, which is io.EOF at the end.
func (r *Reader) Read() ([]float32, error) {
	if r.buffer == nil {
		r.buffer, r.decoder.Type = make([]byte, readValues*r.Type.Real().Size()), r.Type
	}
	carried := copy(r.buffer, r.leftover)
	n, err := r.data.Read(r.buffer[carried:])
	n += carried
	whole := r.buffer[:n-n%r.Type.Size()]
	r.leftover = r.buffer[len(whole):n]
	if r.Observe != nil {
		r.Observe(whole)
	}
	return r.decoder.Values(whole), err
}

// LeftoverBytes returns the size of the partial symbol that the file ended in.
func (r *Reader) LeftoverBytes() int { return len(r.leftover) }

// Progress returns the bytes read so far, and the file's size, or -1 for a
// pipe. It is safe to call while another goroutine reads.
func (r *Reader) Progress() (done, size int64) { return r.file.done.Load(), r.file.size }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
