package main

import (
	"strings"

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

func (f *codeFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "code", codespec.DefaultName, "the code: a `preset` ("+strings.Join(pac.Presets(), ", ")+") or a TOML file")
	flags.StringVar(&f.profile, "profile", "", "rate profile in place of --code: `hex` digits, or rm, pw or ga with --n and --k")
	flags.IntVar(&f.n, "n", 0, "code length for --profile rm, pw or ga: a power of two from 8 to 4096")
	flags.IntVar(&f.k, "k", 0, "information bits, CRC included, for --profile rm, pw or ga")
	flags.Float64Var(&f.designEbN0, "design-ebn0", codespec.DefaultDesignEbN0, "Eb/N0 in `dB` that --profile ga is built for")
	flags.StringVar(&f.generator, "generator", "", "convolution taps in `octal`; 1 is a plain polar code (default the code's, or 133)")
	flags.StringVar(&f.crc, "crc", "", "`name`: none, crc8, crc16, crc24, crc32 or WIDTH:POLY:INIT:XOROUT (default the code's, or none)")
	suggest(flags, "code", pac.Presets()...)
	suggest(flags, "profile", "rm", "pw", "ga")
	suggest(flags, "generator", "1", "133", "3211")
	suggest(flags, "crc", "none", "crc8", "crc16", "crc24", "crc32")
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
