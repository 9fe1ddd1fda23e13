package pipeline

import (
	"math"
	"slices"

	"github.com/pacblock/pacblock/sscl"
)

// packetState follows a packet whose header has been read. The search for sync
// words goes on meanwhile, so that a packet cut short cannot hide the next.
type packetState struct {
	words   int       // codewords still to come; 0 if no packet is open
	index   int       // of the next one
	next    placement // of the next one
	damaged bool      // a codeword's CRC has failed
}

func (p *packetState) step(f *format) {
	p.words--
	p.index++
	p.next.at += f.wordSymbols
}

// end returns where the open packet should end, or 0 if none is open.
func (p *packetState) end(f *format) int64 {
	if p.words == 0 {
		return 0
	}
	return p.next.at + int64(p.words)*f.wordSymbols
}

// claimedEnd returns where the frame or packet that begins with a would end.
func (f *format) claimedEnd(a *attempt) int64 {
	words := 1
	if f.Packets {
		if length, ok := parseHeader(a.Payload); ok {
			words = f.packetWords(length)
		}
	}
	return a.at + int64(words)*f.wordSymbols
}

// An assembly gathers the codewords of a packet into its record.
type assembly struct {
	record Record
	length int // of the message
	bytes  []byte
	words  int // gathered so far
}

func (s *assembly) begin(f *format, first Record, length int) {
	size := (f.packetWords(length)*f.Code.PayloadBits() + 7) / 8
	*s = assembly{record: first, length: length, bytes: slices.Grow(s.bytes[:0], size)[:size]}
	clear(s.bytes)
	s.record.Metric, s.record.Corrected, s.record.SNR = 0, 0, 0
}

func (s *assembly) add(f *format, a *attempt) {
	copyBits(s.bytes, a.index*f.Code.PayloadBits(), a.Payload, 0, f.Code.PayloadBits())
	s.words++
	r := &s.record
	r.List = max(r.List, a.List)
	r.Metric = min(r.Metric+a.Metric, math.MaxFloat32)
	r.Corrected += a.Corrected
	r.SNR += (a.snr - r.SNR) / float32(s.words)
}

// finish returns the record, in which missing codewords are zeros.
func (s *assembly) finish(complete bool) Record {
	message, ok := openPacket(s.bytes, s.length)
	s.record.Payload, s.record.CRC = message, sscl.CRCFail
	if ok && complete {
		s.record.CRC = sscl.CRCOK
	}
	return s.record
}

// beginPacket opens the packet whose first codeword is a. If that is not
// confirmed, the packet's length is unknown and it fails at once.
func (k *walk) beginPacket(a *attempt, confirmed bool) {
	t := k.tracker
	if !confirmed {
		if t != nil {
			r := t.newRecord(k.job, a)
			r.Payload, r.CRC = r.Payload[headerBytes:], sscl.CRCFail
			t.add(k.job, r, a.at+k.wordSymbols)
		}
		return
	}
	length, _ := parseHeader(a.Payload)
	k.packet = packetState{words: k.packetWords(length), next: a.placement}
	if k.packet.words > 1 {
		k.packet.next = k.phaseOfWord(k.job, a)
	}
	if t != nil {
		t.assembly.begin(k.format, t.newRecord(k.job, a), length)
	}
	k.absorb(a)
}

// continuePacket takes in the open packet's codewords that end by a position.
func (k *walk) continuePacket(horizon int64) {
	p := &k.packet
	for p.words > 0 && p.next.at+k.wordSymbols <= horizon {
		key := attemptKey{p.next, p.index}
		if k.job.attempts.named[key] == nil {
			k.decodeBody()
		}
		a := k.job.attempts.named[key]
		if k.err == nil && a.evidence < k.knownBits && !p.damaged {
			a = k.withFullList(k.job, a)
		}
		if k.err != nil {
			return
		}
		p.damaged = p.damaged || a.CRC == sscl.CRCFail
		if a.evidence >= k.wordBits {
			k.confirmedEnd = a.at + k.wordSymbols
		}
		k.absorb(a)
	}
}

// decodeBody decodes the next codewords of the open packet in one batch.
func (k *walk) decodeBody() {
	j, p := k.job, k.packet
	for count := 0; count < batchSize && p.words > 0 && p.next.at+k.wordSymbols <= j.end; count++ {
		j.attempts.name(attemptKey{p.next, p.index}, k.want(j, p.next, p.index, k.long != nil && !k.adaptive))
		p.step(k.format)
	}
	k.decode(j)
}

// absorb adds the next codeword to the open packet, and closes it after the last.
func (k *walk) absorb(a *attempt) {
	k.packet.step(k.format)
	if k.tracker != nil {
		k.tracker.assembly.add(k.format, a)
	}
	if k.packet.words > 0 {
		return
	}
	k.reportedEnd, k.slotOpen = k.packet.next.at, true
	k.packet = packetState{}
	if k.tracker != nil {
		k.tracker.add(k.job, k.tracker.assembly.finish(true), k.reportedEnd)
	}
}

// breakPacket fails the open packet, if any, which is known by a position to
// have been cut short.
func (k *walk) breakPacket(end int64) {
	if k.packet.words > 0 && k.tracker != nil {
		k.tracker.add(k.job, k.tracker.assembly.finish(false), end)
	}
	k.packet = packetState{}
}
