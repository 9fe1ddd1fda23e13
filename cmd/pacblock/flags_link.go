package main

import (
	"math"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
)

// symbolFlags say what the symbols are, and how frames lie in them.
type symbolFlags struct {
	typeName   string // empty if not given
	modulation pipeline.Modulation
	positive   string
	framing    pipeline.Framing
	sync       string
	packets    bool
}

func (f *symbolFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.typeName, "type", "", "sample `type`: "+strings.Join(samples.Names(), ", ")+" (default f32, or cf32 for qpsk)")
	choiceVar(flags, &f.modulation, "modulation", pipeline.BPSK, "for complex types", pipeline.BPSK, pipeline.QPSK)
	choiceVar(flags, &f.positive, "positive", "1", "the bit that a positive symbol stands for; 1 is GNU Radio's way", "1", "0")
	choiceVar(flags, &f.framing, "framing", pipeline.Sync, "codewords follow a sync word, lie back to back, or start at tags",
		pipeline.Sync, pipeline.Aligned, pipeline.Tags)
	flags.StringVar(&f.sync, "sync", pipeline.DefaultSyncWord, "sync word of 16 to 128 bits, in `hex`")
	flags.BoolVar(&f.packets, "packets", false, "carry messages of 1 to 4096 bytes, over as many codewords as they need")
	suggest(flags, "type", samples.Names()...)
}

// registerForFiles is register for a command that also takes --type text.
func (f *symbolFlags) registerForFiles(flags *pflag.FlagSet, defaultType string) {
	f.register(flags)
	names := append(samples.Names(), samplefile.Text)
	flags.Lookup("type").Usage = "sample `type`: " + strings.Join(names, ", ") + " (default " + defaultType + ")"
	suggest(flags, "type", names...)
}

func (f *symbolFlags) isText() bool { return strings.EqualFold(f.typeName, samplefile.Text) }

// sampleType returns the binary type that the flags ask for, or a usage error.
func (f *symbolFlags) sampleType() (samples.Type, error) {
	switch {
	case f.isText():
		return samples.F32, usagef("--type text is for decode and encode: choose one of %s", strings.Join(samples.Names(), ", "))
	case f.typeName == "" && f.modulation == pipeline.QPSK:
		return samples.CF32, nil
	case f.typeName == "":
		return samples.F32, nil
	}
	typ, err := samples.ParseType(f.typeName)
	if err != nil {
		return typ, usagef("--type: %w", err)
	}
	return typ, nil
}

// link returns a link that is known to work for symbols of this type, or a usage error.
func (f *symbolFlags) link(code *pac.Code, typ samples.Type) (pipeline.Link, error) {
	link := pipeline.Link{
		Code: code, Framing: f.framing, SyncWord: f.sync, Packets: f.packets,
		Modulation: f.modulation, PositiveIsOne: f.positive == "1",
	}
	if !typ.Complex() {
		if f.modulation == pipeline.QPSK {
			return link, usagef("--modulation qpsk needs complex symbols, and %v is real: if I and Q alternate, use --type %v",
				typ, typ.Paired())
		}
		link.Modulation = pipeline.Real
	}
	if _, err := pipeline.NewTransmitter(link); err != nil {
		return link, usageError{err}
	}
	return link, nil
}

// fileLink is sampleType and link for a file, which may be text and has no tags.
func (f *symbolFlags) fileLink(code *pac.Code) (link pipeline.Link, typ samples.Type, err error) {
	if f.framing == pipeline.Tags {
		return link, typ, usagef("a file has no GNU Radio tags: use --framing sync or aligned")
	}
	binary := *f
	if f.isText() {
		binary.typeName = ""
	}
	if typ, err = binary.sampleType(); err != nil {
		return link, typ, err
	}
	link, err = f.link(code, typ)
	return link, typ, err
}

// transmitFlags shape what encode and transmit send.
type transmitFlags struct {
	preamble  int
	amplitude float32
}

// maxFill is minutes of fill at the rates of a packet link.
const maxFill = 1 << 24

func (f *transmitFlags) register(flags *pflag.FlagSet) {
	flags.IntVar(&f.preamble, "preamble", 0, "`symbols` of fill before a burst's first frame, for the receiver's loops to lock on")
	flags.Float32Var(&f.amplitude, "amplitude", 1, "`level` of a symbol; an integer type has room for more than 1")
}

// check returns a usage error if the flags do not suit the link or the type.
func (f *transmitFlags) check(link pipeline.Link, typ samples.Type) error {
	least := math.SmallestNonzeroFloat32
	if typ.Integer() {
		least = 1
	}
	if level := float64(f.amplitude); !(level >= least && level <= typ.Max()) {
		return usagef("--amplitude is %v: %v holds levels from %.2g to %.10g", f.amplitude, typ, least, typ.Max())
	}
	return checkFill("--preamble", f.preamble, link)
}

func checkFill(flag string, symbols int, link pipeline.Link) error {
	switch {
	case symbols < 0 || symbols > maxFill:
		return usagef("%s is %d: give 0 to %d symbols", flag, symbols, maxFill)
	case symbols > 0 && link.Framing == pipeline.Aligned:
		return usagef("%s would shift every codeword of --framing aligned: leave it out, or use --framing sync", flag)
	}
	return nil
}

// scale takes values of ±1 to the chosen amplitude.
func (f *transmitFlags) scale(values []float32) {
	if f.amplitude != 1 {
		for i := range values {
			values[i] *= f.amplitude
		}
	}
}
