package samplefile

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
)

// fileName is what a file's name says of it. Any part may be missing.
type fileName struct {
	suffix string // in lower case, without the dot, and before any .gz
	typ    string
	rate   float64
	start  time.Time
}

// suffixTypes holds the suffixes that are not themselves the name of a type.
var suffixTypes = map[string]string{
	"txt": Text, "text": Text, "csv": Text, "tsv": Text,
	"soft": "i8", "s8": "i8", "s16": "i16", "s32": "i32",
	"cs8": "ci8", "sc8": "ci8", "c8": "ci8", "complex16s": "ci8",
	"uc8": "cu8", "complex16u": "cu8",
	"cs16": "ci16", "sc16": "ci16", "c16": "ci16", "complex32s": "ci16", "complex32u": "cu16",
	"cs32": "ci32", "sc32": "ci32",
	"fc32": "cf32", "cfile": "cf32", "c64": "cf32", "complex": "cf32", "fc64": "cf64",
}

// The names that recording programs give, in lower case:
//
//	gqrx_20260101_120000_435000000_48000_fc.raw
//	g001_433.92m_250k.cu8                               rtl_433
//	2026-01-01_12-00-00_1024000sps_435000000hz.cs16     SatDump
//	name-f4.350000e+08-s1.024000e+06-t20260101120000.cfile   osmocom_fft
//	20260101t120000z_14100000_iq.wav                    KiwiSDR
var (
	gqrxName    = regexp.MustCompile(`gqrx_\d{8}_\d{6}_-?\d+_(\d+)()_fc`)
	satDumpName = regexp.MustCompile(`\d+sps_\d+hz`)

	// Each gives a number, and its prefix of k or m if it has one.
	rateNames = []*regexp.Regexp{
		gqrxName,
		regexp.MustCompile(`-s(\d\.\d+e\+\d+)()`),
		regexp.MustCompile(`(?:^|[^a-z\d.,])(\d+(?:\.\d+)?)([km]?)sps`),
		regexp.MustCompile(`\dm(?:hz)?_(\d+(?:\.\d+)?)(k)(?:[^a-z\d]|$)`),
	}
	// The digits of each match are a date and a time, and perhaps milliseconds.
	utcNames = regexp.MustCompile(`gqrx_\d{8}_\d{6}|\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(?:-\d{3})?_\B|\d{8}[t_]\d{6}z`)
	// osmocom_fft alone writes local time.
	localNames = regexp.MustCompile(`-t\d{14}`)
)

// leastNamedRate keeps out a name's "4sps", which means samples a symbol.
const leastNamedRate = 1000

// parseName reads a path's suffix, and for a recording the rest of its name too.
func parseName(path string, recording bool) (n fileName) {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".gz")
	n.suffix = strings.TrimPrefix(filepath.Ext(name), ".")
	n.typ = suffixTypes[n.suffix]
	if _, err := samples.ParseType(n.suffix); err == nil {
		n.typ = n.suffix
	}
	if !recording {
		return n
	}
	bySatDump := satDumpName.MatchString(name)
	if typ, err := samples.ParseType(n.typ); err == nil && bySatDump {
		n.typ = typ.Paired().String() // its .f32, .s16 and .s8 are IQ
	} else if n.typ == "" && gqrxName.MatchString(name) {
		n.typ = "cf32"
	}
	for _, pattern := range rateNames {
		if match := pattern.FindStringSubmatch(name); match != nil {
			exponent := map[string]string{"k": "e3", "m": "e6"}[match[2]]
			if rate, err := strconv.ParseFloat(match[1]+exponent, 64); err == nil && rate >= leastNamedRate {
				n.rate = rate
			}
			break
		}
	}
	// SatDump's form of a time is a common one, which others write in local time.
	if stamp := utcNames.FindString(name); stamp != "" && (bySatDump || !strings.Contains(stamp, "-")) {
		n.start = parseStamp(stamp, time.UTC)
	} else {
		n.start = parseStamp(localNames.FindString(name), time.Local)
	}
	return n
}

// parseStamp returns the time that a stamp's digits give, or the zero time.
func parseStamp(stamp string, zone *time.Location) time.Time {
	const layout = "20060102150405"
	all := strings.Join(digits.FindAllString(stamp, -1), "")
	if len(all) > len(layout) {
		all = all[:len(layout)] + "." + all[len(layout):]
	}
	start, _ := time.ParseInLocation(layout, all, zone)
	return start
}

// cutSuffix is strings.CutSuffix in either letter case.
func cutSuffix(path, suffix string) (base string, found bool) {
	if cut := len(path) - len(suffix); cut >= 0 && strings.EqualFold(path[cut:], suffix) {
		return path[:cut], true
	}
	return path, false
}

// withSuffix adds a suffix to base, in upper case if only that file exists.
func withSuffix(base, suffix string) string {
	if upper := base + strings.ToUpper(suffix); !exists(base+suffix) && exists(upper) {
		return upper
	}
	return base + suffix
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
