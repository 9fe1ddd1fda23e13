package symbolsync

import (
	"github.com/pacblock/pacblock/internal/link/frame"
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

func (p *packetState) step(f *frame.Format) {
	p.words--
	p.index++
	p.next.at += f.WordSymbols
}

// end returns where the open packet should end, or 0 if none is open.
func (p *packetState) end(f *frame.Format) int64 {
	if p.words == 0 {
		return 0
	}
	return p.next.at + int64(p.words)*f.WordSymbols
}

// claimedEnd returns where the frame or packet that begins with a would end.
func (k *walk) claimedEnd(a *attempt) int64 {
	f, words := k.format, 1
	if f.Packets {
		if length, ok := frame.ParseHeader(a.Payload); ok {
			words = f.PacketWords(length)
		}
	}
	return a.place.at + int64(words)*f.WordSymbols
}

// beginPacket opens the packet whose first codeword is a. If that is not
// confirmed, the packet's length is unknown and it fails at once.
func (k *walk) beginPacket(a *attempt, confirmed bool) {
	if !confirmed {
		if k.out != nil {
			k.out.Add(k.describe(a).Headless(), a.place.at+k.format.WordSymbols)
		}
		return
	}
	length, _ := frame.ParseHeader(a.Payload)
	k.state.packet = packetState{words: k.format.PacketWords(length), next: a.place}
	if k.state.packet.words > 1 {
		k.state.packet.next = k.searcher.phaseOfWord(k.job, a)
	}
	if k.out != nil {
		k.assembly.Begin(k.format, k.describe(a), length)
	}
	k.absorb(a)
}

// continuePacket takes in the open packet's codewords that end by a position.
func (k *walk) continuePacket(horizon int64) {
	p := &k.state.packet
	for p.words > 0 && p.next.at+k.format.WordSymbols <= horizon {
		key := attemptKey{p.next, p.index}
		if k.job.attempts.named[key] == nil {
			k.decodeBody()
		}
		a := k.job.attempts.named[key]
		if k.worker.err == nil && a.Evidence < k.rules.knownBits && !p.damaged {
			a = k.worker.withFullEffort(k.job, a)
		}
		if k.worker.err != nil {
			return
		}
		p.damaged = p.damaged || a.CRC == sscl.CRCFail
		if a.Evidence >= k.rules.wordBits {
			k.state.confirmedEnd = a.place.at + k.format.WordSymbols
		}
		k.absorb(a)
	}
}

// decodeBody decodes the next codewords of the open packet in one batch.
func (k *walk) decodeBody() {
	j, p := k.job, k.state.packet
	for count := 0; count < batchSize && p.words > 0 && p.next.at+k.format.WordSymbols <= j.span.End; count++ {
		j.attempts.name(attemptKey{p.next, p.index}, k.worker.want(j, p.next, p.index, effortIf(!k.worker.judge.HasLongList() || !k.worker.judge.Adaptive())))
		p.step(k.format)
	}
	k.worker.decode(j)
}

// absorb adds the next codeword to the open packet, and closes it after the last.
func (k *walk) absorb(a *attempt) {
	k.state.packet.step(k.format)
	if k.out != nil {
		k.assembly.Add(&a.Verdict, a.snr)
	}
	if k.state.packet.words > 0 {
		return
	}
	k.state.reportedEnd, k.state.slotOpen = k.state.packet.next.at, true
	k.state.packet = packetState{}
	if k.out != nil {
		k.out.Add(k.assembly.Finish(), k.state.reportedEnd)
	}
}

// breakPacket fails the open packet, if any, which is known by a position to
// have been cut short.
func (k *walk) breakPacket(end int64) {
	if k.state.packet.words > 0 && k.out != nil {
		k.out.Add(k.assembly.Finish(), end)
	}
	k.state.packet = packetState{}
}
