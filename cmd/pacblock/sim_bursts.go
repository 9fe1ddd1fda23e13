package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/pacblock/pacblock/internal/lab/sim"
)

// burstFlags make a case send lone bursts through the whole receiver.
type burstFlags struct {
	signalFlags
	faults sim.Bursts
}

// faultFlags are those that only a simulated transmitter has.
var faultFlags = []string{"clock-ppm", "drift", "phase-noise", "index"}

func (f *burstFlags) register(flags *pflag.FlagSet) {
	f.registerForReceiver(flags)
	flags.Lookup("waveform").Usage = "send lone bursts through the whole receiver, in place of symbols in perfect sync"
	flags.Lookup("symbol-rate").Usage = fmt.Sprintf("symbols a second, which is the scale of the flags in Hz (default %d)", sim.DefaultSymbolRate)
	flags.Lookup("sample-rate").Usage = "samples a second (default enough for the search)"
	flags.Float64Var(&f.faults.ClockPPM, "clock-ppm", sim.Crystal().ClockPPM, "how many `ppm` each burst's clock is fast or slow")
	flags.Var((*hertz)(&f.faults.Drift), "drift", "how far each burst's carrier rises or falls in a second")
	flags.Float64Var(&f.faults.PhaseNoise, "phase-noise", 0, "RMS step of the carrier's phase at each symbol, in `radians`")
	flags.Float64Var(&f.faults.Index, "index", sim.Crystal().Index, "the modulation `index` that a gmsk transmitter really has")
}

// bursts returns checked settings, which are zero without --waveform.
func (f *burstFlags) bursts() (sim.Bursts, error) {
	signal, err := f.resolve(false)
	if err != nil {
		return sim.Bursts{}, err
	}
	if !f.given() {
		for _, name := range faultFlags {
			if f.flags.Changed(name) {
				return sim.Bursts{}, usagef("--%s is for lone bursts: add --waveform rrc or gmsk", name)
			}
		}
		return sim.Bursts{}, nil
	}
	b := f.faults
	b.Waveform, b.SymbolRate, b.SampleRate = signal.Waveform, signal.SymbolRate, signal.SampleRate
	b.Rolloff, b.BT, b.FrequencyOffset, b.Search = signal.Rolloff, signal.BT, signal.FrequencyOffset, f.searchWidth()
	return b.Checked()
}

// label names the waveform, and the settings that were given.
func (f *burstFlags) label() (label string) {
	if !f.given() {
		return ""
	}
	own := pflag.NewFlagSet("", pflag.ContinueOnError)
	new(burstFlags).register(own)
	f.flags.Visit(func(flag *pflag.Flag) {
		if own.Lookup(flag.Name) != nil && flag.Name != "waveform" {
			label += fmt.Sprintf(" %s=%s", flag.Name, flag.Value)
		}
	})
	return " " + string(f.signal.Waveform) + label
}
