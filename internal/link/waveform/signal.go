// Package waveform turns bits into the samples of a radio signal, and describes
// that signal to a receiver. It knows nothing of codes or frames.
//
// Time is counted in symbols. Bits are packed top bit first, and samples are
// float32 values: I then Q, or one for each sample of audio.
package waveform

import (
	"cmp"
	"math"
	"strconv"

	"github.com/pacblock/pacblock/internal/setting"
)

// A Waveform says how bits become a signal.
type Waveform string

const (
	// RRC is BPSK with root-raised-cosine pulses, and +1 for bit 1.
	RRC Waveform = "rrc"
	// GMSK is Gaussian FSK of index 0.5, precoded so that it can be read as BPSK.
	GMSK Waveform = "gmsk"
)

// The defaults and limits of a Signal.
const (
	DefaultRolloff = 0.35
	DefaultBT      = 0.5

	MinSamplesPerSymbol = 2
	MaxSamplesPerSymbol = 50_000

	// The search is in symbol rates, either way.
	DefaultSearch, maxSearch = 2, 64

	minBT, maxBT = 0.2, 10
)

// A Signal describes a stream of samples. Rates and frequencies are in Hz. Its
// other methods are for what Checked returns.
type Signal struct {
	Waveform        Waveform
	SampleRate      float64
	SymbolRate      float64
	Rolloff         float64 // of RRC
	BT              float64 // of GMSK
	FrequencyOffset float64 // of the carrier, from the centre of the samples
	Audio           bool    // one real value a sample, in place of I and Q
}

const (
	fieldWaveform   setting.Field = "Waveform"
	fieldSampleRate setting.Field = "SampleRate"
	fieldSymbolRate setting.Field = "SymbolRate"
	fieldRolloff    setting.Field = "Rolloff"
	fieldBT         setting.Field = "BT"
	fieldSearch     setting.Field = "Search"
	fieldOffset     setting.Field = "FrequencyOffset"
)

// Checked returns s with its defaults filled in, or says what is wrong with it.
func (s Signal) Checked() (Signal, error) {
	s.Rolloff, s.BT = cmp.Or(s.Rolloff, DefaultRolloff), cmp.Or(s.BT, DefaultBT)
	if err := cmp.Or(s.checkShape(), s.checkRates(), s.checkBand(s.Audio)); err != nil {
		return Signal{}, err
	}
	return s, nil
}

func (s Signal) checkShape() error {
	const foreign = "%s shapes %s only: leave it out, or change %s"
	switch {
	case s.Waveform != RRC && s.Waveform != GMSK:
		return setting.Errorf("unknown %s %q: use %s or %s", fieldWaveform, s.Waveform, RRC, GMSK)
	case s.Waveform == RRC && s.BT != DefaultBT:
		return setting.Errorf(foreign, fieldBT, GMSK, fieldWaveform)
	case s.Waveform == GMSK && s.Rolloff != DefaultRolloff:
		return setting.Errorf(foreign, fieldRolloff, RRC, fieldWaveform)
	case !(s.Rolloff > 0 && s.Rolloff <= 1):
		return setting.Errorf("%s is %g: give a value above 0 and at most 1, such as %g", fieldRolloff, s.Rolloff, DefaultRolloff)
	case !(s.BT >= minBT && s.BT <= maxBT):
		return setting.Errorf("%s is %g: give a value from %g to %d, such as %g", fieldBT, s.BT, minBT, maxBT, DefaultBT)
	}
	return nil
}

func (s Signal) checkRates() error {
	const impossible = "%s is %g: give a rate above 0, in Hz"
	switch {
	case s.SymbolRate == 0:
		return setting.Errorf("a waveform needs %s: give the symbols a second, such as 9600", fieldSymbolRate)
	case s.SampleRate == 0:
		return setting.Errorf("a waveform needs %s: give the samples a second, such as 48000", fieldSampleRate)
	case !(s.SymbolRate > 0) || math.IsInf(s.SymbolRate, 0):
		return setting.Errorf(impossible, fieldSymbolRate, s.SymbolRate)
	case !(s.SampleRate > 0) || math.IsInf(s.SampleRate, 0):
		return setting.Errorf(impossible, fieldSampleRate, s.SampleRate)
	case s.SamplesPerSymbol() < MinSamplesPerSymbol:
		return setting.Errorf("%s %s gives %.4g samples a symbol at %s %s, and %d are the fewest: check both, or sample at %s Hz or more",
			fieldSampleRate, plain(s.SampleRate), s.SamplesPerSymbol(), fieldSymbolRate, plain(s.SymbolRate),
			MinSamplesPerSymbol, plain(MinSamplesPerSymbol*s.SymbolRate))
	case s.SamplesPerSymbol() > MaxSamplesPerSymbol:
		return setting.Errorf("%s %s gives %.6g samples a symbol at %s %s, and %d are the most: check both, or sample at %s Hz or less",
			fieldSampleRate, plain(s.SampleRate), s.SamplesPerSymbol(), fieldSymbolRate, plain(s.SymbolRate),
			MaxSamplesPerSymbol, plain(MaxSamplesPerSymbol*s.SymbolRate))
	}
	return nil
}

// checkBand wants the whole signal inside the band, or else only its carrier. What
// lies past one edge then shows at the other, where a receiver still finds it.
func (s Signal) checkBand(whole bool) error {
	lowest, highest := s.Carriers()
	if !whole {
		lowest, highest = -s.SampleRate/2, s.SampleRate/2
	}
	switch {
	case s.FrequencyOffset >= lowest && s.FrequencyOffset <= highest:
		return nil
	case lowest > highest:
		return setting.Errorf("audio at %s %s is too narrow for %s %s: use I and Q, or sample at %s Hz or more",
			fieldSampleRate, plain(s.SampleRate), fieldSymbolRate, plain(s.SymbolRate), plain(math.Ceil(2*s.Bandwidth())))
	case s.Audio:
		return setting.Errorf("real samples are audio, with the carrier at %s, which is %s: give %s to %s Hz, or use a complex type for I and Q",
			fieldOffset, plain(s.FrequencyOffset), plain(math.Ceil(lowest)), plain(math.Floor(highest)))
	}
	return setting.Errorf("%s %s puts the signal outside the band of %s %s: keep it within %s Hz of the centre, or sample faster",
		fieldOffset, plain(s.FrequencyOffset), fieldSampleRate, plain(s.SampleRate), plain(math.Floor(highest)))
}

// plain writes a frequency with no exponent.
func plain(hz float64) string { return strconv.FormatFloat(hz, 'f', -1, 64) }

// SamplesPerSymbol need not be whole.
func (s Signal) SamplesPerSymbol() float64 { return s.SampleRate / s.SymbolRate }

// Width returns the number of values in a sample.
func (s Signal) Width() int {
	if s.Audio {
		return 1
	}
	return 2
}

// Bandwidth returns the signal's whole width in Hz. GMSK has no sharp edge: this
// much holds 99% of its power, even with no Gaussian filter.
func (s Signal) Bandwidth() float64 {
	if s.Waveform == GMSK {
		return 1.2 * s.SymbolRate
	}
	return s.SymbolRate + s.Rolloff*s.SymbolRate
}

// Carriers returns the range of carriers at which the samples hold the whole signal.
func (s Signal) Carriers() (lowest, highest float64) {
	highest = (s.SampleRate - s.Bandwidth()) / 2
	if s.Audio {
		return s.Bandwidth() / 2, highest
	}
	return -highest, highest
}

// Room returns how far the carrier may lie from FrequencyOffset, either way,
// and stay within Carriers. It is negative if FrequencyOffset lies outside them.
func (s Signal) Room() float64 {
	lowest, highest := s.Carriers()
	return min(s.FrequencyOffset-lowest, highest-s.FrequencyOffset)
}

// Search checks how far a receiver is asked to look for the carrier, in Hz from
// FrequencyOffset. For 0 it returns the default.
func (s Signal) Search(hz float64) (float64, error) {
	// A carrier may lie at the very edge of the band, though its signal then wraps around.
	band := s.Room() + s.Bandwidth()/2
	switch {
	case hz == 0:
		return max(0, min(DefaultSearch*s.SymbolRate, s.Room())), nil
	case !(hz > 0):
		return 0, setting.Errorf("%s is %g: give how far the carrier may lie from %s, in Hz either way", fieldSearch, hz, fieldOffset)
	case hz > band && band <= maxSearch*s.SymbolRate:
		return 0, setting.Errorf("%s %s reaches past the band of %s %s: give at most %s Hz, or sample faster",
			fieldSearch, plain(hz), fieldSampleRate, plain(s.SampleRate), plain(math.Floor(band)))
	case hz > maxSearch*s.SymbolRate:
		return 0, setting.Errorf("%s %s is past the limit of %d symbol rates: give at most %s Hz, and move the search with %s",
			fieldSearch, plain(hz), maxSearch, plain(maxSearch*s.SymbolRate), fieldOffset)
	}
	return hz, nil
}
