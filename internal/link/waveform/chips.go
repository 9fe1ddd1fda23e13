package waveform

// TailBits is how many zeros follow a burst of GMSK, to let its last symbol settle.
const TailBits = 8

// A precoder turns bits into the chips that an FSK transmitter sends. A chip of
// 1 advances the phase by a quarter turn and a 0 holds it back, so after bit k
// the signal is a constant times j^k (2b[k]-1). It holds the last bit.
type precoder byte

func (p *precoder) chip(bit byte) byte {
	chip := 1 ^ bit ^ byte(*p)
	*p = precoder(bit)
	return chip
}

// AppendChipBytes appends to dst what a radio chip must send for a burst of
// count bits: their chips and those of the tail, which runs on to a whole byte.
func AppendChipBytes(dst, bits []byte, count int) []byte {
	var p precoder
	for start := 0; start < count+TailBits; start += 8 {
		var chips byte
		for i := start; i < start+8; i++ {
			var bit byte
			if i < count {
				bit = bitAt(bits, i)
			}
			chips = chips<<1 | p.chip(bit)
		}
		dst = append(dst, chips)
	}
	return dst
}

func bitAt(bits []byte, i int) byte { return bits[i/8] >> (7 - i%8) & 1 }
