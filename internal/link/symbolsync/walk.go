package symbolsync

import (
	"math"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
	"github.com/pacblock/pacblock/sscl"
)

// A syncState is all that frame sync remembers of the stream so far.
type syncState struct {
	end          int64     // of the last job
	confirmedEnd int64     // of the last codeword that the decoder confirmed
	sureEnd      int64     // of the last frame whose codeword is beyond doubt
	reportedEnd  int64     // of the last frame that made a record
	slotOpen     bool      // a frame may follow at reportedEnd, and has not been tried
	inRun        bool      // the last frame itself lay in a slot
	carrier      placement // at reportedEnd, as the last frame foretells it
	refused      int       // frames with a clear sync word that have failed since the last narrow success
	packet       packetState
}

// skipTo adapts a syncState from some earlier job to the start of j.
func (s syncState) skipTo(j *job, f *frame.Format) syncState {
	if s.end > j.span.Fresh || s.end < j.span.Fresh && j.span.First == j.span.Fresh {
		return syncState{}
	}
	for s.packet.words > 0 && s.packet.next.at+f.WordSymbols <= j.span.Fresh {
		s.packet.step(f)
		s.packet.adrift = f.Modulation != frame.Real
	}
	if s.packet.next.at < j.span.First {
		s.packet = packetState{} // the stream has broken off since
	}
	return s
}

// A walk goes through the candidates of one job in stream order, and decides
// which are frames. Prepare and Settle each take one.
type walk struct {
	format   *frame.Format
	rules    *rules
	searcher *searcher
	worker   *worker
	job      *job
	state    syncState

	// Both are nil in a rehearsal, which reports nothing.
	out      *link.Findings
	assembly *link.Assembly
}

func (k *walk) run() {
	if !k.format.Synced() {
		k.runKnown()
		return
	}
	j := k.job
	for i := 0; k.worker.err == nil; {
		horizon := j.span.End + 1 // where the next candidate ends
		if i < len(j.candidates) {
			horizon = j.candidates[i].place.at + k.format.WordSymbols
		}
		k.continuePacket(min(horizon, j.span.End))
		switch {
		case k.state.slotOpen && k.state.reportedEnd+k.format.FrameSymbols < horizon:
			k.trySlot()
		case i < len(j.candidates):
			k.tryCandidate(i)
			if c := &j.candidates[i]; c.skipped && k.state.sureEnd != c.place.at+k.format.WordSymbols {
				k.searcher.searchInside(j, i)
			}
			i++
		default:
			k.finish()
			return
		}
	}
}

// runKnown decodes codewords whose positions the framing gives.
func (k *walk) runKnown() {
	j := k.job
	for i := range j.candidates {
		if c := &j.candidates[i]; c.attempt == nil {
			k.worker.wantCandidate(j, c)
		}
	}
	k.worker.decode(j)
	for i := 0; i < len(j.candidates) && k.worker.err == nil; i++ {
		a := j.candidates[i].attempt
		k.reportFrame(a, a.Evidence >= k.rules.knownBits)
	}
}

// inside reports whether the sync word of c begins well before a position.
func (k *walk) inside(c *candidate, end int64) bool {
	return c.place.at-k.format.SyncSymbols+k.rules.slack < end
}

// hidden reports whether c is not worth decoding, given a confirmed frame that
// ends at a position.
func (k *walk) hidden(c *candidate, confirmedEnd int64) bool {
	return k.inside(c, confirmedEnd) && c.score < k.rules.promisingScore
}

// covered reports whether c lies where the search may skip: in a sure frame that the
// next one follows directly, or so early in one that c would end before that shows.
func (k *walk) covered(c *candidate) bool {
	end := k.state.sureEnd
	return k.rules.exclusive && c.place.at-k.format.SyncSymbols < end &&
		(c.place.at+k.format.WordSymbols < end+k.format.SyncSymbols || k.searcher.isPromising(k.job, end))
}

func (k *walk) tryCandidate(i int) {
	c := &k.job.candidates[i]
	if k.hidden(c, k.state.confirmedEnd) || k.covered(c) {
		return
	}
	if c.attempt == nil {
		k.decodeAhead(i)
	}
	inSlot := k.state.slotOpen && c.place.at == k.state.reportedEnd+k.format.SyncSymbols
	k.state.slotOpen = k.state.slotOpen && !inSlot
	k.decide(c, inSlot)
}

// decodeAhead decodes candidate i, in one batch with the later ones that look
// as if they will be needed: those that no frame hides, if every promising
// candidate turns out to be one.
func (k *walk) decodeAhead(i int) {
	j, busyEnd := k.job, max(k.state.confirmedEnd, k.state.packet.end(k.format))
	if k.state.packet.damaged {
		busyEnd = k.state.confirmedEnd
	}
	k.worker.wantCandidate(j, &j.candidates[i])
	fresh := true
	for ; i < len(j.candidates); i, fresh = i+1, false {
		c := &j.candidates[i]
		if c.attempt == nil && !k.hidden(c, busyEnd) {
			k.worker.wantCandidate(j, c)
			fresh = true
		}
		switch {
		case c.attempt == nil:
		case !fresh && c.attempt.Evidence >= k.rules.wordBits:
			busyEnd = max(busyEnd, k.claimedEnd(c.attempt))
		case fresh && c.score >= k.rules.promisingScore && k.format.Packets:
			busyEnd = j.span.End // only its header can tell how long it is
		case fresh && c.score >= k.rules.promisingScore:
			busyEnd = max(busyEnd, c.place.at+k.format.WordSymbols)
		}
	}
	k.worker.decode(j)
}

// trySlot looks right behind the last frame, where the search found nothing.
func (k *walk) trySlot() {
	j := k.job
	k.state.slotOpen = false
	if k.state.reportedEnd < j.span.First {
		return // only a stale hint points there
	}
	c := k.searcher.candidateAt(j, k.state.reportedEnd, k.state.carrier.mirrored)
	if c.score < k.rules.slotScore && !k.hidesSyncWord(&c) {
		return
	}
	key := attemptKey{place: c.place}
	if c.attempt = j.attempts.named[key]; c.attempt == nil {
		k.worker.wantCandidate(j, &c)
		k.worker.decode(j)
		j.attempts.name(key, c.attempt)
	}
	k.decide(&c, true)
}

// decide says whether c is a frame, a frame that did not decode, or nothing.
func (k *walk) decide(c *candidate, inSlot bool) {
	if k.worker.err != nil {
		return
	}
	a := c.attempt
	confirmed := k.confirms(c, a, inSlot)
	if !confirmed && k.format.Modulation != frame.Real {
		if b := k.retune(c, inSlot); b != nil {
			a, confirmed = b, true
		}
	}
	likely := !confirmed && k.likely(c, inSlot)
	if likely || confirmed && k.worker.judge.HasLongList() && !k.worker.judge.Adaptive() {
		if a = k.worker.withFullEffort(k.job, a); k.worker.err != nil {
			return
		}
		confirmed = k.confirms(c, a, inSlot)
	}
	if !confirmed && !likely {
		return
	}
	k.noteForeign(c, a, confirmed)
	k.breakPacket(c.place.at + k.format.WordSymbols)
	k.state.inRun = inSlot
	if k.format.Modulation != frame.Real {
		k.state.carrier = a.place.shifted(k.format.WordSymbols)
	}
	k.state.reportedEnd, k.state.slotOpen = c.place.at+k.format.WordSymbols, !k.format.Packets
	if confirmed {
		k.state.confirmedEnd = k.state.reportedEnd
	}
	if confirmed && a.Evidence >= judge.SureBits {
		k.state.sureEnd = k.state.reportedEnd
	}
	if k.format.Packets {
		k.beginPacket(a, confirmed)
	} else {
		k.reportFrame(a, confirmed)
	}
}

// noteForeign keeps count of the frames that seem to be another link's. The judge
// cannot tell those from weak ones in hard decisions, or where they are weak too.
func (k *walk) noteForeign(c *candidate, a *attempt, confirmed bool) {
	switch {
	case a.CRC == sscl.CRCNone, a.Evidence >= k.rules.knownBits && a.Evidence < narrowBits:
		k.state.refused = 0
	case !confirmed && k.searcher.syncEvidence(k.job, c) >= k.rules.clear:
		k.state.refused = min(k.state.refused+1, foreignRun)
	}
}

// evidence returns that of the first codeword behind a sync word.
func (k *walk) evidence(a *attempt) float32 {
	if !k.format.Packets {
		return a.Evidence
	}
	if _, ok := frame.ParseHeader(a.Payload); !ok {
		return float32(math.Inf(-1))
	}
	return a.Evidence + link.HeaderEvidence
}

// confirms reports whether attempt a shows that c is a frame.
func (k *walk) confirms(c *candidate, a *attempt, inSlot bool) bool {
	evidence, frameBits, wordBits := k.evidence(a), k.rules.frameBits, k.rules.wordBits
	if k.state.refused == foreignRun && evidence < k.rules.sureBits {
		return false
	}
	switch {
	case k.inside(c, k.state.confirmedEnd):
		wordBits = k.rules.overlapBits // its sync word may be part of that frame's codeword
	case inSlot && k.state.inRun:
		frameBits, wordBits = frameBits-2*slotCredit, wordBits-slotCredit
	case inSlot:
		frameBits -= slotCredit
	}
	return evidence >= wordBits && (evidence >= frameBits || evidence+k.searcher.syncEvidence(k.job, c) >= frameBits)
}

// likely reports whether the sync word of c shows a frame by itself.
func (k *walk) likely(c *candidate, inSlot bool) bool {
	if k.inside(c, max(k.state.reportedEnd, k.state.confirmedEnd)) || c.score <= k.rules.tryScore {
		return false
	}
	need := k.rules.clear
	if inSlot && k.state.inRun {
		need = k.rules.clearRun
	} else if inSlot {
		need = k.rules.clearSlot
	}
	return k.searcher.syncEvidence(k.job, c) >= need
}

// describe returns the frame that begins with a.
func (k *walk) describe(a *attempt) link.Frame {
	f := link.NewFrame(&a.Verdict, a.snr)
	k.locate(&f, a)
	return f
}

func (k *walk) locate(f *link.Frame, a *attempt) {
	f.Offset, f.Inverted = a.place.at, real(a.place.turn) < 0
	f.Time, f.HasTime = k.job.span.TimeAt(a.place.at, k.worker.receiver.symbolRate)
}

// reportFrame reports a single codeword. It is completed in place, as copies of so
// large a value cost as much as the sync search.
func (k *walk) reportFrame(a *attempt, confirmed bool) {
	if k.out == nil {
		return
	}
	k.out.Add(link.NewFrame(&a.Verdict, a.snr), a.place.at+k.format.WordSymbols)
	f := &k.out.Frames[len(k.out.Frames)-1]
	if k.locate(f, a); !confirmed && f.CRC == sscl.CRCOK {
		f.CRC = sscl.CRCFail
	}
}

// finish ends the walk, and forgets everything if the stream breaks off here.
func (k *walk) finish() {
	j := k.job
	k.state.end = j.span.End
	if !j.span.Last {
		return
	}
	if k.out != nil {
		from, heard := k.unfinished()
		k.out.Leftover, k.out.LoneSync = uint64(j.span.End-from), heard
	}
	k.breakPacket(j.span.End)
	k.state = syncState{}
}

// unfinished returns where the frame that the end of the job cuts short begins,
// or the end itself if there is none, and whether only its sync word shows it.
func (k *walk) unfinished() (from int64, heard bool) {
	j := k.job
	if k.state.packet.words > 0 {
		return k.state.packet.next.at, false
	}
	if k.state.slotOpen {
		return k.state.reportedEnd, false
	}
	for at := max(j.span.First, j.span.End-k.format.FrameSymbols+1, k.state.reportedEnd); at+k.format.SyncSymbols <= j.span.End; at++ {
		if c := k.searcher.candidateAt(j, at, k.state.carrier.mirrored); k.likely(&c, false) {
			return at, true
		}
	}
	return j.span.End, false
}
