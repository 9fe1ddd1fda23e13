package plot

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/session/spectrum"
	"github.com/pacblock/pacblock/sscl"
)

// A Waterfall shows the power of a stream of samples by frequency and time, and
// marks its bursts. Its memory does not grow with the stream: when its rows run
// out, each pair becomes one. It is safe for concurrent use.
type Waterfall struct {
	signal waveform.Signal
	search float64

	mutex       sync.Mutex
	periodogram *spectrum.Periodogram
	size        int       // samples in a transform; each starts half way through the last
	pending     []float32 // the values of the next
	power       []float64 // the sum of the latest transforms
	transforms  int       // so far
	rowLength   int       // in transforms
	rows        [][]float32
	marks       map[markPlace]Burst
	counts      map[sscl.Status]int
}

// A Burst is a frame or packet that the receiver reported.
type Burst struct {
	Sample    int64   // its start
	Symbols   int     // its length
	Frequency float64 // in Hz from the centre of the samples
	CRC       sscl.Status
}

// Of the bursts in one place, which the eye could not tell apart, one is drawn.
type markPlace struct {
	row, column int
	crc         sscl.Status
}

const (
	mostRows, mostBins = 512, 1024
	markColumns        = 64
	// A row shows the loudest of its stretches, each a mean over at most this many
	// symbols: a mean over the whole row would drown a short burst.
	stretchSymbols = 256
)

// NewWaterfall returns a waterfall for a checked signal, which is sought within search Hz either way.
func NewWaterfall(signal waveform.Signal, search float64) *Waterfall {
	const binsInASymbolRate = 8
	w := &Waterfall{signal: signal, search: search, size: 64, rowLength: 1, marks: map[markPlace]Burst{}, counts: map[sscl.Status]int{}}
	for w.size < mostBins && float64(w.size) < binsInASymbolRate*signal.SamplesPerSymbol() {
		w.size *= 2
	}
	w.periodogram = spectrum.NewPeriodogram(w.size, signal.Audio)
	w.power = make([]float64, w.periodogram.Bins())
	for w.symbols(w.rowLength) < stretchSymbols/8 { // fewer would leave a weak burst in the grain
		w.rowLength *= 2
	}
	return w
}

func (w *Waterfall) symbols(transforms int) float64 {
	return float64(transforms*w.size/2) / w.signal.SamplesPerSymbol()
}

// Observe takes the stream's next values.
func (w *Waterfall) Observe(values []float32) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for size := w.size * w.signal.Width(); len(values) > 0; {
		taken := min(len(values), size-len(w.pending))
		if w.pending, values = append(w.pending, values[:taken]...), values[taken:]; len(w.pending) == size {
			w.periodogram.Add(w.power, w.pending)
			w.pending = slices.Delete(w.pending, 0, size/2)
			w.transforms++
			w.endStretch()
		}
	}
}

// endStretch moves the sum of transforms into the last row, if it is complete.
func (w *Waterfall) endStretch() {
	length := w.rowLength
	for length > 1 && w.symbols(length) > stretchSymbols {
		length /= 2
	}
	if w.transforms%length != 0 {
		return
	}
	if len(w.rows)*w.rowLength < w.transforms {
		w.rows = append(w.rows, make([]float32, len(w.power)))
	}
	row := w.rows[len(w.rows)-1]
	for bin, power := range w.power {
		if level := float32(power / float64(length)); level > row[bin] && level <= math.MaxFloat32 { // so it is a number
			row[bin] = level
		}
	}
	clear(w.power)
	if w.transforms == mostRows*w.rowLength {
		w.halve(length == w.rowLength && w.symbols(2*length) <= stretchSymbols)
	}
}

func (w *Waterfall) halve(byMean bool) {
	for i := range mostRows / 2 {
		row, next := w.rows[2*i], w.rows[2*i+1]
		for bin := range row {
			if byMean {
				row[bin] = row[bin]/2 + next[bin]/2
			} else {
				row[bin] = max(row[bin], next[bin])
			}
		}
		w.rows[i] = row
	}
	w.rows, w.rowLength = slices.Delete(w.rows, mostRows/2, mostRows), 2*w.rowLength
	marks := w.marks
	w.marks = map[markPlace]Burst{}
	for _, b := range marks {
		w.place(b)
	}
}

// Mark adds a burst.
func (w *Waterfall) Mark(b Burst) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.counts[b.CRC]++
	w.place(b)
}

func (w *Waterfall) place(b Burst) {
	const rowsInAPlace = 2
	at := markPlace{int(b.Sample / int64(rowsInAPlace*w.rowLength*w.size/2)), int(b.Frequency / w.signal.SampleRate * markColumns), b.CRC}
	if old, taken := w.marks[at]; !taken || b.Sample < old.Sample {
		w.marks[at] = b
	}
}

var markStyles = []struct {
	crc   sscl.Status
	label string
	draw.LineStyle
}{
	{sscl.CRCOK, "CRC ok", draw.LineStyle{Color: color.RGBA{0, 220, 160, 255}, Width: 1}},
	{sscl.CRCNone, "no CRC", draw.LineStyle{Color: palette[5], Width: 1}},
	{sscl.CRCFail, "CRC fail", draw.LineStyle{Color: color.RGBA{255, 90, 200, 255}, Width: 1.2, Dashes: []vg.Length{3, 1.5}}},
}

// Save draws the stream so far into a PNG or SVG file, with time running down.
func (w *Waterfall) Save(path, title string) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.rows) == 0 {
		return errors.New("the input is too short for a waterfall: it needs about 100 symbols")
	}
	picture, decibels := w.picture()
	kHz := func(bin float64) float64 { return w.periodogram.Frequency(bin-0.5) * w.signal.SampleRate / 1e3 }
	left, right, end := kHz(0), kHz(float64(len(w.power))), w.symbols(len(w.rows)*w.rowLength)/w.signal.SymbolRate
	p := newPlot(title, "Frequency (kHz)", "Time (s)")
	p.Add(raster{picture})
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max, p.Y.Scale = left, right, 0, end, plot.InvertedScale{Normalizer: plot.LinearScale{}}
	p.X.Padding, p.Y.Padding, p.X.Tick.Marker, p.Y.Tick.Marker = 0, 0, roundTicks(left, right), roundTicks(0, end)

	edges := &plotter.Line{LineStyle: draw.LineStyle{Color: color.Gray{Y: 170}, Width: 0.8, Dashes: []vg.Length{1, 3}}}
	p.Add(overlay{w, edges.LineStyle})
	for _, style := range markStyles {
		if count := w.counts[style.crc]; count > 0 || style.crc != sscl.CRCNone {
			p.Legend.Add(fmt.Sprintf("%s: %d", style.label, count), &plotter.Line{LineStyle: style.LineStyle})
		}
	}
	p.Legend.Add("ends of the search", edges)
	p.Legend.Add(fmt.Sprintf("white is noise + %.0f dB", decibels))
	return save(path, p, 560, 480)
}

// picture colours the rows from black, at the noise, to white at so many dB above it.
func (w *Waterfall) picture() (picture *image.RGBA, decibels float64) {
	const leastRange, mostRange = 10, 60
	levels := slices.Concat(w.rows...)
	slices.Sort(levels)
	top := max(float64(levels[len(levels)-1]), math.SmallestNonzeroFloat32)
	noise := max(float64(levels[len(levels)/4]), top*math.Pow(10, -mostRange/10))
	decibels = max(10*math.Log10(top/noise), leastRange)
	colours := moreland.BlackBody().Palette(256).Colors()
	picture = image.NewRGBA(image.Rect(0, 0, len(w.power), len(w.rows)))
	for y, row := range w.rows {
		for x, level := range row {
			share := 10 * math.Log10(float64(level)/noise) / decibels
			// The curve lifts weak bursts out of the black, beside strong ones.
			picture.Set(x, y, colours[int(255*math.Pow(max(0, min(share, 1)), 0.8))])
		}
	}
	return picture, decibels
}

// roundTicks returns about eight, at multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks plot.ConstantTicks) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/10)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 10 {
			step *= factor
		}
	}
	for i := int(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		ticks = append(ticks, plot.Tick{Value: float64(i) * step, Label: fmt.Sprintf("%.6g", float64(i)*step)})
	}
	return ticks
}

// A raster fills the axes with a picture.
type raster struct{ image.Image }

func (r raster) Plot(c draw.Canvas, _ *plot.Plot) { c.DrawImage(c.Rectangle, r.Image) }

// An overlay draws a box round each burst, and the ends of the search.
type overlay struct {
	*Waterfall
	edges draw.LineStyle
}

func (o overlay) Plot(c draw.Canvas, p *plot.Plot) {
	const margin = 2 // keeps a box visible, however long and wide the recording
	x, y := p.Transforms(&c)
	s := o.signal
	for _, hz := range []float64{s.FrequencyOffset - o.search, s.FrequencyOffset + o.search} {
		c.StrokeLines(o.edges, c.ClipLinesXY([]vg.Point{{X: x(hz / 1e3), Y: c.Min.Y}, {X: x(hz / 1e3), Y: c.Max.Y}})...)
	}
	for _, style := range markStyles {
		for _, b := range o.marks {
			if b.CRC != style.crc {
				continue
			}
			start := float64(b.Sample) / s.SampleRate
			left, right := x((b.Frequency-s.Bandwidth()/2)/1e3)-margin, x((b.Frequency+s.Bandwidth()/2)/1e3)+margin
			top, bottom := y(start)+margin/2, y(start+float64(b.Symbols)/s.SymbolRate)-margin/2
			box := []vg.Point{{X: left, Y: top}, {X: right, Y: top}, {X: right, Y: bottom}, {X: left, Y: bottom}, {X: left, Y: top}}
			c.StrokeLines(style.LineStyle, c.ClipLinesXY(box)...)
		}
	}
}
