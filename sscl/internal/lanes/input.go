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

const (
	// group is the number of LLRs that the float steps take at a time.
	group = 16
	// tileRows is the number of frames that transpose takes at a time. Fewer are zipped.
	tileRows = 16
)

// input turns frames of floats into rows of integers.
type input struct {
	kernel  *Kernel
	floats  soft.Kernel
	levels  []float32
	length  int
	unsent  int // the positions before a frame's first LLR
	stride  int // from frame to frame in buffers[0]
	buffers [2][]uint16
	rows    []uint16  // the buffer in which transpose ends: a lane for each frame
	scratch []float32 // a frame, and zeros that fill its last group
}

func newInput(code *pac.Code, slots int, kernel *Kernel, floats soft.Kernel) *input {
	in := &input{
		kernel:  kernel,
		floats:  floats,
		levels:  make([]float32, slots),
		length:  code.Length(),
		unsent:  code.N() - code.Length(),
		stride:  max(code.N(), 32), // zip needs whole vectors
		scratch: make([]float32, (code.Length()+group-1)/group*group),
	}
	last := bits.TrailingZeros(uint(slots)) % 2
	if slots >= tileRows {
		in.stride, last = in.stride+32, 1 // so that a tile's rows do not share a cache set
	}
	in.buffers = [2][]uint16{newRows(slots, in.stride), newRows(slots, in.stride)}
	in.rows = in.buffers[last][:code.N()*slots]
	return in
}

// groups returns a frame, or a copy with zeros that fill its last group.
func (in *input) groups(frame []float32) []float32 {
	if len(frame)%group == 0 {
		return frame
	}
	copy(in.scratch, frame)
	return in.scratch
}

// ordinary reports whether a level is far from the ends of float32's range.
func ordinary(level float32) bool { return level > 1e-30 && level < 1e30 }

// load scales each frame of a batch by its mean magnitude. It finds that one frame
// ahead, so that none has to wait for its own.
func (in *input) load(frames [][]float32, batch []int) {
	levels := in.levels[:len(batch)]
	levels[0] = in.kernel.sumMagnitudes(in.groups(frames[batch[0]])) / float32(in.length)
	for slot, i := range batch {
		if slot+1 < len(batch) {
			levels[slot+1] = in.kernel.sumMagnitudes(in.groups(frames[batch[slot+1]])) / float32(in.length)
		}
		level, to := levels[slot], in.buffers[0][slot*in.stride:][:in.unsent+len(in.scratch)] // padding may spill into the next slot
		if in.unsent > 0 {
			clear(to[:in.unsent])
			to = to[in.unsent:]
		}
		if !ordinary(level) || in.kernel.quantise(to, in.groups(frames[i]), levelSteps/level) < in.length/2 {
			levels[slot] = in.loadAwkward(to, frames[i], level)
		}
	}
}

// loadAwkward scales a frame by the mean of its finite magnitudes. Where outliers or the
// ends of float32's range spoil that too, it takes the slower median.
func (in *input) loadAwkward(to []uint16, frame []float32, mean float32) (level float32) {
	if !(mean <= math.MaxFloat32) {
		m := in.floats.Within(frame, math.MaxFloat32)
		level = m.Sum / float32(m.Count)
		in.floats.Clip(in.scratch[:len(frame)], frame, StrongSymbol*level)
		if ordinary(level) && in.kernel.quantise(to, in.scratch, levelSteps/level) >= len(frame)/2 {
			return level
		}
	}
	level = MedianLevel(frame, in.scratch[:len(frame)])
	for i, llr := range frame {
		steps := float64(llr) / float64(level) * levelSteps
		if math.IsNaN(steps) {
			steps = 0
		}
		to[i] = uint16(int16(math.RoundToEven(min(max(steps, -maxSteps), maxSteps))))
	}
	return level
}

// repeatFirst fills the empty slots with loaded frames, so that they cause no forks
// of their own.
func (in *input) repeatFirst(count int) {
	for frames, filled := in.buffers[0], count*in.stride; filled < len(frames); {
		filled += copy(frames[filled:], frames[:filled])
	}
}

// transpose writes the loaded frames to rows.
func (in *input) transpose() {
	from, to, slots := in.buffers[0], in.buffers[1], len(in.levels)
	if slots >= tileRows {
		in.kernel.transpose(to, from, slots, len(in.rows)/slots, in.stride)
		return
	}
	// Each zip moves one bit of the slot number from the top of the index to the bottom.
	for ; slots > 1; slots /= 2 {
		in.kernel.zip(to, from)
		from, to = to, from
	}
}
