package lanes

import (
	"math"
	"math/bits"

	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/pac"
)

const (
	// levelSteps is the integer that a frame's typical magnitude becomes.
	levelSteps = 32
	// StrongSymbol is the multiple of the typical magnitude at which LLRs are clipped.
	StrongSymbol = 16
	maxSteps     = StrongSymbol * levelSteps
	// A scale is sound if half of the LLRs get at least solidSteps.
	solidSteps = levelSteps / 4
)

// input turns frames of floats into rows of integers.
type input struct {
	kernel  *Kernel
	floats  soft.Kernel
	levels  []float32
	unsent  int // the positions before a frame's first LLR
	stride  int // from frame to frame in buffers[0]; zip needs whole vectors
	buffers [2][]uint16
	rows    []uint16 // the buffer in which transpose ends: a lane for each frame
	scratch []float32
}

func newInput(code *pac.Code, slots int, kernel *Kernel, floats soft.Kernel) *input {
	in := &input{
		kernel:  kernel,
		floats:  floats,
		levels:  make([]float32, slots),
		unsent:  code.N() - code.Length(),
		stride:  max(code.N(), 32),
		scratch: make([]float32, code.Length()),
	}
	in.buffers = [2][]uint16{newRows(slots, in.stride), newRows(slots, in.stride)}
	in.rows = in.buffers[bits.TrailingZeros(uint(slots))%2][:code.N()*slots]
	return in
}

// ordinary reports whether a level is far from the ends of float32's range.
func ordinary(level float32) bool { return level > 1e-30 && level < 1e30 }

// load scales a frame by the mean of its finite magnitudes. Where outliers or the
// ends of float32's range spoil the mean, it takes the slower median.
func (in *input) load(slot int, frame []float32) {
	to := in.buffers[0][slot*in.stride:][:in.unsent+len(frame)]
	if in.unsent > 0 {
		clear(to[:in.unsent])
		to = to[in.unsent:]
	}
	level, finite := in.kernel.meanMagnitude(frame), frame
	if !(level <= math.MaxFloat32) {
		m := in.floats.Within(frame, math.MaxFloat32)
		level, finite = m.Sum/float32(m.Count), in.scratch
		in.floats.Clip(finite, frame, StrongSymbol*level)
	}
	if !ordinary(level) || in.kernel.quantiseAll(to, finite, levelSteps/level) < len(frame)/2 {
		level = MedianLevel(frame, in.scratch)
		for i, llr := range frame {
			steps := float64(llr) / float64(level) * levelSteps
			if math.IsNaN(steps) {
				steps = 0
			}
			to[i] = uint16(int16(math.RoundToEven(min(max(steps, -maxSteps), maxSteps))))
		}
	}
	in.levels[slot] = level
}

// transpose writes the loaded frames to rows.
func (in *input) transpose(count int) {
	from, to := in.buffers[0], in.buffers[1]
	// Empty slots repeat the first frame, so that they cause no forks of their own.
	for filled := count * in.stride; filled < len(from); {
		filled += copy(from[filled:], from[:filled])
	}
	// Each zip moves one bit of the slot number from the top of the index to the bottom.
	for slots := len(in.levels); slots > 1; slots /= 2 {
		in.kernel.zip(to, from)
		from, to = to, from
	}
}
