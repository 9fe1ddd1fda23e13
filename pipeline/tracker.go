package pipeline

// A tracker walks the jobs in stream order and makes their records.
type tracker struct {
	lookout
	symbolRate float64
	assembly   assembly
	findings   findings
}

// findings are the outcome of one job. They last until the next is walked.
type findings struct {
	records  []Record
	payloads []byte // backs those of the records
	leftover uint64
	loneSync bool   // the leftover begins with a clear sync word
	shed     uint64 // a packet that lost its rest with a shed job
}

func (t *tracker) walk(w *worker, j *job) {
	found := &t.findings
	*found = findings{records: found.records[:0], payloads: found.payloads[:0]}
	if j.afterShed && t.packet.words > 0 {
		found.shed = 1
		t.packet = packetState{}
	}
	k := walk{worker: w, job: j, lookout: t.skipTo(j, w.format), tracker: t}
	k.run()
	t.lookout = k.lookout
}

// newRecord describes the frame that begins with a.
func (t *tracker) newRecord(j *job, a *attempt) Record {
	r := Record{
		Offset: a.at, Payload: a.Payload, CRC: a.CRC, List: a.List, Metric: a.Metric,
		Corrected: a.Corrected, SNR: a.snr, Inverted: real(a.turn) < 0,
	}
	if marks := j.timesUpTo(a.at); marks > 0 {
		mark := j.times[marks-1]
		r.Time, r.HasTime = mark.seconds+float64(a.at-mark.at)/t.symbolRate, true
	}
	return r
}

// add keeps a record that the symbols before end have settled.
func (t *tracker) add(j *job, r Record, end int64) {
	found := &t.findings
	start := len(found.payloads)
	found.payloads = append(found.payloads, r.Payload...)
	r.Payload = found.payloads[start:len(found.payloads):len(found.payloads)]
	r.Arrival = j.arrivalOf(end)
	found.records = append(found.records, r)
}

// A census counts the frames of jobs that will not be decoded. Where the framing
// gives no positions it goes by the sync words, so on a weak signal the count is
// an estimate.
type census struct {
	*searcher
	end      int64 // of the last job counted
	frameEnd int64 // of the last frame counted
}

func (s *census) count(j *job) (frames uint64) {
	s.search(j)
	if s.Framing != Sync {
		return uint64(len(j.candidates))
	}
	if j.fresh != s.end {
		s.frameEnd = 0
	}
	s.end = j.end
	for i := range j.candidates {
		if c := &j.candidates[i]; s.isFrame(j, i) {
			frames++
			s.frameEnd = c.at + s.wordSymbols
		}
	}
	return frames
}

func (s *census) isFrame(j *job, i int) bool {
	c := &j.candidates[i]
	start := c.at - s.syncSymbols
	switch {
	case start+s.slack < s.frameEnd:
		return false
	case s.Packets:
		return s.clarity(j, c) >= s.clear
	case start == s.frameEnd && start > 0:
		return true
	}
	need := min(s.clearSlot+2, s.clear)
	for _, next := range j.candidates[i+1:] {
		if next.at >= c.at+s.frameSymbols {
			if next.at == c.at+s.frameSymbols {
				need = s.clearRun
			}
			break
		}
	}
	return s.clarity(j, c) >= need
}
