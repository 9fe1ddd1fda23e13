package frame

// Bits is a string of bits, top bit first, padded with zeros to whole bytes.
type Bits struct {
	Data  []byte
	Count int
}

// At returns bit i.
func (b Bits) At(i int) byte { return bitAt(b.Data, i) }

// Reset empties b and keeps its memory.
func (b *Bits) Reset() { b.Data, b.Count = b.Data[:0], 0 }

// Append adds count bits of src, starting at bit from.
func (b *Bits) Append(src []byte, from, count int) {
	to := b.Count
	b.Count += count
	b.Data = append(b.Data, make([]byte, (b.Count+7)/8-len(b.Data))...)
	if (to|from|count)%8 == 0 {
		copy(b.Data[to/8:], src[from/8:][:count/8])
		return
	}
	for i := range count {
		b.Data[(to+i)/8] |= bitAt(src, from+i) << (7 - (to+i)%8)
	}
}

func bitAt(data []byte, i int) byte { return data[i/8] >> (7 - i%8) & 1 }
