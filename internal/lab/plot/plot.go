// Package plot draws error-rate curves and decoding trees as SVG or PNG.
package plot

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The colours of Okabe and Ito, which the colour-blind can tell apart.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
}

var grey = color.Gray{Y: 110}

// widestFace allows for an SVG viewer that falls back to DejaVu Sans, which is
// this much wider than the face that text is measured with.
const widestFace = 1.2

// CheckName reports whether path names a kind of picture that can be drawn.
func CheckName(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".svg" && ext != ".png" {
		return fmt.Errorf("cannot tell a picture format from %q: end the name in .svg or .png", path)
	}
	return nil
}

func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.Padding, p.X.Label.Padding, p.Y.Label.Padding = 8, 4, 4
	for style, size := range map[*text.Style]vg.Length{
		&p.Title.TextStyle: 13, &p.Legend.TextStyle: 10,
		&p.X.Label.TextStyle: 11, &p.Y.Label.TextStyle: 11, &p.X.Tick.Label: 10, &p.Y.Tick.Label: 10,
	} {
		style.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	}
	p.Legend.Top, p.Legend.Left, p.Legend.Padding, p.Legend.ThumbnailWidth = true, true, 4, 24
	return p
}

// save writes p at the given size, with its legend to the right, where it can
// hide nothing.
func save(path string, p *plot.Plot, width, height vg.Length) error {
	if err := CheckName(path); err != nil {
		return err
	}
	const margin, titleHeight = 12, 24
	legend := p.Legend
	p.Legend = plot.NewLegend()
	box := legend.Rectangle(draw.Canvas{}).Size()
	box.X *= widestFace
	total := vg.Point{X: width + box.X + 3*margin, Y: max(height, box.Y+titleHeight+2*margin)}
	var picture vg.CanvasWriterTo = vgsvg.New(total.X, total.Y)
	if strings.EqualFold(filepath.Ext(path), ".png") {
		picture = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(total.X, total.Y), vgimg.UseDPI(144))}
	}
	canvas := draw.New(picture)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	p.Draw(draw.Crop(canvas, margin, -box.X-2*margin, margin, -margin))
	legend.Draw(draw.Crop(canvas, width+2*margin, 0, 0, -margin-titleHeight))
	var file bytes.Buffer
	if _, err := picture.WriteTo(&file); err != nil {
		return err
	}
	// Browsers fall back to a serif face where the one measured with is missing.
	data := bytes.ReplaceAll(file.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif"))
	return os.WriteFile(path, data, 0o666)
}
