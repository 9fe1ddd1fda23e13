package spectrum

import (
	"encoding/hex"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/pacblock/pacblock/internal/link/waveform"
)

// An indexFit is the modulation index of a burst of FSK, with its standard error.
type indexFit struct{ index, doubt float64 }

var noFit = indexFit{doubt: math.Inf(1)}

// syncChips returns the sync word as FSK sends it, in ±1. The first chip is left
// out, as it depends on what went before.
func syncChips(word string) []float64 {
	digits := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(word)), "0x")
	bits, err := hex.DecodeString(digits + strings.Repeat("0", len(digits)%2))
	if err != nil {
		return nil
	}
	var chips []float64
	packed := waveform.AppendChipBytes(nil, bits, 4*len(digits))
	for i := 1; i < 4*len(digits); i++ {
		chips = append(chips, float64(packed[i/8]>>(7-i%8)&1)*2-1)
	}
	return chips
}

// measureIndex reads an emission as a discriminator would, which works at any
// index if the signal is strong. It fits nothing that lacks the sync word.
func (s samples) measureIndex(e emission, samplesPerSymbol float64, sync []float64) indexFit {
	const margin, longest = 64, 1024 // symbols
	from := e.from - int(margin*samplesPerSymbol)
	b := s.band(from, min(e.to+int(margin*samplesPerSymbol), from+int(longest*samplesPerSymbol)))
	best, centre := noFit, e.centre
	// A wide filter passes any index and finds the centre; a narrow one lets in less noise.
	for _, reach := range []float64{2.2, 1.2, 0.75} {
		baseband, period := b.cut(centre, reach/samplesPerSymbol)
		centre += meanFrequency(baseband) / period
		if fit := fitIndex(turnsFromSync(baseband, samplesPerSymbol/period, sync)); fit.doubt < best.doubt {
			best = fit
		}
	}
	return best
}

// turnsFromSync returns the phase that the signal gains in each symbol, in half
// turns about the carrier's, from its sync word to its end.
func turnsFromSync(baseband []complex128, samplesPerSymbol float64, sync []float64) (turns []float64) {
	const leastCorrelation = 0.8
	phase := make([]float64, len(baseband))
	for i := 1; i < len(phase); i++ {
		phase[i] = phase[i-1] + cmplx.Phase(baseband[i]*cmplx.Conj(baseband[i-1]))/math.Pi
	}
	sample := func(start, symbol int) int { return start + int(float64(symbol)*samplesPerSymbol+0.5) }
	gain := func(start, symbol int) float64 { return phase[sample(start, symbol+1)] - phase[sample(start, symbol)] }
	start, best, carrier, heard := -1, leastCorrelation, 0.0, make([]float64, len(sync))
	for i := 0; sample(i, len(sync)) < len(phase); i += max(int(samplesPerSymbol/5), 1) {
		for k := range heard {
			heard[k] = gain(i, k)
		}
		if correlation := math.Abs(stat.Correlation(sync, heard, nil)); correlation > best {
			start, best = i, correlation
			carrier, _ = stat.LinearRegression(sync, heard, nil, false)
		}
	}
	if start < 0 {
		return nil
	}
	var level, recent float64
	for _, x := range baseband[start:sample(start, len(sync))] {
		level += squared(x) / (float64(len(sync)) * samplesPerSymbol)
	}
	const memory = 4 // symbols
	recent = level
	for k := 0; sample(start, k+1) < len(phase) && recent > level/2; k++ {
		turns = append(turns, gain(start, k)-carrier)
		recent += (squared(baseband[sample(start, k)]) - recent) / memory
	}
	return turns[:max(len(turns)-2*memory, 0)]
}

// fitIndex explains each symbol's gain in phase by its own chip and its two
// neighbours. However the filters and the timing share it out, a chip's three parts add up to the index.
func fitIndex(turns []float64) indexFit {
	const (
		fewestSymbols = 64
		mostScatter   = 0.2 // of the index: more would mean that chips are misread
	)
	// A click, where noise drags the phase round a whole turn, is left out of a second fit.
	clicked := make([]bool, len(turns))
	fit := noFit
	for range 2 {
		var chips, gains []float64
		var symbols []int
		for k := 1; k+1 < len(turns); k++ {
			if !slices.Contains(clicked[k-1:k+2], true) {
				chips = append(chips, math.Copysign(1, turns[k-1]), math.Copysign(1, turns[k]), math.Copysign(1, turns[k+1]), 1)
				gains, symbols = append(gains, turns[k]), append(symbols, k)
			}
		}
		count := len(symbols)
		if count < fewestSymbols {
			return noFit
		}
		var parts, rest mat.VecDense
		if parts.SolveVec(mat.NewDense(count, 4, chips), mat.NewVecDense(count, gains)) != nil {
			return noFit
		}
		rest.MulVec(mat.NewDense(count, 4, chips), &parts)
		rest.SubVec(&rest, mat.NewVecDense(count, gains))
		index, scatter := parts.AtVec(0)+parts.AtVec(1)+parts.AtVec(2), rest.Norm(2)/math.Sqrt(float64(count))
		for i, k := range symbols {
			clicked[k] = math.Abs(rest.AtVec(i)) > 3.5*scatter
		}
		if fit = noFit; scatter < mostScatter*index {
			fit = indexFit{index, scatter / math.Sqrt(float64(count))}
		}
	}
	return fit
}
