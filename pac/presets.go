package pac

import (
	"errors"
	"strings"
)

// Presets are on-air formats: a released row never changes.
var presets = []struct{ name, generator, crc, profile string }{
	{"pac-128-64", "133", "none", "000101170117177F0117177F177F7FFF"},
	{"pac-128-72", "133", "none", "0011011711371FFF0177577F177F7FFF"},
	{"pac-256-128", "133", "none", "000100010001011F0001113F073737FF0105157F055F5F7F157F5FFF7FFFFFFF"},
	{"link-128", "3211", "crc16", "00010117011F1FFF033F7FFFFFFFFFFF"},
	{"link-256", "3211", "crc16", "000000010001011F0001033F077F7FFF0003177F177FFFFF3FFFFFFFFFFFFFFF"},
	{"link-512", "3211", "crc16", "0000000000000001000000110001033F000000030007177F011717FF3FFFFFFF0000011701171FFF017F3FFF7FFFFFFF077F7FFFFFFFFFFFFFFFFFFFFFFFFFFF"},
	{"link-1024", "3211", "crc16", "000000000000000000000000000000010000000100000001000000070017177F000000000000001700010117015F3FFF0001033F037F7FFF177F7FFFFFFFFFFF000000010001011F0001037F177F7FFF0007177F17FFFFFF1FFFFFFFFFFFFFFF01171FFF1FFFFFFF7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF"},
}

// Presets returns the names that Preset knows.
func Presets() []string {
	names := make([]string, len(presets))
	for i, p := range presets {
		names[i] = p.name
	}
	return names
}

// Preset returns the code with the given name, such as "link-256".
func Preset(name string) (*Code, error) {
	for _, p := range presets {
		if p.name != name {
			continue
		}
		profile, profileErr := ParseProfile(p.profile)
		generator, generatorErr := ParseGenerator(p.generator)
		crc, crcErr := ParseCRC(p.crc)
		if err := errors.Join(profileErr, generatorErr, crcErr); err != nil {
			return nil, err
		}
		return New(profile, generator, crc)
	}
	return nil, faultf(ErrPreset, "unknown preset %q: choose one of %s", name, strings.Join(Presets(), ", "))
}
