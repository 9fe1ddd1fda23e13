package diagnose

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// A setting is a way to read the stream, with the flags that lead to it.
type setting struct {
	typ    samples.Type
	link   pipeline.Link
	flags  string
	values []float32 // the sample, read this way
}

func (s setting) with(format string, args ...any) setting {
	s.flags = strings.TrimSpace(s.flags + " " + fmt.Sprintf(format, args...))
	return s
}

func (s setting) withType(sample []byte, typ samples.Type, modulation pipeline.Modulation) setting {
	if typ != s.typ {
		s = s.with("--type %v", typ)
		s.values = values(sample, typ)
	}
	switch was := s.link.Modulation; {
	case modulation == pipeline.QPSK && was != pipeline.QPSK:
		s = s.with("--modulation qpsk")
	case modulation != pipeline.QPSK && was == pipeline.QPSK:
		s = s.with("--modulation bpsk")
	}
	s.typ, s.link.Modulation = typ, modulation
	return s
}

// clearLead is the factor by which one setting must beat another.
const clearLead = 1.25

// findCure decodes the sample under settings near the user's, and returns the one that
// works best, if that is better than now. The likelier ones come first.
func (w *Witness) findCure(ctx context.Context, given setting, sample []byte, likely samples.Type, stats pipeline.Stats) (cure setting, found bool) {
	whole := uint64(len(given.values)/width(w.Link)) == stats.Symbols
	best := float64(decode(ctx, w.Link, given.values, nil).OK)
	if stats.Unchecked > 0 {
		best = worth(ctx, w.Link, given.values)
	} else if whole {
		best = max(best, float64(stats.OK))
	}
	try := func(trials ...setting) {
		for _, trial := range trials {
			if trial.flags == "" {
				continue
			}
			if good := worth(ctx, trial.link, trial.values); good > clearLead*best {
				cure, best, found = trial, good, true
			}
		}
	}
	numbers := []samples.Type{likely.Real()}
	if !w.TypeIsCertain {
		numbers = append(numbers, slices.DeleteFunc(slices.Clone(rawTypes), func(t samples.Type) bool { return t == likely.Real() })...)
	}
	var hardBits []setting
	if w.File != nil {
		hardBits = w.hardBits(given, sample)
		try(w.otherOrders(given, whole)...)
		try(hardBits...)
	}
	for _, number := range numbers {
		if !w.TypeIsCertain || !w.Type.Complex() {
			try(given.withType(sample, number, pipeline.Real))
		}
		if !w.TypeIsCertain || w.Type.Complex() {
			try(given.withType(sample, number.Paired(), pipeline.BPSK))
			// Real symbols that show their sync words are no QPSK, though they decode as that, mirrored.
			if number != w.Type || !hasSyncWords(stats) {
				try(given.withType(sample, number.Paired(), pipeline.QPSK))
			}
		}
	}
	for _, base := range append(hardBits, given.withType(sample, likely, w.Link.Modulation)) {
		if !found {
			try(otherLinks(base)...)
		}
		if !found {
			try(otherCodes(ctx, base)...)
		}
	}
	return cure, found
}

// worth counts the frames that hold, or is 0 unless most do. Without a check
// to pass, each frame counts for as much as the frames fit.
func worth(ctx context.Context, link pipeline.Link, values []float32) float64 {
	const (
		beyondChance = 4.5  // standard errors, for the best of some dozen trials
		leastLead    = 0.25 // below which most frames are still wrong
	)
	switch {
	case ctx.Err() != nil:
	case link.Code.CRC().Width() == 0 && !link.Packets:
		if !balanced(values) {
			break
		}
		if fit := measureFit(ctx, link, values); fit.beatsNoise(beyondChance) && fit.lead > leastLead {
			return float64(fit.frames) * fit.lead
		}
	default:
		if stats := decode(ctx, link, values, nil); stats.OK > stats.Found/2 {
			return float64(stats.OK)
		}
	}
	return 0
}

// otherCodes returns the presets under which the first frames hold. There are too many to try each on the whole sample.
func otherCodes(ctx context.Context, base setting) (others []setting) {
	const glimpse = 8 << 10 // symbols, for a few frames of the longest
	start := base.values
	if base.link.Framing == pipeline.Sync && decode(ctx, base.link, start, nil).SyncWords == 0 {
		return nil
	}
	if base.link.Signal.Waveform == "" { // samples come cut to one burst
		for step := glimpse / 2 * width(base.link); base.link.Framing == pipeline.Sync && len(start) > step && decode(ctx, base.link, start[:step], nil).SyncWords == 0; {
			start = start[step/2:]
		}
		start = start[:min(len(start), glimpse*width(base.link))]
	}
	alone := ", and no other code flag" // --profile, --generator and --crc would override it
	for _, name := range pac.Presets() {
		other := base.with("--code %s", name)
		other.link.Code, _ = pac.Preset(name)
		// A wrong code without a CRC can seem to fit the few frames that a sync search picks.
		checkable := other.link.Code.CRC().Width() > 0 || base.link.Framing == pipeline.Aligned
		if other.link.Code.Equal(base.link.Code) {
			alone = ""
		} else if checkable && worth(ctx, other.link, start) > 0 {
			others = append(others, other)
		}
	}
	for i := range others {
		others[i].flags += alone
	}
	return others
}

// otherLinks returns the settings that differ from base in framing.
func otherLinks(base setting) (others []setting) {
	change := func(from setting, edit func(*pipeline.Link), flags string) setting {
		edit(&from.link)
		others = append(others, from.with("%s", flags))
		return others[len(others)-1]
	}
	flip, flipFlag := func(l *pipeline.Link) { l.PositiveIsOne = !l.PositiveIsOne }, "--positive 1"
	if base.link.PositiveIsOne {
		flipFlag = "--positive 0"
	}
	if base.link.Framing != pipeline.Sync {
		change(base, func(l *pipeline.Link) { l.Framing = pipeline.Sync }, "--framing sync")
		change(base, flip, flipFlag)
		return others
	}
	change(change(base, func(l *pipeline.Link) { l.Framing = pipeline.Aligned }, "--framing aligned"), flip, flipFlag)
	if base.link.Packets {
		change(base, func(l *pipeline.Link) { l.Packets = false }, "--packets=false")
	} else {
		change(base, func(l *pipeline.Link) { l.Packets = true }, "--packets")
	}
	if !strings.EqualFold(base.link.SyncWord, pipeline.DefaultSyncWord) {
		change(base, func(l *pipeline.Link) { l.SyncWord = "" }, "--sync "+pipeline.DefaultSyncWord)
	}
	return others
}

// decode shows each record to see, unless that is nil. It finds nothing on a link that is impossible.
func decode(ctx context.Context, link pipeline.Link, values []float32, see func(*pipeline.Record)) pipeline.Stats {
	p, err := pipeline.New(pipeline.Config{Link: link, Decoder: sscl.Config{List: 8, Adaptive: true}, Workers: 1})
	if err != nil {
		return pipeline.Stats{}
	}
	var writer sync.WaitGroup
	writer.Go(func() {
		defer p.Close()
		_ = p.Write(ctx, pipeline.Chunk{Values: values[:len(values)-len(values)%width(link)]}) // fails only when ctx ends
	})
	_ = p.Run(ctx, func(_ context.Context, records []pipeline.Record) (int, error) {
		for i := 0; i < len(records) && see != nil; i++ {
			see(&records[i])
		}
		return len(records), nil
	})
	writer.Wait()
	return p.Stats()
}

// width returns the number of values in a symbol or a sample.
func width(link pipeline.Link) int {
	if link.Signal.Audio || link.Signal.Waveform == "" && link.Modulation == pipeline.Real {
		return 1
	}
	return 2
}

// CodewordSymbols returns how many of the link's symbols a codeword takes.
func CodewordSymbols(link pipeline.Link) int {
	if link.Modulation == pipeline.QPSK {
		return link.Code.Length() / 2
	}
	return link.Code.Length()
}
