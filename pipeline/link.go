package pipeline

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/pacblock/pacblock/pac"
)

// Framing says how codewords lie in a stream of symbols.
type Framing string

const (
	// Sync frames are a sync word and a randomized codeword. They may lie
	// anywhere, in either polarity.
	Sync Framing = "sync"
	// Aligned frames are bare codewords, back to back from symbol 0.
	Aligned Framing = "aligned"
	// Tags frames are bare codewords that begin where [Chunk.Starts] says.
	Tags Framing = "tags"
)

// Modulation says how bits map to symbols.
type Modulation string

const (
	// Real symbols are one value each, and carry one bit.
	Real Modulation = "real"
	// BPSK symbols are two values, I then Q, and carry one bit on I.
	BPSK Modulation = "bpsk"
	// QPSK symbols are two values, I then Q, and carry two bits as GNU Radio
	// maps them: the first on Q, the second on I.
	QPSK Modulation = "qpsk"
)

// DefaultSyncWord is the attached sync marker of CCSDS.
const DefaultSyncWord = "1ACFFC1D"

// Link is what a transmitter and its receiver agree on. Only Code is required.
type Link struct {
	Code *pac.Code
	// Framing defaults to Sync.
	Framing Framing
	// SyncWord is 16 to 128 bits in hex. It defaults to DefaultSyncWord.
	SyncWord string
	// Packets carries messages of 1 to MaxPacket bytes instead of single
	// codewords. It needs Sync framing.
	Packets bool
	// Modulation defaults to Real. Only Sync framing resolves the phase of
	// complex symbols; the others take it as already corrected.
	Modulation Modulation
	// PositiveIsOne selects GNU Radio's convention. Otherwise a positive value
	// stands for bit 0, as an LLR does.
	PositiveIsOne bool
}

// A format is a checked Link, with the sizes that follow from it.
type format struct {
	Link
	sync     []byte // padded with zeros to whole bytes; empty unless framing is Sync
	syncBits int

	width         int // values in a symbol
	bitsPerSymbol int
	syncSymbols   int64
	wordSymbols   int64 // of a codeword
	frameSymbols  int64 // of a sync word and one codeword
}

func newFormat(link Link) (*format, error) {
	if link.Code == nil {
		return nil, errors.New("the link has no code: set Code, for example from pac.Preset")
	}
	link.Framing = cmp.Or(link.Framing, Sync)
	link.Modulation = cmp.Or(link.Modulation, Real)
	f := &format{Link: link, width: 2, bitsPerSymbol: 1}
	switch link.Modulation {
	case Real:
		f.width = 1
	case BPSK:
	case QPSK:
		f.bitsPerSymbol = 2
	default:
		return nil, fmt.Errorf("unknown modulation %q: use bpsk or qpsk for complex symbols", link.Modulation)
	}
	sync, syncBits, err := parseSyncWord(cmp.Or(link.SyncWord, DefaultSyncWord))
	if err != nil {
		return nil, err
	}
	switch link.Framing {
	case Sync:
		f.sync, f.syncBits = sync, syncBits
	case Aligned, Tags:
		if link.Packets {
			return nil, fmt.Errorf("packets travel behind a sync word: use sync framing, not %s", link.Framing)
		}
	default:
		return nil, fmt.Errorf("unknown framing %q: use sync, aligned or tags", link.Framing)
	}
	if link.Packets && link.Code.PayloadBits() < 8*headerBytes {
		return nil, fmt.Errorf("packets need a code with at least %d payload bits, and this one has %d: choose a larger code",
			8*headerBytes, link.Code.PayloadBits())
	}
	f.syncSymbols = int64(f.syncBits / f.bitsPerSymbol)
	f.wordSymbols = int64(link.Code.N() / f.bitsPerSymbol)
	f.frameSymbols = f.syncSymbols + f.wordSymbols
	return f, nil
}

func parseSyncWord(text string) (word []byte, bits int, err error) {
	digits := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	bits = 4 * len(digits)
	word, err = hex.DecodeString(digits + strings.Repeat("0", len(digits)%2))
	if err != nil {
		return nil, 0, fmt.Errorf("sync word %q is not hex: write it like %s", text, DefaultSyncWord)
	}
	if bits < minSyncBits || bits > maxSyncBits {
		return nil, 0, fmt.Errorf("sync word %q has %d bits: give %d to %d bits, which is %d to %d hex digits",
			text, bits, minSyncBits, maxSyncBits, minSyncBits/4, maxSyncBits/4)
	}
	return word, bits, nil
}

const minSyncBits, maxSyncBits = 16, 128

// zeroLevel returns the value that stands for bit 0.
func (f *format) zeroLevel() float32 {
	if f.PositiveIsOne {
		return -1
	}
	return 1
}

// bitAt returns bit i of data, counted from the top of the first byte.
func bitAt(data []byte, i int) byte { return data[i/8] >> (7 - i%8) & 1 }
