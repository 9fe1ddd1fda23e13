package codespec

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pacblock/pacblock/internal/files/profilefile"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pac"
)

const hexPrefix = "0x"

func (s Spec) profile(crc pac.CRC) (pac.Profile, error) {
	build := map[string]func(n, k int) (pac.Profile, error){
		"rm": pac.ReedMuller,
		"pw": pac.PolarizationWeight,
		"nr": pac.NR,
		"ga": func(n, k int) (pac.Profile, error) {
			rate := float64(max(k-crc.Width(), 1)) / float64(max(n, 1))
			return pac.GaussianApproximation(n, k, s.DesignEbN0+10*math.Log10(rate))
		},
	}[strings.ToLower(s.Profile)]
	if build != nil {
		if s.N == 0 || s.K == 0 {
			return nil, setting.Errorf("%s %s needs %s and %s, such as 128 and 64", profileField, s.Profile, nField, kField)
		}
		return build(s.N, s.K)
	}
	s.warnOfBinary()
	profile, err := pac.ParseProfile(s.Profile)
	switch {
	case err == nil:
		s.warnOfInversion(profile)
		return profile, nil
	case !isPath(s.Profile):
		return nil, setting.Errorf("%s takes rm, pw, ga, nr, a file or hex digits: %w", profileField, err)
	}
	reading, err := profilefile.Load(s.Profile, profilefile.Size{N: s.N, K: s.K})
	if err != nil {
		return nil, err
	}
	carried := slices.DeleteFunc(slices.Clone(reading.Profile), func(carries bool) bool { return !carries })
	tell(s.Note, "reading %s as %s: %d of %d positions carry information", s.Profile, reading.Form.Meaning, len(carried), len(reading.Profile))
	return reading.Profile, nil
}

func tell(listener func(error), format string, args ...any) {
	if listener != nil {
		listener(setting.Errorf(format, args...))
	}
}

// maskMarks matches what stands around the digits of a mask that was pasted from a program.
var maskMarks = regexp.MustCompile(`^0b|[\s,\[\]]`)

// warnOfBinary warns of digits that are as many as a mask would have, and all 0 or 1.
func (s Spec) warnOfBinary() {
	digits := maskMarks.ReplaceAllString(s.Profile, "")
	if n := len(digits); n < 8 || n&(n-1) != 0 || strings.Trim(digits, "01") != "" {
		return
	}
	mask := make(pac.Profile, len(digits))
	for i, digit := range digits {
		mask[i] = digit == '1'
	}
	if isInverted(mask) {
		mask = complement(mask)
	}
	tell(s.Warn, "%s has only 0s and 1s, but is read as hex, with four positions a digit: if it is a binary mask, write %s%v; "+
		"if it is hex, put %s before it", profileField, hexPrefix, mask, hexPrefix)
}

func (s Spec) warnOfInversion(profile pac.Profile) {
	if !isInverted(profile) {
		return
	}
	mirrored := slices.Clone(profile)
	slices.Reverse(mirrored)
	tell(s.Warn, "the profile puts information on the weakest positions, so the code will lose most frames: "+
		"if its 1s mark the frozen positions, write %v; if its last bit is index 0, write %v", complement(profile), mirrored)
}

// isInverted reports whether profile is nearer to the opposite of a sound one than to chance.
func isInverted(profile pac.Profile) bool { return profilefile.Disorder(profile) > 0.75 }

func complement(profile pac.Profile) pac.Profile {
	opposite := make(pac.Profile, len(profile))
	for i, carries := range profile {
		opposite[i] = !carries
	}
	return opposite
}
