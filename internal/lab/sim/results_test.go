package sim

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func sampleRows(t *testing.T, seed uint64, frames int64) []Row {
	e := Experiment{Cases: []Case{presetCase("link-128", 1), presetCase("link-128", 8)}, Seed: seed, Limits: Limits{Frames: frames}}
	return slices.Concat(e.Rows(must(e.Run(t.Context(), Point{SNR, 2}))), e.Rows(must(e.Run(t.Context(), Point{SNR, 1}))))
}

func printed(t *testing.T, rows []Row, printer func(*bytes.Buffer) Printer) string {
	var out bytes.Buffer
	write := printer(&out)
	for _, row := range rows {
		if err := write(row); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

func asJSON(out *bytes.Buffer) Printer { return JSON(out) }

func TestRunsMergeThroughJSON(t *testing.T) {
	a, b := sampleRows(t, 1, 100), sampleRows(t, math.MaxUint64, 300)
	text := "\ufeff" + strings.ReplaceAll(printed(t, slices.Concat(a, b), asJSON), "\n", "\r\n\r\n")
	rows := must(ReadRows(strings.NewReader(text)))
	if !reflect.DeepEqual(rows, slices.Concat(a, b)) {
		t.Fatalf("rows changed on the way: %+v", rows)
	}
	merged := must(Merge(rows))
	if len(merged) != len(a) {
		t.Fatalf("got %d rows, want %d", len(merged), len(a))
	}
	for i, m := range merged {
		if m.Frames != 400 || m.FER != float64(a[i].Errors+b[i].Errors)/400 || m.BitErrors != a[i].BitErrors+b[i].BitErrors ||
			math.Abs(m.MeanList-(a[i].MeanList+3*b[i].MeanList)/4) > 1e-9 || len(m.Seeds) != 2 {
			t.Errorf("%+v\nand %+v\ngave %+v", a[i], b[i], m)
		}
	}
	if _, err := Merge(append(merged, b[1])); err == nil {
		t.Error("a run was merged in twice")
	}
	if curves := Curves(merged); len(curves) != 2 || curves[1][0].List != 8 || curves[1][0].SNR != 1 {
		t.Errorf("wrong curves: %+v", curves)
	}
}

func TestResultsSurviveJSONTools(t *testing.T) {
	rows := sampleRows(t, 1, 10)
	rows[0].Name = ""
	read, err := ReadRows(bytes.NewReader(must(json.MarshalIndent(rows, "", "  "))))
	if err != nil || len(read) != len(rows) || read[0].Name == "" || read[1].Setup != rows[1].Setup {
		t.Errorf("an indented array gave %+v, %v", read, err)
	}
	quoted := strings.Replace(printed(t, rows, asJSON), `"frames":10`, `"frames":"10"`, 1)
	if _, err := ReadRows(strings.NewReader(quoted)); err == nil || !strings.Contains(err.Error(), "frames cannot be this string") {
		t.Errorf("a number in quotes gave %v", err)
	}
}

func TestBadResultsNameTheirLine(t *testing.T) {
	good := printed(t, sampleRows(t, 1, 10)[:1], asJSON)
	for _, bad := range []string{
		"version,name", "{}", good[:40], strings.Replace(good, `"version":1`, `"version":2`, 1),
		strings.Replace(good, `"frames":10`, `"frames":0`, 1), strings.Replace(good, `"seeds":[1]`, `"seeds":[]`, 1),
		strings.Replace(good, `"errors"`, `"error"`, 1), strings.Replace(good, `"ebn0"`, `"EbNo"`, 1), strings.Replace(good, "link", "f\xfcr", 1),
	} {
		if _, err := ReadRows(strings.NewReader(good + "\n" + bad)); err == nil || !strings.HasPrefix(err.Error(), "line 3:") {
			t.Errorf("%q: got %v", bad, err)
		}
	}
}

func TestCSVHoldsWhatJSONHolds(t *testing.T) {
	rows := sampleRows(t, 1, 50)
	rows[3].Name = `with "quotes", and a comma`
	lines := must(csv.NewReader(strings.NewReader(printed(t, rows, func(out *bytes.Buffer) Printer { return CSV(out, false) }))).ReadAll())
	var want map[string]any
	if err := json.Unmarshal(must(json.Marshal(rows[3])), &want); err != nil || len(lines) != 5 || len(lines[0]) != len(want) {
		t.Fatalf("got %q, %v", lines, err)
	}
	for i, key := range lines[0] {
		switch value := want[key].(type) {
		case float64:
			if must(strconv.ParseFloat(lines[4][i], 64)) != value {
				t.Errorf("%s is %s, want %v", key, lines[4][i], value)
			}
		case string, nil:
			if lines[4][i] != value {
				t.Errorf("%s is %s, want %v", key, lines[4][i], value)
			}
		}
	}
}

func TestParseLevels(t *testing.T) {
	for text, want := range map[string][]float64{
		"2,2.5": {2, 2.5}, "1:2": {1, 1.5, 2}, "0:0.3:0.1, 4": {0, 0.1, 0.2, 0.3, 4}, "-1:-2:-1": {-1, -2}, "2:2,2": {2},
		"": nil, "2,": nil, "two": nil, "NaN": nil, "1e9": nil, "3:1": nil, "1:3:0": nil, "1:1:0": nil, "1:2:3:4": nil, "0:9:1e-9": nil,
		"1:0.5:3": nil, "0:0.5:3": nil, // START:STEP:STOP, as MATLAB has it
	} {
		if got, err := ParseLevels(text); !slices.Equal(got, want) || (err == nil) != (want != nil) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestCrossing(t *testing.T) {
	curve := []Row{{EbN0: 1, FER: 0.1, Errors: 9}, {EbN0: 2, FER: 0.01, Errors: 9}, {EbN0: 3, FER: 1e-4, Errors: 9}, {EbN0: 4}}
	for fer, want := range map[float64]float64{0.01: 2, 1e-3: 2.5, 0.5: 0, 1e-5: 0} {
		if got, found := Crossing(curve, fer); math.Abs(got-want) > 1e-9 || found != (want > 0) {
			t.Errorf("FER %g: got %g, %v; want %g", fer, got, found, want)
		}
	}
}

// The file's list of 1024 had no retries, so it is another decoder than today's default.
func TestOlderResultsStillMerge(t *testing.T) {
	older := must(ReadRows(bytes.NewReader(must(os.ReadFile("testdata/released.jsonl")))))
	plain := presetCase("link-128", 1024)
	plain.Decoder.NoRetries = true
	e := Experiment{Cases: []Case{presetCase("link-128", 8), plain, presetCase("link-128", 1024)}, Limits: Limits{Frames: 10}}
	merged := must(Merge(append(older, e.Rows(must(e.Run(t.Context(), Point{EbN0, 2})))...)))
	if len(merged) != 3 || merged[0].Frames != 30 || merged[1].Frames != 30 || !merged[2].Retries {
		t.Errorf("got %+v", merged)
	}
}
