package pipeline

import (
	"context"
	"errors"

	"github.com/pacblock/pacblock/sscl"
)

type (
	candidate    struct{}
	searcher     struct{}
	lookout      struct{ end int64 }
	census       struct{ searcher *searcher }
	attemptStore struct{ results []sscl.Result }
	findings     struct {
		records                   []Record
		leftover, syncWords, shed uint64
	}
	tracker struct {
		symbolRate float64
		findings   findings
		packet     struct{ words int }
	}
	worker struct {
		ctx         context.Context
		err         error
		format      *format
		short, long *sscl.Decoder
		adaptive    bool
	}
)

func newSearcher(*format) *searcher   { return nil }
func (s *attemptStore) reset()        { s.results = nil }
func (c *census) count(j *job) uint64 { return uint64(len(j.starts)) }

func newWorker(f *format, config sscl.Config) (*worker, error) {
	if f.Framing == Sync || f.Modulation != Real {
		return nil, errors.New("sync framing and complex symbols are not built yet: use aligned framing")
	}
	decoder, err := sscl.New(f.Code, config)
	return &worker{format: f, short: decoder}, err
}

func (w *worker) prepare(j *job, hint lookout) lookout {
	frames := make([][]float32, len(j.starts))
	for i, at := range j.starts {
		for _, x := range j.values[at-j.first:][:w.format.wordSymbols] {
			frames[i] = append(frames[i], x*w.format.zeroLevel())
		}
	}
	j.attempts.results = make([]sscl.Result, len(frames))
	w.err = w.short.Decode(j.attempts.results, frames)
	return hint
}

func (t *tracker) walk(w *worker, j *job) {
	t.findings.records = t.findings.records[:0]
	for i, r := range j.attempts.results {
		t.findings.records = append(t.findings.records, Record{
			Offset: j.starts[i], Payload: r.Payload, CRC: r.CRC, List: r.List, Metric: r.Metric,
			Corrected: r.Corrected, Arrival: j.arrivalOf(j.starts[i] + w.format.wordSymbols),
		})
	}
}
