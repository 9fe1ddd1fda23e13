package spectrum

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pacblock/pacblock/internal/link/waveform"
)

// glanceSamples is how many a link that decodes pays to have examined.
const glanceSamples = 1 << 15

// Explain says what is wrong with the samples since the last call, and what to
// try, or returns "" if they show nothing. If frames are decoding, it looks only
// for a transmitter whose index is off. It may take a good fraction of a second.
func (w *Watch) Explain(decoding bool) string {
	excerpts := w.take()
	if decoding {
		if w.Signal.Waveform != waveform.GMSK {
			return ""
		}
		looks := min(max(glanceSamples/w.excerptSamples(), 1), len(excerpts))
		return w.wrongIndex(w.sightings(joined(excerpts[:looks]), 1))
	}
	pieces := joined(excerpts)
	seen := w.sightings(pieces, 1)
	if warning := w.wrongIndex(seen); warning != "" {
		return warning
	}
	const finer = 8 // for a much slower signal, which a few bins cannot measure
	notModulated := func(s sighting) bool { return !s.modulated }
	if seen = slices.DeleteFunc(seen, notModulated); len(seen) == 0 || typical(seen).width*w.Signal.SamplesPerSymbol() < 0.4 {
		closer := slices.DeleteFunc(w.sightings(pieces, finer), notModulated)
		if len(seen) == 0 || len(closer) > 0 && closer[0].power > seen[0].power/2 {
			seen = closer
		}
	}
	if cure := w.cure(seen); cure != "" {
		return cure
	}
	var findings []string
	if share := clipped(excerpts[0].values, w.FullScale); share > 0 {
		findings = append(findings, fmt.Sprintf("the samples are clipping, up to %.0f%% of them: turn the radio's gain down", 100*share))
	}
	if len(seen) > 0 {
		findings = append(findings, w.describe(seen))
	}
	return strings.Join(findings, "; ")
}

// Oversampled reports whether values that were taken for symbols hold a signal
// that is narrower than their band, as a recording does and symbols do not.
func Oversampled(values []float32, iq bool) bool {
	whole := excerpt{values: slices.Clone(values)}
	whole.measure()
	for _, size := range []int{128, 2048} {
		for part := range slices.Chunk(whole.values, 256*size) {
			if slices.ContainsFunc(samples{part, !iq}.survey(size), func(e emission) bool { return e.modulated }) {
				return true
			}
		}
	}
	return false
}

// A sighting is an emission, and where it was seen.
type sighting struct {
	emission
	in samples
}

// surroundings returns the values from a little before the emission to a little after, or to a few frames in.
func (s sighting) surroundings() []float32 {
	const margin, longest = 256, 8192 // in units of 1/width, which is about a symbol
	around := span{s.from, min(s.to, s.from+int(longest/s.width))}.widened(int(margin/s.width), s.in.len())
	return s.in.values[around.low*s.in.width() : around.high*s.in.width()]
}

// sightings returns what the pieces show, the strongest first.
func (w *Watch) sightings(pieces [][]float32, resolution float64) (seen []sighting) {
	const binsInASymbolRate = 24 // or up to twice as many
	size := min(powerOfTwo(resolution*binsInASymbolRate*w.Signal.SamplesPerSymbol()), longestExcerpt/seedRows)
	for _, piece := range pieces {
		in := samples{piece, w.Signal.Audio}
		for _, e := range in.survey(size) {
			seen = append(seen, sighting{e, in})
		}
	}
	slices.SortStableFunc(seen, func(a, b sighting) int { return cmp.Compare(b.power, a.power) })
	return seen
}

// peers returns the emissions that are about as strong as the first.
func peers(seen []sighting) []sighting {
	return slices.DeleteFunc(slices.Clone(seen), func(s sighting) bool { return s.power < seen[0].power/4 })
}

// typical returns the first emission, with the median width of its peers.
func typical(seen []sighting) emission {
	e, byWidth := seen[0].emission, peers(seen)
	slices.SortFunc(byWidth, func(a, b sighting) int { return cmp.Compare(a.width, b.width) })
	e.width = byWidth[len(byWidth)/2].width
	return e
}

func (w *Watch) wrongIndex(seen []sighting) string {
	const (
		tries     = 6
		tolerance = 0.03 // the receiver follows an index that is off by 0.02
	)
	s, sync := w.Signal, syncChips(w.SyncWord)
	if s.Waveform != waveform.GMSK {
		return ""
	}
	for _, one := range seen[:min(tries, len(seen))] {
		fit := one.in.measureIndex(one.emission, s.SamplesPerSymbol(), sync)
		if math.Abs(fit.index-0.5) > tolerance+fit.doubt {
			return fmt.Sprintf("a strong burst has a modulation index of %.2f, a deviation of %s Hz, and gmsk needs 0.5: "+
				"set the transmitter's deviation to %s Hz, a quarter of the bit rate; if it is set so, the chip rounds it: "+
				"choose a bit rate at which it need not", fit.index, about(fit.index*s.SymbolRate/2, 3), about(s.SymbolRate/4, 6))
		}
	}
	return ""
}

// symbolRate returns the rate at which a waveform has the emission's width.
func (w *Watch) symbolRate(e emission, kind waveform.Waveform) float64 {
	const widthOfGMSK = 0.6 // in symbol rates, as a survey finds it for a BT of 0.5
	if kind == waveform.GMSK {
		return e.width * w.Signal.SampleRate / widthOfGMSK
	}
	return e.width * w.Signal.SampleRate
}

// rateDoubt is the factor by which the width of one weak burst may mislead.
const rateDoubt = 1.35

func ratio(a, b float64) float64 { return max(a/b, b/a) }

func (w *Watch) outside(e emission) bool {
	return math.Abs(e.centre*w.Signal.SampleRate-w.Signal.FrequencyOffset) > w.Search+w.Signal.SymbolRate/20
}

func (w *Watch) place(e emission) string {
	step := math.Pow(10, math.Floor(math.Log10(e.width*w.Signal.SampleRate/20)))
	return about(math.Round(e.centre*w.Signal.SampleRate/step)*step, 12)
}

func (w *Watch) where(e emission) string {
	text := fmt.Sprintf("a signal lies at about %s Hz", w.place(e))
	if s := w.Signal; w.outside(e) {
		text += fmt.Sprintf(", outside the search from %s to %s Hz", about(s.FrequencyOffset-w.Search, 7), about(s.FrequencyOffset+w.Search, 7))
	}
	return text
}

func (w *Watch) describe(seen []sighting) string {
	e := typical(seen)
	text, rate := w.where(e), w.symbolRate(e, w.Signal.Waveform)
	var remedies []string
	if w.outside(e) {
		remedies = append(remedies, "try --frequency-offset "+w.place(e)+w.orWiderSearch(seen))
	}
	if ratio(rate, w.Signal.SymbolRate) > rateDoubt {
		text += fmt.Sprintf(", and its width suggests a symbol rate of about %s, not %s", about(rate, 2), about(w.Signal.SymbolRate, 7))
		remedies = append(remedies, "check --symbol-rate, --sample-rate and --waveform")
	}
	if remedies == nil {
		if signal := w.Signal; w.InPlace != nil {
			signal.FrequencyOffset = e.centre * signal.SampleRate
			w.InPlace(signal, seen[0].surroundings())
		}
		return text + ", inside the search and of the right width: check --code, --sync, --packets and the exact --symbol-rate, or it is too weak"
	}
	return text + ": " + strings.Join(remedies, ", and ")
}

// orWiderSearch names a search that takes in the first emission and its peers, if that is not very wide.
func (w *Watch) orWiderSearch(seen []sighting) string {
	const margin, widest = 0.2, 8 // symbol rates
	s, search := w.Signal, 0.0
	for _, one := range peers(seen) {
		search = max(search, math.Abs(one.centre*s.SampleRate-s.FrequencyOffset)+margin*s.SymbolRate)
	}
	if search = min(search, math.Floor(s.Room())); search <= w.Search || search > widest*s.SymbolRate {
		return ""
	}
	step := math.Pow(10, math.Floor(math.Log10(s.SymbolRate/20)))
	return " or --search " + about(math.Floor(search/step)*step, 12)
}

// cure tries the receiver on the strongest emissions, with each waveform at the likely rates.
func (w *Watch) cure(seen []sighting) string {
	const tries = 3
	if w.Decodes == nil || len(seen) == 0 {
		return ""
	}
	other := waveform.GMSK
	if w.Signal.Waveform == other {
		other = waveform.RRC
	}
	for _, one := range seen[:min(tries, len(seen))] {
		values := one.surroundings()
		for _, kind := range []waveform.Waveform{w.Signal.Waveform, other} {
			for _, rate := range w.likelyRates(w.symbolRate(one.emission, kind)) {
				trial := w.Signal
				trial.SymbolRate, trial.FrequencyOffset = rate, one.centre*trial.SampleRate
				if kind != trial.Waveform {
					trial.Waveform, trial.Rolloff, trial.BT = kind, 0, 0
				}
				if trial, err := trial.Checked(); err == nil && w.flagsFor(trial, seen, one.emission) != "" && w.Decodes(trial, values) {
					return fmt.Sprintf("%s, and it decodes with%s", w.where(one.emission), w.flagsFor(trial, seen, one.emission))
				}
			}
		}
	}
	return ""
}

func (w *Watch) flagsFor(trial waveform.Signal, seen []sighting, e emission) (flags string) {
	if trial.Waveform != w.Signal.Waveform {
		flags += " --waveform " + string(trial.Waveform)
	}
	if trial.SymbolRate != w.Signal.SymbolRate {
		flags += " --symbol-rate " + about(trial.SymbolRate, 12)
	}
	// The default search shrinks with the symbol rate.
	if w.outside(e) || math.Abs(trial.FrequencyOffset-w.Signal.FrequencyOffset) > 2*trial.SymbolRate && flags != "" {
		flags += " --frequency-offset " + w.place(e) + w.orWiderSearch(seen)
	}
	return flags
}

// likelyRates returns the rates near estimate that people choose, the nearest first.
func (w *Watch) likelyRates(estimate float64) []float64 {
	rates := []float64{w.Signal.SymbolRate}
	for rate := 75.0; rate < rateDoubt*estimate; rate *= 2 {
		rates = append(rates, rate)
	}
	decade := math.Pow(10, math.Floor(math.Log10(estimate)))
	for _, digits := range []float64{1, 1.2, 1.25, 1.5, 2, 2.4, 2.5, 3, 4, 5, 6, 8, 10, 12} {
		rates = append(rates, digits*decade)
	}
	rates = slices.DeleteFunc(rates, func(rate float64) bool { return ratio(rate, estimate) > rateDoubt })
	slices.SortFunc(rates, func(a, b float64) int { return cmp.Compare(ratio(a, estimate), ratio(b, estimate)) })
	return slices.Compact(rates)
}

// about writes x to so many significant digits, with no exponent.
func about(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return strconv.FormatFloat(cmp.Or(rounded, 0), 'f', -1, 64) // not -0
}
