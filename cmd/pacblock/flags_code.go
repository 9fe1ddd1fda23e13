package main

import (
	"github.com/spf13/pflag"

	"github.com/pacblock/pacblock/internal/codespec"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pac"
)

// codeFlags choose a code.
type codeFlags struct {
	name       string
	profile    string
	n, k       int
	designEbN0 float64
	generator  string
	crc        string
}

// The shell offers a sample of the presets, as all would fill the screen.
var (
	suggestedPresets = []string{"link-128", "link-256", "link-512", "link-1024", "link-2048", "pac-128-64", "pac-128-72", "pac-256-128"}
	suggestedCRCs    = []string{"none", "crc8", "crc16", "crc24", "crc32"}
)

func (f *codeFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "code", codespec.DefaultName, "the code: a `preset` or a TOML file. The presets are link-N, which carries "+
		"N/16 bytes, for N = 128, 144, ... 2048; and pac-128-64, pac-128-72, pac-256-128")
	flags.StringVar(&f.profile, "profile", "", "rate profile in place of --code: `hex` digits, or rm, pw, ga or nr with --n and --k")
	flags.IntVar(&f.n, "n", 0, "code bits that are sent, from 8 to 4096, for --profile")
	flags.IntVar(&f.k, "k", 0, "information bits, CRC included, for --profile")
	flags.Float64Var(&f.designEbN0, "design-ebn0", codespec.DefaultDesignEbN0, "Eb/N0 in `dB` that --profile ga is built for")
	flags.StringVar(&f.generator, "generator", "", "convolution taps in `octal`; 1 is a plain polar code (default the code's, or 133)")
	flags.StringVar(&f.crc, "crc", "", "`name`: none, crc8, crc16, crc24, crc32 or WIDTH:POLY:INIT:XOROUT (default the code's, or none)")
	suggest(flags, "code", suggestedPresets...)
	suggest(flags, "profile", "rm", "pw", "ga", "nr")
	suggest(flags, "generator", "1", "133", "3211")
	suggest(flags, "crc", suggestedCRCs...)
}

// codeFlagNames are the flags that set the fields of a codespec.Spec.
var codeFlagNames = map[setting.Field]string{
	"Name": "--code", "Profile": "--profile", "N": "--n", "K": "--k",
	"DesignEbN0": "--design-ebn0", "Generator": "--generator", "CRC": "--crc",
}

// code returns the chosen code, or a usage error.
func (f *codeFlags) code() (*pac.Code, error) {
	code, err := codespec.Spec{
		Name: f.name, Profile: f.profile, N: f.n, K: f.k, DesignEbN0: f.designEbN0, Generator: f.generator, CRC: f.crc,
	}.Resolve()
	if err != nil {
		return nil, usagef("%s", setting.Reword(err, codeFlagNames))
	}
	return code, nil
}
