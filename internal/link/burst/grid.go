package burst

import (
	"math"

	"github.com/pacblock/pacblock/internal/link"
	"github.com/pacblock/pacblock/internal/soft"
)

const (
	// A tile is the symbol times that are searched at once. Tiles lie where the
	// stream's positions put them, so no result depends on where spans are cut.
	tile        = soft.Tile
	spanSymbols = 64 * tile
	// behind is how far before its tile a burst is read: a packet's last known
	// symbols or a frame's edge, and the filters' reach.
	behind = 2 * tile
)

// tiling says which tiles a span answers for.
type tiling struct {
	ahead  int64 // how far past its tile a burst is read
	stride int   // columns that hold any span
}

func newTiling(config Config) tiling {
	ahead := roundUp(int(config.Format.FrameSymbols)+edgeGuard+edgeSymbols+config.Signal.Reach()+2*margin, soft.Lanes)
	const skew = 16 // keeps the rows out of each other's cache sets
	return tiling{ahead: int64(ahead), stride: roundUp(behind+spanSymbols+2*ahead+6*tile, 4*skew) + skew}
}

func roundUp(x, step int) int { return (x + step - 1) / step * step }

func (t tiling) overlap() int64 { return behind + tile + t.ahead }

// tiles returns where the first tile begins and the last one ends.
func (t tiling) tiles(span *link.Span) (first, end int64) {
	first, end = span.Fresh/tile*tile-t.ahead, span.End/tile*tile-t.ahead
	for span.Last && span.First < span.End && end < span.End {
		end += tile
	}
	for first < end && first+tile < span.First {
		first += tile
	}
	return first, end
}

// A grid holds the samples of a span with a column for each symbol time, so that a
// filter is a weighted sum of rows. Row 2q has I of the symbol times' sample q, and
// row 2q+1 has Q. Outside the stream there are zeros.
type grid struct {
	tiling tiling
	kernel soft.Kernel
	rows   int
	values []float32

	span       *link.Span
	first, end int64 // of its tiles
	loaded     bool
	gain       float64 // a power of two, which keeps fourth powers in range
}

func newGrid(r *Receiver) *grid {
	rows := 2 * r.config.Oversampling
	return &grid{tiling: r.tiling, kernel: r.kernel, rows: rows, values: make([]float32, rows*r.tiling.stride)}
}

// open turns to a span, which is loaded only if it is read.
func (g *grid) open(span *link.Span) {
	g.span, g.loaded = span, false
	g.first, g.end = g.tiling.tiles(span)
}

// from returns the rows from a position on. They are tiling.stride apart.
func (g *grid) from(at int64) []float32 {
	if !g.loaded {
		g.load()
	}
	return g.values[at-(g.first-behind):]
}

func (g *grid) load() {
	const largest = 16 // as a power of two
	origin, span := g.first-behind, g.span
	columns := int(g.end+g.tiling.ahead-origin) + 2*tile
	low := min(int(max(span.First, origin)-origin), columns)
	high := max(low, min(int(span.End-origin), columns))
	values := span.Values[max(0, int(origin-span.First))*g.rows:][:(high-low)*g.rows]

	_, exponent := math.Frexp(float64(g.kernel.Within(values, math.MaxFloat32).Max))
	g.gain, g.loaded = math.Ldexp(1, min(largest-exponent, 126)), true
	gain := float32(g.gain)
	for r := range g.rows {
		row := g.values[r*g.tiling.stride:][:columns]
		clear(row[:low])
		clear(row[high:])
	}
	for start := low; start < high; start += tile { // a tile's values stay in the cache for all rows
		block := values[(start-low)*g.rows:]
		for r := range g.rows {
			row := g.values[r*g.tiling.stride:][start:min(start+tile, high)]
			for i := range row {
				row[i] = gain * block[i*g.rows+r]
			}
		}
	}
}
