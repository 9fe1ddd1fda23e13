package plot

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pacblock/pacblock/internal/lab/sim"
)

// SaveGaps draws, against the length of each code in rows, how much more Eb/N0
// it needs than the normal approximation to reach fer.
func SaveGaps(path, title string, rows []sim.Row, fer float64) error {
	if len(rows) == 0 {
		return errors.New("there are no results to plot")
	}
	p := newPlot(title, "Code bits", "Eb/N0 above the limit for a FER of "+decade(math.Log10(fer))+" (dB)")
	punctured := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: palette[0], Radius: 2, Shape: draw.CircleGlyph{}}}
	whole := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: palette[1], Radius: 3, Shape: draw.BoxGlyph{}}}
	var ticks plot.ConstantTicks
	for _, curve := range sim.Curves(rows) {
		ebn0, found := sim.Crossing(curve, fer)
		if !found {
			return fmt.Errorf("%s needs a point with errors on each side of %g", curve[0].Name, fer)
		}
		n := curve[0].N
		point := plotter.XY{X: float64(n), Y: ebn0 - sim.LimitEbN0(n, curve[0].PayloadBits, fer)}
		if n&(n-1) == 0 {
			whole.XYs, ticks = append(whole.XYs, point), append(ticks, plot.Tick{Value: point.X, Label: strconv.Itoa(n)})
		} else {
			punctured.XYs = append(punctured.XYs, point)
		}
	}
	p.Add(newGrid(), punctured, whole)
	p.Legend.Add("whole", whole)
	p.Legend.Add("punctured", punctured)
	p.X.Min, p.X.Max, p.X.Scale, p.X.Tick.Marker = p.X.Min/1.05, p.X.Max*1.05, plot.LogScale{}, ticks
	p.Y.Min, p.Y.Max = math.Floor(10*p.Y.Min)/10, math.Ceil(10*p.Y.Max)/10
	p.Y.Tick.Marker = levelTicks(p.Y.Min, p.Y.Max)
	return save(path, p, 560, 330)
}
