package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/link/frame"
)

// rules holds the thresholds of the stages. They are fitted to lose few link-256
// bursts at 2 dB and to pass little noise; TestStages measures both.
type rules struct {
	// Surprises and likelihoods, in nats.
	hit          float64 // of the sync word alone
	followed     float64 // of the sync word and the line behind it
	seemsPresent float64 // of the whole frame as its band shows it, up to 0.5 dB weaker
	present      float64 // of the whole frame, for it to be decoded
	certain      float64 // the same, for it to be reported though it did not decode

	// Evidence of the sync word, in bits.
	worthDecoding  float64
	worthWandering float64
	clear          float64 // for a frame to be reported though it did not decode

	// Evidence that confirms a frame, in bits.
	wordBits  float64 // of the codeword alone
	frameBits float64 // with the sync word, against a foreign signal
	totalBits float64 // with the frame's presence, against noise
	knownBits float64 // of a codeword inside a packet
}

func newRules(f *frame.Format, shape shape) rules {
	// A small code cannot give much evidence even on a clean channel.
	syncBits, spareBits := float64(f.Sync.Count), float64(f.Code.Length()-f.Code.PayloadBits())
	// A short sync word cannot afford a rare score, and costs more reading instead.
	r := rules{
		hit: 6.7 * math.Sqrt(min(1, syncBits/32)), followed: 15.5, seemsPresent: -3, present: 7, certain: min(25, float64(f.FrameSymbols)/2),
		worthDecoding: 0, worthWandering: 8, clear: 13 + syncBits/4,
		wordBits:  min(5, spareBits/8-4, float64(f.Code.CRC().Width())/2),
		frameBits: min(26, 0.75*(syncBits+spareBits)),
		totalBits: min(45, float64(f.FrameSymbols)),
	}
	if shape.leak > 0 { // which weakens both the score and the line
		r.hit, r.followed = r.hit-0.3, r.followed-0.5
	}
	if shape.turn != 0 { // then a foreign signal is also read mirrored, and fits at more carriers
		r.clear += 2
	}
	r.clear = min(r.clear, syncBits-2, 28)
	r.knownBits = min(-4, r.wordBits-10)
	if f.Code.CRC().Width() == 0 && !f.Packets {
		// No record of such a link can say that it failed, so a sync word alone
		// must be as sure as a whole frame.
		r.clear = min(r.frameBits-1, syncBits-1)
	}
	return r
}

// leastScoreUnder returns the score that a sync word must reach in a signal whose
// lines have the given share. It spares the later stages most hits in strong data.
func leastScoreUnder(share float64) float64 { return 0.2 + 0.8*(share-0.6) }

// lineDoubt returns the further bits of evidence that a frame needs behind a weak line.
// A foreign signal can pass for present at any carrier near its own, and so gives a
// hundred times as many chances there, but it has a line only at its own.
func lineDoubt(line float64) float64 { return max(0, min((9-line)/math.Ln2, 7)) }
