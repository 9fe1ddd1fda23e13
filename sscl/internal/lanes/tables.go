//go:build (amd64 || arm64) && !purego

package lanes

import "math/bits"

// The assembly looks up a byte in these tables: a bit for each of eight candidates or LLRs.
var (
	setBits [256][8]uint16 // the places of the set bits
	packing [256][16]byte  // the shuffle that moves those lanes to the front
	signsOf [256][8]uint32 // a float's sign for each set bit, top bit first
)

func init() {
	for mask := range setBits {
		for i, rest := 0, uint(mask); rest != 0; i, rest = i+1, rest&(rest-1) {
			lane := byte(bits.TrailingZeros(rest))
			setBits[mask][i] = uint16(lane)
			packing[mask][2*i], packing[mask][2*i+1] = 2*lane, 2*lane+1
			signsOf[mask][7-lane] = 1 << 31
		}
	}
}
