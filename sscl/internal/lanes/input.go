package lanes

import (
	"math"
	"math/bits"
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
	floatSteps
	kernel  *Kernel
	frames  [][]float32
	levels  []float32
	stride  int // from frame to frame in buffers[0]; zip needs whole vectors
	buffers [2][]uint16
	rows    []uint16 // the buffer in which transpose ends: a lane for each frame
	scratch []float32
}

func newInput(n, slots int, kernel *Kernel) *input {
	in := &input{
		floatSteps: kernel.floatSteps,
		kernel:     kernel,
		frames:     make([][]float32, slots),
		levels:     make([]float32, slots),
		stride:     max(n, 32),
		scratch:    make([]float32, n),
	}
	if n < 16 {
		in.floatSteps = twin.floatSteps
	}
	in.buffers = [2][]uint16{newRows(slots, in.stride), newRows(slots, in.stride)}
	in.rows = in.buffers[bits.TrailingZeros(uint(slots))%2][:n*slots]
	return in
}

// load scales a frame by its mean magnitude. Where outliers, NaN or the ends of
// float32's range spoil the mean, it takes the slower median.
func (in *input) load(slot int, frame []float32) {
	to := in.buffers[0][slot*in.stride:][:len(frame)]
	level := in.sumMagnitudes(frame) / float32(len(frame))
	if !(level > 1e-30 && level < 1e30) || in.quantise(to, frame, levelSteps/level) < len(frame)/2 {
		level = MedianLevel(frame, in.scratch)
		for i, llr := range frame {
			steps := float64(llr) / float64(level) * levelSteps
			if math.IsNaN(steps) {
				steps = 0
			}
			to[i] = uint16(int16(math.RoundToEven(min(max(steps, -maxSteps), maxSteps))))
		}
	}
	in.frames[slot], in.levels[slot] = frame, level
}

// transpose writes the loaded frames to rows.
func (in *input) transpose(count int) {
	from, to := in.buffers[0], in.buffers[1]
	// Empty slots repeat the first frame, so that they cause no forks of their own.
	for filled := count * in.stride; filled < len(from); {
		filled += copy(from[filled:], from[:filled])
	}
	// Each zip moves one bit of the slot number from the top of the index to the bottom.
	for slots := len(in.frames); slots > 1; slots /= 2 {
		in.kernel.zip(to, from)
		from, to = to, from
	}
}
