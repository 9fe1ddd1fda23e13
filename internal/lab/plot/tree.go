package plot

import (
	"fmt"
	"image/color"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pacblock/pacblock/internal/lab/structure"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// TreeText draws the decoding tree with its root on the left, and one special
// node a line in decoding order. The numbers on the branches are node lengths.
func TreeText(code *pac.Code) string {
	var out strings.Builder
	nodes, width := sscl.Plan(code), 0
	for length := code.N(); length > 0; length /= 2 {
		width += len(strconv.Itoa(length)) + 2
	}
	var walk func(length int, line, below string)
	walk = func(length int, line, below string) {
		line += strconv.Itoa(length)
		if node := nodes[0]; node.Length == length {
			nodes = nodes[1:]
			fmt.Fprintf(&out, "%-*s %-10s %d-%d\n", width, line, node.Kind, node.Start, node.Start+length-1)
			return
		}
		below += strings.Repeat(" ", len(strconv.Itoa(length)))
		walk(length/2, line+"┬─", below+"│ ")
		walk(length/2, below+"└─", below+"  ")
	}
	walk(code.N(), "", "")
	return out.String()
}

// SaveTree draws the decoding tree into an SVG or PNG file. Each special node
// is a bar over the positions that it decodes, above the rate profile.
func SaveTree(path, title string, code *pac.Code) error {
	p := newPlot(title, "Position in v", "Node length")
	level := func(length int) float64 { return float64(bits.Len(uint(length))) }
	centre := func(start, length int) plotter.XY {
		return plotter.XY{X: float64(start) + float64(length)/2, Y: level(length)}
	}
	nodes := sscl.Plan(code)
	for _, node := range nodes {
		// A branch is drawn once, by the first special node under it.
		for length := node.Length; length < code.N() && node.Start%length == 0; length *= 2 {
			p.Add(&plotter.Line{
				XYs:       plotter.XYs{centre(node.Start, length), centre(node.Start&^length, 2*length)},
				LineStyle: draw.LineStyle{Color: grey, Width: 0.6},
			})
		}
	}
	for _, node := range nodes {
		p.Add(bar(node.Start, node.Length, level(node.Length), palette[slices.Index(structure.Kinds, node.Kind.String())]))
	}
	for i, kind := range structure.Kinds {
		p.Legend.Add(kind, bar(0, 0, 0, palette[i]))
	}
	for i, carries := range code.Profile() {
		if carries {
			p.Add(bar(i, 1, 0, color.Black))
		}
	}
	p.Legend.Add("information", bar(0, 0, 0, color.Black))
	lengths, positions := plot.ConstantTicks{{Label: "profile"}}, plot.ConstantTicks{}
	for length := 1; length <= code.N(); length *= 2 {
		lengths = append(lengths, plot.Tick{Value: level(length), Label: strconv.Itoa(length)})
	}
	for i := 0; i <= code.N(); i += code.N() / 8 {
		positions = append(positions, plot.Tick{Value: float64(i), Label: strconv.Itoa(i)})
	}
	p.X.Tick.Marker, p.Y.Tick.Marker, p.X.Min, p.X.Max = positions, lengths, 0, float64(code.N())
	return save(path, p, 760, 330)
}

func bar(start, length int, y float64, fill color.Color) *plotter.Polygon {
	const half = 0.2
	left, right := float64(start), float64(start+length)
	corners := plotter.XYs{{X: left, Y: y - half}, {X: right, Y: y - half}, {X: right, Y: y + half}, {X: left, Y: y + half}}
	return &plotter.Polygon{XYs: []plotter.XYs{corners}, Color: fill, LineStyle: draw.LineStyle{Color: color.White, Width: 0.2}}
}
