package burst

import (
	"context"
	"math"
	"slices"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/link/judge"
)

// A burst is a frame, or the start of a packet, that deserves a record.
type burst struct {
	lock      // whose end and carrier follow a packet
	hitPower  float64
	confirmed bool
	verdict   judge.Verdict
	frame     link.Frame

	released  bool
	inRun     bool // it lies in the slot behind another
	slotTried bool
	packet    *packet // while more codewords are to come
}

func (b *burst) unfinished() bool { return !b.released || b.packet != nil }

const (
	// A burst is seen again through the sidelobes and aliases of other bands. Such an
	// echo begins within echoTime of it, and lies within echoDistance or below echoLevel.
	echoTime     = 8
	echoDistance = 1.2
	echoLevel    = 1.0 / 30
	// sameChannel is the distance within which two carriers cannot both be decoded.
	sameChannel = 0.8
)

// outranks reports whether b is the better view of what other may show too.
func (b *burst) outranks(other *burst) bool {
	switch ratio := b.power / other.power; {
	case b.confirmed != other.confirmed:
		return b.confirmed
	case b.confirmed && ratio > echoLevel && ratio < 1/echoLevel:
		return b.frame.SNR >= other.frame.SNR // an alias is as strong, but distorted
	}
	return b.power >= other.power
}

// explains reports whether other is an echo of b, or a chance hit in its data.
func (b *burst) explains(other *burst) bool {
	delay := other.at.since(b.at)
	switch {
	case math.Abs(other.carrier-b.carrier) > echoDistance && other.power > echoLevel*b.power:
		return false
	case other.confirmed:
		return math.Abs(delay) < echoTime && b.confirmed && slices.Equal(b.verdict.Codeword, other.verdict.Codeword)
	}
	return delay > -echoTime && b.end.since(other.at) > echoTime
}

// hides reports whether a hit is not worth reading, as it lies in b.
func (b *burst) hides(h *hit) bool {
	const promising = 0.55 // data seldom scores so much, and the next burst may cut this one short
	delay := h.at.since(b.at)
	switch {
	case !b.confirmed || math.Abs(h.carrier-b.carrier) > sameChannel || delay < -2 || b.end.since(h.at) < echoTime:
		return false
	case delay < 2:
		return h.power < b.hitPower/4 || math.Abs(h.carrier-b.carrier) < 2*hitSpread && delay > -1 && delay < 1
	}
	return h.score < promising && h.power < 2*b.hitPower
}

// A walk goes through the tiles of one span, and decides which hits are bursts.
// Prepare and Settle each take one.
type walk struct {
	receiver *Receiver
	reader   *reader
	span     *link.Span
	recent   []burst        // in order of time
	out      *link.Findings // nil in a rehearsal, which only reads hits
	needed   int64          // the stream that the present tile has needed
}

func (k *walk) run(ctx context.Context, hits []hit) error {
	tiling := k.receiver.tiling
	if k.span.AfterLoss && k.out != nil {
		k.writeOff()
	}
	first, last := tiling.tiles(k.span)
	for end := first + tile; end <= last; end += tile {
		k.needed = min(end+tiling.ahead, k.span.End)
		if err := k.followPackets(ctx, end); err != nil {
			return err
		}
		for ; len(hits) > 0 && hits[0].at.whole < end; hits = hits[1:] {
			if err := k.try(ctx, &hits[0]); err != nil {
				return err
			}
		}
		if err := k.trySlots(ctx, end-2); err != nil {
			return err
		}
		k.release(end - echoTime)
		k.recent = slices.DeleteFunc(k.recent, func(b burst) bool { return !b.unfinished() && b.end.whole < end-tile })
	}
	if k.span.Last && k.out != nil {
		k.finish()
	}
	return nil
}

func (k *walk) try(ctx context.Context, h *hit) (err error) {
	for i := range k.recent {
		if k.recent[i].hides(h) {
			return nil
		}
	}
	if !h.read {
		h.burst, err = k.reader.read(ctx, h)
		h.read = true
	}
	if h.burst != nil {
		k.admit(h.burst)
	}
	return err
}

// followingSpread returns how far a carrier may lie from that of the lock so many
// symbols before: by its drift, and by that lock's error.
func followingSpread(symbols float64) float64 { return 1e-3 + 5e-6*symbols }

// trySlots looks right behind the bursts that end before a position. A frame there is
// likely enough to need no hit, and less evidence.
func (k *walk) trySlots(ctx context.Context, before int64) error {
	const slotCredit = 5 // bits, and twice as many after two frames in a row
	for i := 0; i < len(k.recent) && k.out != nil; i++ {
		b := &k.recent[i]
		if b.slotTried || b.unfinished() || b.end.whole >= before {
			continue
		}
		b.slotTried = true
		slot := hit{
			aim: aim{b.end, b.carrier, b.turn}, power: b.hitPower, doubt: -slotCredit,
			spread: followingSpread(float64(k.receiver.config.Format.FrameSymbols)),
		}
		if b.inRun {
			slot.doubt *= 2
		}
		if err := k.try(ctx, &slot); err != nil {
			return err
		}
		for n := range k.recent {
			if next := &k.recent[n]; math.Abs(next.at.since(slot.at)) < 1 && math.Abs(next.carrier-slot.carrier) < hitSpread {
				next.inRun = true
			}
		}
	}
	return nil
}

// admit adds a burst, unless it is an echo, and drops its own echoes.
func (k *walk) admit(b *burst) {
	for i := range k.recent {
		if other := &k.recent[i]; (other.released || other.outranks(b)) && other.explains(b) {
			return
		}
	}
	k.recent = slices.DeleteFunc(k.recent, func(other burst) bool { return !other.released && b.outranks(&other) && b.explains(&other) })
	place := len(k.recent)
	for place > 0 && k.recent[place-1].at.since(b.at) > 0 {
		place--
	}
	k.recent = slices.Insert(k.recent, place, *b)
}

// release reports the bursts that begin before a position, whose echoes have all been seen.
func (k *walk) release(before int64) {
	for i := range k.recent {
		b := &k.recent[i]
		if b.released || b.at.whole >= before {
			continue
		}
		b.released = true
		switch {
		case k.out == nil:
		case !b.confirmed && k.isCutShort(b.end):
			k.leaveOver(b.at)
			k.out.LoneSync = true
		case k.receiver.config.Format.Packets:
			k.beginPacket(b)
		default:
			k.out.Add(b.frame, k.needed)
		}
	}
}

// isCutShort reports whether the stream ends before a codeword does.
func (k *walk) isCutShort(end moment) bool { return k.span.Last && end.whole > k.span.End+1 }

func (k *walk) leaveOver(from moment) {
	k.out.Leftover = max(k.out.Leftover, uint64(max(0, k.span.End-from.whole)))
}

// finish reports all that is left at the end of a stream.
func (k *walk) finish() {
	k.needed = k.span.End
	k.release(math.MaxInt64)
	for i := range k.recent {
		k.endPacket(&k.recent[i])
	}
	k.recent = k.recent[:0]
}

// writeOff reports what is whole before a span that was lost, and counts the rest.
func (k *walk) writeOff() {
	k.needed = k.span.Fresh
	k.release(math.MaxInt64)
	k.out.Lost += k.receiver.Unfinished()
	k.recent = k.recent[:0]
}
