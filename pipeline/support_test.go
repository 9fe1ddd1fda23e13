package pipeline_test

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// clean is an Eb/N0 at which no code here loses a frame.
const clean = 12

// scaled shrinks a count under -short.
func scaled(count int) int {
	if testing.Short() {
		return max(count/50, min(count, 6))
	}
	return count
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func preset(name string) *pac.Code { return must(pac.Preset(name)) }

func customCode(n, k int, crc string) *pac.Code {
	return must(pac.New(must(pac.PolarizationWeight(n, k)), must(pac.ParseGenerator("133")), must(pac.ParseCRC(crc))))
}

func link256() pipeline.Link { return pipeline.Link{Code: preset("link-256"), PositiveIsOne: true} }

// receiver returns the command line's default configuration for link.
func receiver(link pipeline.Link) pipeline.Config {
	return pipeline.Config{Link: link, Decoder: sscl.Config{Adaptive: true}, Workers: 2}
}

// An air is a stream of symbols in the making, with the frames that went into it.
type air struct {
	link     pipeline.Link
	sender   *pipeline.Transmitter
	source   *channel.Source
	random   *rand.Rand
	sigma    float64
	width    int // values in a symbol
	wordSize int // values in a codeword
	syncSize int // values in the sync word

	values []float32
	sent   []sentFrame

	keepLLRs bool
	llrs     [][]float32 // of each codeword, before any gain, turn or cut
}

type sentFrame struct {
	offset     int64
	payload    []byte
	start, end int // in values
}

func newAir(link pipeline.Link, ebn0 float64, seed uint64) *air {
	n := link.Code.N()
	a := &air{
		link: link, sender: must(pipeline.NewTransmitter(link)), source: channel.New(seed),
		sigma: channel.Sigma(ebn0, link.Code.PayloadBits(), n), width: 2, wordSize: n,
	}
	a.random = rand.New(a.source)
	switch link.Modulation {
	case pipeline.BPSK:
		a.wordSize = 2 * n
	case pipeline.QPSK:
	default:
		a.width = 1
	}
	if cmp.Or(link.Framing, pipeline.Sync) == pipeline.Sync {
		a.syncSize = 4 * len(cmp.Or(link.SyncWord, pipeline.DefaultSyncWord)) * a.wordSize / n
	}
	return a
}

// send appends a noisy frame, and returns its values.
func (a *air) send(payload []byte) []float32 {
	start := len(a.values)
	a.values = must(a.sender.AppendFrame(a.values, payload))
	frame := a.values[start:]
	pure := slices.Clone(frame[a.syncSize:])
	a.source.AddNoise(frame, a.sigma)
	if a.keepLLRs {
		a.llrs = append(a.llrs, a.bareLLRs(payload, pure, frame[a.syncSize:]))
	}
	a.sent = append(a.sent, sentFrame{int64((start + a.syncSize) / a.width), payload, start, len(a.values)})
	return frame
}

// bareLLRs moves the noise on a frame's codeword onto the bare codeword.
func (a *air) bareLLRs(payload []byte, pure, noisy []float32) []float32 {
	n := a.link.Code.N()
	llrs, codeword := make([]float32, n), make([]byte, n/8)
	if err := a.link.Code.Encode(codeword, payload); err != nil {
		panic(err)
	}
	for i := range llrs {
		at := i * a.wordSize / n
		if a.link.Modulation == pipeline.QPSK {
			at ^= 1
		}
		llrs[i] = pure[at] * noisy[at]
	}
	soft.For("auto").Flip(llrs, llrs, codeword, false)
	return llrs
}

// frame sends a random payload; on a link with packets, a short one.
func (a *air) frame() []float32 {
	if a.link.Packets {
		return a.message(1 + a.random.IntN(80))
	}
	payload := make([]byte, a.link.Code.PayloadBytes())
	a.source.Payload(payload, a.link.Code.PayloadBits())
	return a.send(payload)
}

func (a *air) message(length int) []float32 {
	payload := make([]byte, length)
	a.source.Payload(payload, 8*length)
	return a.send(payload)
}

func (a *air) frames(count int) *air {
	for range count {
		a.frame()
	}
	return a
}

// noise appends so many symbols of noise alone, and returns their values.
func (a *air) noise(symbols int) []float32 {
	start := len(a.values)
	a.values = append(a.values, make([]float32, symbols*a.width)...)
	a.source.Noise(a.values[start:], a.sigma)
	return a.values[start:]
}

// bursts sends frames with noise between them. Each has a random polarity, or
// phase, and one of two levels that lie 30 dB apart.
func (a *air) bursts(count int) *air {
	for range count {
		scale(a.noise(1+a.random.IntN(400)), []float32{1, 31.6}[a.random.IntN(2)])
		frame := a.frame()
		scale(frame, []float32{1, -1, 31.6, -31.6}[a.random.IntN(4)])
		if a.width == 2 {
			turn(frame, 2*math.Pi*a.random.Float64(), a.link.Modulation == pipeline.QPSK && a.random.IntN(2) == 0)
		}
	}
	return a
}

func scale(values []float32, gain float32) {
	for i := range values {
		values[i] *= gain
	}
}

func turn(values []float32, phase float64, swap bool) {
	rotation := cmplx.Rect(1, phase)
	for i := 0; i < len(values); i += 2 {
		z := complex(float64(values[i]), float64(values[i+1])) * rotation
		if values[i], values[i+1] = float32(real(z)), float32(imag(z)); swap {
			values[i], values[i+1] = values[i+1], values[i]
		}
	}
}

// A run is a pipeline at work, whose records are kept.
type run struct {
	*pipeline.Pipeline
	records []pipeline.Record
	done    chan error
}

func start(config pipeline.Config) *run {
	r := &run{Pipeline: must(pipeline.New(config)), done: make(chan error, 1)}
	go func() { r.done <- r.Run(context.Background(), r.keep) }()
	return r
}

func (r *run) keep(_ context.Context, records []pipeline.Record) (int, error) {
	for _, record := range records {
		record.Payload, record.Arrival = slices.Clone(record.Payload), time.Time{}
		r.records = append(r.records, record)
	}
	return len(records), nil
}

func (r *run) write(t testing.TB, chunks ...pipeline.Chunk) {
	t.Helper()
	for _, chunk := range chunks {
		if err := r.Write(context.Background(), chunk); err != nil {
			t.Fatal(err)
		}
	}
}

func (r *run) finish(t testing.TB) ([]pipeline.Record, pipeline.Stats) {
	t.Helper()
	r.Close()
	if err := <-r.done; err != nil {
		t.Fatal(err)
	}
	stats := r.Stats()
	if stats.Found != stats.Delivered+stats.Shed || stats.Undelivered != 0 || stats.QueuedSymbols != 0 {
		t.Fatalf("the books do not balance: %+v", stats)
	}
	return r.records, stats
}

func decodeChunks(t testing.TB, config pipeline.Config, chunks ...pipeline.Chunk) ([]pipeline.Record, pipeline.Stats) {
	t.Helper()
	r := start(config)
	r.write(t, chunks...)
	return r.finish(t)
}

func decode(t testing.TB, config pipeline.Config, values []float32) []pipeline.Record {
	t.Helper()
	records, _ := decodeChunks(t, config, pipeline.Chunk{Values: values})
	return records
}

// waitFor polls until the statistics satisfy a condition.
func waitFor(t testing.TB, p *pipeline.Pipeline, what string, holds func(pipeline.Stats) bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(p.Stats()); time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s: %+v", what, p.Stats())
		}
	}
}

// A tally compares records with the frames that were sent.
type tally struct {
	sent     int
	lost     int // frames that gave no good record
	reported int // of those, the ones that gave a fail record
	wrong    int // records that did not fail, yet hold no frame sent at their offset
	stray    int // fail records where no frame was
}

func (s *tally) add(sent []sentFrame, records []pipeline.Record) {
	payloads := make(map[int64][]byte, len(sent))
	for _, frame := range sent {
		payloads[frame.offset] = frame.payload
	}
	s.sent += len(sent)
	s.lost += len(sent)
	for _, r := range records {
		payload, known := payloads[r.Offset]
		delete(payloads, r.Offset)
		switch {
		case r.CRC == sscl.CRCFail && known:
			s.reported++
		case r.CRC == sscl.CRCFail:
			s.stray++
		case known && bytes.Equal(payload, r.Payload):
			s.lost--
		default:
			s.wrong++
		}
	}
}

func (a *air) tally(t testing.TB, config pipeline.Config) (s tally) {
	t.Helper()
	s.add(a.sent, decode(t, config, a.values))
	return s
}

// expectAll fails unless the records are exactly the frames that were sent.
func expectAll(t testing.TB, sent []sentFrame, records []pipeline.Record) {
	t.Helper()
	var s tally
	if s.add(sent, records); s != (tally{sent: len(sent)}) {
		t.Fatalf("want every frame and nothing else, got %+v", s)
	}
}

// goodPayloads returns the payloads of the records that did not fail.
func goodPayloads(records []pipeline.Record) (payloads [][]byte) {
	for _, r := range records {
		if r.CRC != sscl.CRCFail {
			payloads = append(payloads, r.Payload)
		}
	}
	return payloads
}

func discard(_ context.Context, records []pipeline.Record) (int, error) { return len(records), nil }
