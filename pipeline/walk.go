package pipeline

import "github.com/pacblock/pacblock/sscl"

// A lookout is all that frame sync remembers of the stream so far.
type lookout struct {
	end          int64 // of the last job
	confirmedEnd int64 // of the last codeword that the decoder confirmed
	reportedEnd  int64 // of the last frame that made a record
	slotOpen     bool  // a frame may follow at reportedEnd, and has not been tried
	inRun        bool  // the last frame itself lay in a slot
	mirrored     bool  // as the last frame was
	packet       packetState
}

// skipTo adapts a lookout from some earlier job to the start of j.
func (l lookout) skipTo(j *job, f *format) lookout {
	if l.end > j.fresh || l.end < j.fresh && j.first == j.fresh {
		return lookout{}
	}
	for l.packet.words > 0 && l.packet.next.at+f.wordSymbols <= j.fresh {
		l.packet.step(f)
	}
	if l.packet.next.at < j.first {
		l.packet = packetState{} // the stream has broken off since
	}
	return l
}

// A walk goes through the candidates of one job in stream order, and decides
// which are frames. Each job is walked twice: in rehearsal by the worker that
// prepares it, and for the record in its turn. Only the second walk counts, and
// it makes whatever attempt the first did not foresee, so the records are those
// of a single pass over an uncut stream.
type walk struct {
	*worker
	job *job
	lookout
	tracker *tracker // nil in rehearsal
}

func (k *walk) run() {
	if k.Framing != Sync {
		k.runKnown()
		return
	}
	j := k.job
	for i := 0; k.err == nil; {
		horizon := j.end + 1 // where the next candidate ends
		if i < len(j.candidates) {
			horizon = j.candidates[i].at + k.wordSymbols
		}
		k.continuePacket(min(horizon, j.end))
		switch {
		case k.slotOpen && k.reportedEnd+k.frameSymbols < horizon:
			k.trySlot()
		case i < len(j.candidates):
			k.tryCandidate(i)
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
			k.wantCandidate(j, c)
		}
	}
	k.decode(j)
	for i := 0; i < len(j.candidates) && k.err == nil; i++ {
		a := j.candidates[i].attempt
		k.reportFrame(a, a.evidence >= k.knownBits)
	}
}

// inside reports whether the sync word of c begins well before a position.
func (k *walk) inside(c *candidate, end int64) bool {
	return c.at-k.syncSymbols+k.slack < end
}

// hidden reports whether c is not worth decoding, given a confirmed frame that
// ends at a position.
func (k *walk) hidden(c *candidate, confirmedEnd int64) bool {
	return k.inside(c, confirmedEnd) && c.score < k.promisingScore
}

func (k *walk) tryCandidate(i int) {
	c := &k.job.candidates[i]
	if k.hidden(c, k.confirmedEnd) {
		return
	}
	if c.attempt == nil {
		k.decodeAhead(i)
	}
	inSlot := k.slotOpen && c.at == k.reportedEnd+k.syncSymbols
	k.slotOpen = k.slotOpen && !inSlot
	k.judge(c, inSlot)
}

// decodeAhead decodes candidate i, in one batch with the later ones that look
// as if they will be needed: those that no frame hides, if every promising
// candidate turns out to be one.
func (k *walk) decodeAhead(i int) {
	j, busyEnd := k.job, max(k.confirmedEnd, k.packet.end(k.format))
	if k.packet.damaged {
		busyEnd = k.confirmedEnd
	}
	k.wantCandidate(j, &j.candidates[i])
	fresh := true
	for ; i < len(j.candidates); i, fresh = i+1, false {
		c := &j.candidates[i]
		if c.attempt == nil && !k.hidden(c, busyEnd) {
			k.wantCandidate(j, c)
			fresh = true
		}
		switch {
		case c.attempt == nil:
		case !fresh && c.attempt.evidence >= k.wordBits:
			busyEnd = max(busyEnd, k.claimedEnd(c.attempt))
		case fresh && c.score >= k.promisingScore && k.Packets:
			busyEnd = j.end // only its header can tell how long it is
		case fresh && c.score >= k.promisingScore:
			busyEnd = max(busyEnd, c.at+k.wordSymbols)
		}
	}
	k.decode(j)
}

// trySlot looks right behind the last frame, where the search found nothing.
func (k *walk) trySlot() {
	j := k.job
	k.slotOpen = false
	if k.reportedEnd < j.first {
		return // only a stale hint points there
	}
	c := k.listen(j, k.reportedEnd+k.syncSymbols, k.mirrored)
	if c.score < k.slotScore {
		return
	}
	key := attemptKey{placement: c.placement}
	if c.attempt = j.attempts.named[key]; c.attempt == nil {
		k.wantCandidate(j, &c)
		k.decode(j)
		j.attempts.name(key, c.attempt)
	}
	k.judge(&c, true)
}

// judge decides whether c is a frame, a frame that did not decode, or nothing.
func (k *walk) judge(c *candidate, inSlot bool) {
	if k.err != nil {
		return
	}
	a := c.attempt
	confirmed := k.confirms(c, a, inSlot)
	likely := !confirmed && k.likely(c, inSlot)
	if likely || confirmed && !k.adaptive {
		if a = k.withFullList(k.job, a); k.err != nil {
			return
		}
		confirmed = k.confirms(c, a, inSlot)
	}
	if !confirmed && !likely {
		return
	}
	k.breakPacket(c.at + k.wordSymbols)
	k.inRun, k.mirrored = inSlot, c.mirrored
	k.reportedEnd, k.slotOpen = c.at+k.wordSymbols, !k.Packets
	if confirmed {
		k.confirmedEnd = k.reportedEnd
	}
	if k.Packets {
		k.beginPacket(a, confirmed)
	} else {
		k.reportFrame(a, confirmed)
	}
}

// confirms reports whether attempt a shows that c is a frame.
func (k *walk) confirms(c *candidate, a *attempt, inSlot bool) bool {
	evidence, frameBits, wordBits := a.evidence, k.frameBits, k.wordBits
	if k.Packets {
		if _, ok := parseHeader(a.Payload); !ok {
			return false
		}
		evidence += headerCredit
	}
	switch {
	case k.inside(c, k.confirmedEnd):
		wordBits = k.overlapBits // its sync word may be part of that frame's codeword
	case inSlot && k.inRun:
		frameBits, wordBits = frameBits-2*slotCredit, wordBits-slotCredit
	case inSlot:
		frameBits -= slotCredit
	}
	return evidence >= wordBits && (evidence >= frameBits || evidence+k.clarity(k.job, c) >= frameBits)
}

// likely reports whether the sync word of c shows a frame by itself.
func (k *walk) likely(c *candidate, inSlot bool) bool {
	if k.inside(c, max(k.reportedEnd, k.confirmedEnd)) || c.score <= k.tryScore {
		return false
	}
	need := k.clear
	if inSlot && k.inRun {
		need = k.clearRun
	} else if inSlot {
		need = k.clearSlot
	}
	return k.clarity(k.job, c) >= need
}

// reportFrame makes the record of a single codeword.
func (k *walk) reportFrame(a *attempt, confirmed bool) {
	if k.tracker == nil {
		return
	}
	r := k.tracker.newRecord(k.job, a)
	if !confirmed && r.CRC == sscl.CRCOK {
		r.CRC = sscl.CRCFail
	}
	k.tracker.add(k.job, r, a.at+k.wordSymbols)
}

// finish ends the walk, and forgets everything if the stream breaks off here.
func (k *walk) finish() {
	j := k.job
	k.end = j.end
	if !j.last {
		return
	}
	if k.tracker != nil {
		from, heard := k.unfinished()
		k.tracker.findings.leftover, k.tracker.findings.loneSync = uint64(j.end-from), heard
	}
	k.breakPacket(j.end)
	k.lookout = lookout{}
}

// unfinished returns where the frame that the end of the job cuts short begins,
// or the end itself if there is none, and whether only its sync word shows it.
func (k *walk) unfinished() (from int64, heard bool) {
	j := k.job
	if k.packet.words > 0 {
		return k.packet.next.at, false
	}
	if k.slotOpen {
		return k.reportedEnd, false
	}
	for at := max(j.first, j.end-k.frameSymbols+1, k.reportedEnd); at+k.syncSymbols <= j.end; at++ {
		if c := k.listen(j, at+k.syncSymbols, k.mirrored); k.likely(&c, false) {
			return at, true
		}
	}
	return j.end, false
}
