//go:build !purego

package lanes

import "math/bits"

//go:generate go run -C ../../_gen . -isa avx512 -out ../internal/lanes/avx512_amd64.s
//go:generate go run -C ../../_gen . -isa avx2 -out ../internal/lanes/avx2_amd64.s

var vectorKernels = []*Kernel{kernelAVX512, kernelAVX2}

// setBits lists the set bits of each byte, for the assembly of keepSurvivors.
var setBits [256][8]uint16

func init() {
	for mask := range setBits {
		for i, rest := 0, uint(mask); rest != 0; i, rest = i+1, rest&(rest-1) {
			setBits[mask][i] = uint16(bits.TrailingZeros(rest))
		}
	}
}
