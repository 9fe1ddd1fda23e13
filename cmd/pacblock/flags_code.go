package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pacblock/pacblock/internal/files/codefile"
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
	flags.StringVar(&f.name, "code", "link-256", "the code: a `preset` ("+strings.Join(pac.Presets(), ", ")+") or a TOML file")
	flags.StringVar(&f.profile, "profile", "", "rate profile in place of --code: `hex` digits, or rm, pw or ga with --n and --k")
	flags.IntVar(&f.n, "n", 0, "code length for --profile rm, pw or ga: a power of two from 8 to 4096")
	flags.IntVar(&f.k, "k", 0, "information bits, CRC included, for --profile rm, pw or ga")
	flags.Float64Var(&f.designEbN0, "design-ebn0", 2, "Eb/N0 in `dB` that --profile ga is built for")
	flags.StringVar(&f.generator, "generator", "", "convolution taps in `octal`; 1 is a plain polar code (default the code's, or 133)")
	flags.StringVar(&f.crc, "crc", "", "`name`: none, crc8, crc16, crc24, crc32 or WIDTH:POLY:INIT:XOROUT (default the code's, or none)")
	suggest(flags, "code", pac.Presets()...)
	suggest(flags, "profile", "rm", "pw", "ga")
	suggest(flags, "generator", "1", "133", "3211")
	suggest(flags, "crc", "none", "crc8", "crc16", "crc24", "crc32")
}

// code returns the chosen code, or a usage error.
func (f *codeFlags) code() (*pac.Code, error) {
	code, err := f.build()
	if err != nil {
		return nil, usageError{err}
	}
	return code, nil
}

func (f *codeFlags) build() (*pac.Code, error) {
	profileText, generatorText, crcText := f.profile, "133", "none"
	if f.profile == "" {
		base, err := loadCode(f.name)
		if err != nil {
			return nil, err
		}
		profileText, generatorText, crcText = base.Profile().String(), base.Generator().String(), base.CRC().String()
	}
	generator, err := pac.ParseGenerator(cmp.Or(f.generator, generatorText))
	if err != nil {
		return nil, fmt.Errorf("--generator: %w", err)
	}
	crc, err := pac.ParseCRC(cmp.Or(f.crc, crcText))
	if err != nil {
		return nil, fmt.Errorf("--crc: %w", err)
	}
	profile, err := f.buildProfile(profileText, crc)
	if err != nil {
		return nil, err
	}
	code, err := pac.New(profile, generator, crc)
	if err != nil {
		return nil, err
	}
	if cmp.Or(f.n, code.N()) != code.N() || cmp.Or(f.k, code.K()) != code.K() {
		return nil, fmt.Errorf("this code has N = %d and K = %d: for another size, give --n and --k with --profile rm, pw or ga",
			code.N(), code.K())
	}
	return code, nil
}

func (f *codeFlags) buildProfile(text string, crc pac.CRC) (pac.Profile, error) {
	construct := map[string]func(n, k int) (pac.Profile, error){
		"rm": pac.ReedMuller,
		"pw": pac.PolarizationWeight,
		"ga": func(n, k int) (pac.Profile, error) {
			rate := float64(max(k-crc.Width(), 1)) / float64(max(n, 1))
			return pac.GaussianApproximation(n, k, f.designEbN0+10*math.Log10(rate))
		},
	}[strings.ToLower(text)]
	if construct == nil {
		profile, err := pac.ParseProfile(text)
		if err != nil {
			return nil, fmt.Errorf("--profile takes rm, pw, ga or hex digits: %w", err)
		}
		return profile, nil
	}
	if f.n == 0 || f.k == 0 {
		return nil, fmt.Errorf("--profile %s needs --n and --k, such as --n 128 --k 64", text)
	}
	return construct(f.n, f.k)
}

// loadCode returns the preset with this name, or else the code in this file.
func loadCode(name string) (*pac.Code, error) {
	code, err := pac.Preset(strings.ToLower(name))
	if err == nil {
		return code, nil
	}
	if _, statErr := os.Stat(name); statErr != nil && !strings.ContainsAny(name, "./") {
		return nil, fmt.Errorf("--code: %w, or name a TOML file", err)
	}
	return codefile.Load(name)
}
