package symbolsync

import (
	"math"

	"github.com/pacblock/pacblock/internal/link/frame"
	"github.com/pacblock/pacblock/internal/link/judge"
)

// rules holds the thresholds of frame sync, which docs/sync.md explains. A score
// is a sync word's correlation as a share of the most it could be. Evidence
// is in bits, as package judge counts it.
type rules struct {
	// Scores.
	slotScore      float32 // to decode the slot that follows a frame
	tryScore       float32 // to decode anywhere else
	promisingScore float32 // to decode inside a confirmed frame

	// Evidence of the sync word alone at which a frame is reported though it did not decode.
	clear     float32 // anywhere
	clearSlot float32 // in the slot after a frame
	clearRun  float32 // in the slot after two frames in a row

	fullListBits float32 // of the sync word, less what the list costs, to be worth the full list
	offsetBits   float32 // of the sync word, to be worth a search of the frequency

	// Evidence that confirms a frame.
	frameBits   float32 // of sync word and codeword together
	wordBits    float32 // of the codeword alone
	overlapBits float32 // of the codeword alone, inside a confirmed frame
	knownBits   float32 // of a codeword whose position is known
	sureBits    float32 // of a codeword among another link's frames

	exclusive bool  // two frames that overlap for the most part cannot both decode
	slack     int64 // symbols by which frames may overlap after a slip
}

const (
	// slotCredit is what the position vouches for in the slot after a frame. It
	// counts twice after two frames in a row.
	slotCredit = 5
	// remnantBits is what a sync word must still show once interference is erased
	// from it. A few symbols alone would reach any score by chance.
	remnantBits = 4
	// So many frames with a clear sync word that fail, with no narrow success between
	// them, are another link's. A weak channel would give both.
	foreignRun = 4
	narrowBits = 2 * judge.SureBits
)

func newRules(f *frame.Format) rules {
	// The scores let a few in a thousand positions of noise through, and signal is about
	// what a sync word gets at an Eb/N0 of 6 dB. A promising score lies between,
	// where little noise and most weak frames reach it (TestScoresPartNoiseFromFrames).
	// Fitting a phase lowers every score's meaning, and adds to the evidence of noise.
	try, signal, phaseBits := 0.62, 1.0, float32(0)
	switch f.Modulation {
	case frame.BPSK:
		try, signal, phaseBits = 0.50, 0.85, 2
	case frame.QPSK:
		try, phaseBits = 0.66, 3 // one more for swapped I and Q
	}
	// A longer word stands out at a lower score. A shorter one cannot afford a
	// much higher one, and costs more decoding instead.
	try *= min(math.Pow(32/float64(f.Sync.Count), 0.35), 1.06)

	// Noise reaches e bits with a chance of about 2^-e at most (TestNoiseEarnsLittleEvidence), so
	// the thresholds are rates of false records, which package pipeline's TestFigures count.
	// A small code cannot give much evidence even on a clean channel.
	syncBits, spareBits := float32(f.Sync.Count), float32(f.Code.Length()-f.Code.PayloadBits())
	r := rules{
		slotScore:      float32(try / 2),
		tryScore:       float32(try),
		promisingScore: float32(try + 0.45*(signal-try)),
		clear:          min(12+syncBits/4+phaseBits, syncBits-2, 28),
		frameBits:      min(26+phaseBits, 0.75*(syncBits+spareBits)),
		wordBits:       min(8, spareBits/8-4, float32(f.Code.CRC().Width())/2) - 1,
		overlapBits:    27,
		offsetBits:     12 + phaseBits,
		fullListBits:   5 + phaseBits,
		sureBits:       min(judge.SureBits, spareBits/2),
		exclusive:      5*f.Code.PayloadBits() >= 2*f.Code.Length(),
		slack:          f.SyncSymbols / 4,
	}
	r.clearSlot = min(15+phaseBits, r.clear)
	r.clearRun = 10 + phaseBits
	r.knownBits = min(-5, r.wordBits-10)
	if f.Code.CRC().Width() == 0 && !f.Packets {
		// No record of such a link can say that it failed, so a sync word alone
		// must be as sure as a whole frame. Without a CRC, evidence is scarcer too.
		r.frameBits = min(r.frameBits, 22+phaseBits)
		r.clear = min(r.frameBits+3, syncBits-0.5)
		r.clearSlot, r.clearRun = r.clear-slotCredit, r.clear-2*slotCredit
	}
	return r
}
