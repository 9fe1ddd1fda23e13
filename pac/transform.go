package pac

// Transform multiplies x by F^(⊗n) in place, one bit to a byte. The length must
// be a power of two. The transform is its own inverse.
func Transform(x []byte) {
	for half := 1; half < len(x); half *= 2 {
		for block := 0; block < len(x); block += 2 * half {
			for i := block; i < block+half; i++ {
				x[i] ^= x[i+half]
			}
		}
	}
}

// transformWords is Transform on words that hold their first bit at the top.
// A code shorter than a word needs zeros after its last bit.
func transformWords(words []uint64) {
	for i, x := range words {
		x ^= x << 1 & 0xAAAAAAAAAAAAAAAA
		x ^= x << 2 & 0xCCCCCCCCCCCCCCCC
		x ^= x << 4 & 0xF0F0F0F0F0F0F0F0
		x ^= x << 8 & 0xFF00FF00FF00FF00
		x ^= x << 16 & 0xFFFF0000FFFF0000
		words[i] = x ^ x<<32
	}
	for half := 1; half < len(words); half *= 2 {
		for block := 0; block < len(words); block += 2 * half {
			for i := block; i < block+half; i++ {
				words[i] ^= words[i+half]
			}
		}
	}
}
