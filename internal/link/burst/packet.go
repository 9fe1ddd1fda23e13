package burst

import (
	"context"
	"math"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
)

// A packet is followed from codeword to codeword: the end of each is the sync word of the next.
type packet struct {
	assembly link.Assembly
	next     aim       // of the tail
	tail     []float32 // the last symbols of the last codeword
	index    int       // of the next codeword
	misses   int       // codewords in a row that did not decode
	sent     []byte
}

// After maxMisses the sender is taken to have stopped.
const maxMisses = 4

func tailSymbols(f *frame.Format) int { return min(64, int(f.WordSymbols)) }

// beginPacket opens the packet whose first codeword is b. If that is not confirmed, the
// packet's length is unknown and it fails at once.
func (k *walk) beginPacket(b *burst) {
	if !b.confirmed {
		k.out.Add(b.frame.Headless(), k.needed)
		return
	}
	for i := range k.recent {
		if other := &k.recent[i]; other.packet != nil && other.packet.misses > 0 && math.Abs(other.carrier-b.carrier) < sameChannel {
			k.endPacket(other)
		}
	}
	length, _ := frame.ParseHeader(b.verdict.Payload)
	b.packet = &packet{next: b.aim}
	b.packet.assembly.Begin(k.receiver.config.Format, b.frame, length)
	k.absorb(b, &b.verdict, b.end)
}

// absorb adds a codeword, which ends at a moment, to the packet of b.
func (k *walk) absorb(b *burst, v *judge.Verdict, end moment) {
	p, f := b.packet, k.receiver.config.Format
	p.assembly.Add(v, snr(v))
	sent := f.Randomized(p.sent, v.Codeword, p.index)
	p.sent, p.tail = sent.Data, appendSigns(p.tail[:0], sent, sent.Count-tailSymbols(f))
	p.next.at = end.plus(-float64(len(p.tail)))
	if p.index++; p.assembly.Missing() == 0 || p.misses == maxMisses {
		k.endPacket(b)
	}
}

func (k *walk) endPacket(b *burst) {
	if b.packet != nil {
		k.out.Add(b.packet.assembly.Finish(), k.needed)
		// Only a last codeword that held shows where the slot behind it lies.
		b.packet, b.slotTried = nil, b.packet.assembly.Missing() > 0 || b.packet.misses > 0
	}
}

// breakOff fails a packet whose next codeword, which would end at a moment, is not there.
func (k *walk) breakOff(b *burst, end moment) {
	if k.isCutShort(end) {
		k.leaveOver(end.plus(-float64(k.receiver.config.Format.WordSymbols)))
	}
	k.endPacket(b)
}

// followPackets reads the codewords that lie as far as a frame's that began before a position.
func (k *walk) followPackets(ctx context.Context, before int64) error {
	syncSymbols := k.receiver.config.Format.SyncSymbols
	for i := range k.recent {
		for b := &k.recent[i]; b.packet != nil && b.packet.next.at.whole+int64(len(b.packet.tail))-syncSymbols < before; {
			if err := k.readWord(ctx, b); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *walk) readWord(ctx context.Context, b *burst) error {
	p, d := b.packet, k.reader
	length := float64(d.words.locker.symbols)
	end := p.next.at.plus(length)
	lock := d.words.locker.acquire(p.next, p.tail, followingSpread(length), math.Inf(-1))
	if lock.power == 0 { // silence
		k.breakOff(b, end)
		return nil
	}
	worth := math.Inf(1)
	if p.misses > 0 {
		worth = 0 // the packet is lost already
	}
	best, held, err := d.decode(ctx, d.words, p.index, worth, func(h *hypothesis) bool { return float64(h.verdict.Evidence) >= d.rules.knownBits })
	switch {
	case err != nil:
		return err
	case held:
		lock = best.correct(lock)
		p.next, p.misses, end = lock.aim, 0, lock.end
		b.end, b.carrier = lock.end, lock.carrier
	case k.isCutShort(end):
		k.breakOff(b, end)
		return nil
	default:
		p.misses++
	}
	best.verdict.Metric = lock.inInputUnits(best.verdict.Metric)
	k.absorb(b, &best.verdict, end)
	return nil
}
