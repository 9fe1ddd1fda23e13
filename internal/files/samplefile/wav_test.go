package samplefile

import (
	"encoding/binary"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/testenv"
)

// claiming returns a chunk that states any size.
func claiming(name string, size uint32, body []byte) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte(name), size), body...)
}

func riffChunk(name string, body []byte) []byte {
	return append(claiming(name, uint32(len(body)), body), make([]byte, len(body)%2)...)
}

func wavFormat(encoding, channels, bits uint16) []byte {
	body, _ := binary.Append(nil, binary.LittleEndian, []uint16{encoding, channels, 48000, 0, 0, 0, 0, bits})
	return riffChunk("fmt ", body)
}

func wavOf(magic string, chunks ...[]byte) []byte {
	return riffChunk(magic, append([]byte("WAVE"), slices.Concat(chunks...)...))
}

func TestWAVAsRecordersLeaveIt(t *testing.T) {
	pcm, data := wavFormat(wavPCM, 2, 16), samples.I16.Append(nil, twelve)
	list, kiwi := riffChunk("LIST", []byte("trailing")), riffChunk("kiwi", make([]byte, 10))
	sizes, _ := binary.Append(nil, binary.LittleEndian, []uint64{0, uint64(len(data)), 6})
	for name, c := range map[string]struct {
		file []byte
		log  string
	}{
		"other chunks": {wavOf("RIFF", pcm, riffChunk("auxi", []byte("odd")), riffChunk("data", data), list), `\"LIST\" chunks`},
		"RF64":         {wavOf("RF64", riffChunk("ds64", sizes), pcm, claiming("data", 1<<32-1, data), list), ""},
		"KiwiSDR":      {wavOf("RIFF", pcm, kiwi, riffChunk("data", data[:8]), kiwi, riffChunk("data", nil), kiwi, riffChunk("data", data[8:])), "kiwi"},
		"odd chunks":   {wavOf("RIFF", pcm, riffChunk("data", data[:5]), claiming("data", 3, data[5:8]), riffChunk("data", data[8:])), ""},
		"joined":       {slices.Concat(wavOf("RIFF", pcm, riffChunk("data", data[:8])), wavOf("RIFF", pcm, riffChunk("data", data[8:]))), ""},
		"no size":      {wavOf("RIFF", pcm, claiming("data", 0, data)), ""},
		"from a pipe":  {wavOf("RIFF", pcm, claiming("data", 1<<32-1, data)), ""},
		"stale size":   {wavOf("RIFF", pcm, claiming("data", 4, data)), "goes on past the size"},
		"cut short":    {wavOf("RIFF", pcm, claiming("data", 4000, data)), "warn ends 3976 bytes before"},
	} {
		t.Run(name, func(t *testing.T) {
			fileAndPipe(t, c.file, func(t *testing.T, file *source) {
				options, log := logged(Options{Recording: true})
				r, err := newReader(file, "a.iq", options)
				expect(t, r, err, twelve, true)
				expectLog(t, log, c.log)
			})
		})
	}
}

// expectShape checks for twelve at any scale, as a recording at 48000 samples a second.
func expectShape(t *testing.T, path string, paired bool) {
	t.Helper()
	r, err := Open(path, Options{Recording: true})
	got, err := readAll(r, err)
	if err != nil || len(got) != len(twelve) {
		t.Fatalf("%s: read %v and %v", path, got, err)
	}
	defer r.Close()
	for i, v := range got {
		if miss := v/got[11]*twelve[11] - twelve[i]; miss < -0.2 || miss > 0.2 || got[0] < 0 || r.Type.Complex() != paired || r.SampleRate != 48000 {
			t.Fatalf("%s: read %v as %v at %v", path, got, r.Type, r.SampleRate)
		}
	}
}

func TestWAVAsSoxWritesIt(t *testing.T) {
	sox, folder := testenv.Tool(t, "sox"), t.TempDir()
	raw, wav := write(t, folder, "a.s8", samples.I8.Append(nil, twelve)), filepath.Join(folder, "a.wav")
	for _, channels := range []string{"1", "2"} {
		for _, encoding := range []string{"unsigned -b 8", "signed -b 16", "signed -b 24", "signed -b 32", "float -b 32", "float -b 64"} {
			for _, order := range []string{"-L", "-B"} {
				args := slices.Concat([]string{"-D", "-r", "48000", "-c", channels, raw, order, "-e"}, strings.Fields(encoding), []string{wav})
				if out, err := exec.Command(sox, args...).CombinedOutput(); err != nil {
					t.Fatalf("%v: %v: %s", args, err, out)
				}
				t.Run(channels+encoding+order, func(t *testing.T) { expectShape(t, wav, channels == "2") })
			}
		}
	}
}

func TestFlagsBeatAWAVHeader(t *testing.T) {
	options, log := logged(Options{Recording: true, Type: "ci8", SampleRate: 10})
	r, err := newReader(fileOf(wavOf("RIFF", wavFormat(wavPCM, 2, 8), riffChunk("data", samples.I8.Append(nil, twelve)))), "", options)
	expect(t, r, err, twelve, true)
	expectLog(t, log, "holds cu8, but is read as ci8")
	expectLog(t, log, "says 48000 samples a second, but is read at 10")
}

func TestWAVFaults(t *testing.T) {
	pcm, data := wavFormat(wavPCM, 2, 16), riffChunk("data", make([]byte, 8))
	for want, file := range map[string][]byte{
		"4 channels":           wavOf("RIFF", wavFormat(wavPCM, 4, 16), data),
		"compressed":           wavOf("RIFF", wavFormat(7, 2, 8), data),
		"cut short or damaged": wavOf("RIFF", pcm)[:25],
		"no format chunk":      wavOf("RIFF", data),
		"another format":       slices.Concat(wavOf("RIFF", pcm, data), wavOf("RIFF", wavFormat(wavPCM, 1, 16), data)),
		"not a WAV file":       []byte("text"),
	} {
		r, err := newReader(fileOf(file), "a.wav", Options{Recording: true})
		expectError(t, r, err, want)
	}
}
