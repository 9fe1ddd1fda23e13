package plot

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/sim"
	"github.com/pacblock/pacblock/pac"
)

func row(name string, n int, ebn0 float64, errors int64) sim.Row {
	r := sim.Row{Name: name, EbN0: ebn0, SNR: ebn0, FER: float64(errors) / 1000, Errors: errors, Setup: sim.Setup{N: n, PayloadBits: n / 2}}
	r.FERLow, r.FERHigh = sim.Interval(errors, 1000)
	return r
}

// checkPictures draws both formats, and looks for text in the SVG.
func checkPictures(t *testing.T, save func(path string) error, texts ...string) {
	t.Helper()
	draw := func(name string) []byte {
		path := filepath.Join(t.TempDir(), name)
		if err := save(path); err != nil {
			t.Fatal(err)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	if _, err := png.Decode(bytes.NewReader(draw("a.PNG"))); err != nil {
		t.Error(err)
	}
	svg := draw("a.svg")
	if err := xml.Unmarshal(svg, new(struct{})); err != nil || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Errorf("broken SVG: %v", err)
	}
	for _, text := range texts {
		if !bytes.Contains(svg, []byte(text)) {
			t.Errorf("the SVG lacks %q", text)
		}
	}
	if save(filepath.Join(t.TempDir(), "a.gif")) == nil {
		t.Error("a GIF was accepted")
	}
}

func TestAwkwardCurvesAreDrawn(t *testing.T) {
	for name, rows := range map[string][]sim.Row{
		"one point":  {row("a<&", 128, 2, 10)},
		"no errors":  {row("a", 128, 9, 0)},
		"all errors": {row("a", 128, -9, 1000)},
		"wide":       {row("a", 128, -sim.MaxDB, 1000), row("a", 128, sim.MaxDB, 0)},
		"two sizes":  {row("a", 128, 1, 500), row("b", 4096, 1, 3), row("a", 128, 4, 0)},
	} {
		t.Run(name, func(t *testing.T) {
			checkPictures(t, Figure{Title: name, Rows: rows}.Save, name, "normal approximation (128, 64)", "Eb/N0")
		})
	}
}

func TestLegendHasRoomForAWiderFace(t *testing.T) {
	width := func(letters int) float64 {
		path := filepath.Join(t.TempDir(), "a.svg")
		if err := (Figure{Rows: []sim.Row{row(strings.Repeat("n", letters), 128, 2, 10)}}).Save(path); err != nil {
			t.Fatal(err)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var points float64
		if _, err := fmt.Sscan(string(regexp.MustCompile(`<svg width="([\d.]+)`).FindSubmatch(data)[1]), &points); err != nil {
			t.Fatal(err)
		}
		return points
	}
	const dejaVuN = 6.34 // points, at the legend's size
	if each := (width(80) - width(40)) / 40; each < dejaVuN {
		t.Errorf("a letter gets %.2f points, and may need %.2f", each, dejaVuN)
	}
}

func TestGapsNeedACrossing(t *testing.T) {
	rows := []sim.Row{row("a", 128, 2, 100), row("a", 128, 3, 5), row("b", 160, 2, 50), row("b", 160, 3, 2)}
	checkPictures(t, func(path string) error { return SaveGaps(path, "gaps", rows, 1e-2) }, "gaps", "punctured", ">128<")
	if err := SaveGaps(filepath.Join(t.TempDir(), "a.svg"), "", rows[:3], 1e-2); err == nil || !strings.Contains(err.Error(), "b needs") {
		t.Errorf("a curve of one point: got %v", err)
	}
}

func TestTree(t *testing.T) {
	profile, err := pac.ParseProfile("017F")
	if err != nil {
		t.Fatal(err)
	}
	code, err := pac.New(profile, pac.Generator{}, pac.CRC{})
	if err != nil {
		t.Fatal(err)
	}
	const want = "16┬─8            repetition 0-7\n  └─8            spc        8-15\n"
	if got := TreeText(code); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	checkPictures(t, func(path string) error { return SaveTree(path, "a tree", code) }, "a tree", "repetition")
}
