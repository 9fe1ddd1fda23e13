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
	typ   samples.Type
	link  pipeline.Link
	flags string
}

func (s setting) with(format string, args ...any) setting {
	s.flags = strings.TrimSpace(s.flags + " " + fmt.Sprintf(format, args...))
	return s
}

func (s setting) withType(typ samples.Type, modulation pipeline.Modulation) setting {
	if typ != s.typ {
		s = s.with("--type %v", typ)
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

// findCure decodes the sample under settings near the user's, and returns the
// one that works best.
func (w *Witness) findCure(ctx context.Context, sample []byte, likely samples.Type) (cure setting, found bool) {
	given := setting{typ: w.Type, link: w.Link}
	numbers := []samples.Type{likely.Real()}
	if !w.TypeIsCertain {
		numbers = append(numbers, slices.DeleteFunc(slices.Clone(rawTypes), func(t samples.Type) bool { return t == likely.Real() })...)
	}
	var trials []setting
	for _, number := range numbers {
		if !w.TypeIsCertain || !w.Type.Complex() {
			trials = append(trials, given.withType(number, pipeline.Real))
		}
		if !w.TypeIsCertain || w.Type.Complex() {
			trials = append(trials, given.withType(number.Paired(), pipeline.BPSK), given.withType(number.Paired(), pipeline.QPSK))
		}
	}
	trials = append(trials, otherLinks(given.withType(likely, w.Link.Modulation))...)

	best := goodFrames(ctx, given, sample)
	for _, trial := range trials {
		if trial.flags == "" {
			continue
		}
		// The likelier trials come first, and a later one needs a clear lead: real
		// symbols read in pairs also decode, as QPSK with I and Q swapped.
		if good := goodFrames(ctx, trial, sample); good > best+best/4 {
			cure, best, found = trial, good, true
		}
	}
	return cure, found
}

// goodFrames counts the sample's frames that hold under s, or is 0 unless most do.
func goodFrames(ctx context.Context, s setting, sample []byte) uint64 {
	// Without a CRC or a packet's check, nothing could confirm a trial.
	if s.link.Code.CRC().Width() == 0 && !s.link.Packets || ctx.Err() != nil {
		return 0
	}
	if stats := decodeSample(ctx, s, sample); stats.OK > stats.Found/2 {
		return stats.OK
	}
	return 0
}

// otherLinks returns the settings that differ from base in code or in framing.
func otherLinks(base setting) (others []setting) {
	change := func(from setting, edit func(*pipeline.Link), flags string) setting {
		edit(&from.link)
		others = append(others, from.with("%s", flags))
		return others[len(others)-1]
	}
	for _, name := range pac.Presets() {
		if code, err := pac.Preset(name); err == nil && !code.Equal(base.link.Code) {
			change(base, func(l *pipeline.Link) { l.Code = code }, "--code "+name)
		}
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

// decodeSample finds nothing under a setting that is impossible.
func decodeSample(ctx context.Context, s setting, sample []byte) pipeline.Stats {
	p, err := pipeline.New(pipeline.Config{Link: s.link, Decoder: sscl.Config{List: 8, Adaptive: true}, Workers: 1})
	if err != nil {
		return pipeline.Stats{}
	}
	var writer sync.WaitGroup
	writer.Go(func() {
		defer p.Close()
		_ = p.Write(ctx, pipeline.Chunk{Values: values(sample, s.typ)}) // fails only when ctx ends
	})
	_ = p.Run(ctx, func(_ context.Context, records []pipeline.Record) (int, error) { return len(records), nil })
	writer.Wait()
	return p.Stats()
}
