package soft

// Tile is the number of values that Combine computes at once.
const Tile = 8 * lanes

// A Sum is a recipe for a weighted sum of rows that lie in one slice. Filters,
// transforms and interpolators are all of this kind.
type Sum struct {
	// Weights may be overwritten, to use the same rows anew.
	Weights []float32
	offsets []int
	reach   int // the largest offset
}

// Add adds the row that begins at an offset, which is not negative.
func (s *Sum) Add(offset int, weight float64) {
	if offset < 0 {
		panic("soft: a row begins before its slice")
	}
	s.Weights, s.offsets, s.reach = append(s.Weights, float32(weight)), append(s.offsets, offset), max(s.reach, offset)
}

// Combine sets dst[i] to the sum of weight·src[offset+i] over the rows of s. dst
// holds whole tiles, and overlaps none of the rows.
func (k Kernel) Combine(dst, src []float32, s *Sum) {
	if len(dst)%Tile != 0 {
		panic("soft: a length is no multiple of Tile")
	}
	k.combine(dst, src[:s.reach+len(dst)], s.Weights[:len(s.offsets)], s.offsets)
}

func combineGo(dst, src, weights []float32, offsets []int) {
	for i := 0; i < len(dst); i += lanes {
		var s0, s1, s2, s3, s4, s5, s6, s7 float32 // an array would not stay in registers
		for k, weight := range weights {
			v := (*vector)(src[i+offsets[k]:])
			s0, s1, s2, s3 = s0+float32(v[0]*weight), s1+float32(v[1]*weight), s2+float32(v[2]*weight), s3+float32(v[3]*weight)
			s4, s5, s6, s7 = s4+float32(v[4]*weight), s5+float32(v[5]*weight), s6+float32(v[6]*weight), s7+float32(v[7]*weight)
		}
		*(*vector)(dst[i:]) = vector{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}
