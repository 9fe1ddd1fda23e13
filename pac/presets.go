package pac

import (
	"errors"
	"fmt"
	"strings"
)

// Presets are on-air formats: a released row never changes.
var presets = []struct{ name, generator, crc, profile string }{
	{"pac-128-64", "133", "none", "000101170117177F0117177F177F7FFF"},
	{"pac-128-72", "133", "none", "0011011711371FFF0177577F177F7FFF"},
	{"pac-256-128", "133", "none", "000100010001011F0001113F073737FF0105157F055F5F7F157F5FFF7FFFFFFF"},
	{"link-128", "133", "crc16", "00000117011F3FFF037F7FFF7FFFFFFF"},
	{"link-256", "133", "crc16", "000000000001011F0001037F077F7FFF0007177F177FFFFF1FFFFFFFFFFFFFFF"},
	{"link-512", "133", "crc16", "0000000000000001000000010001077F000000030007177F011717FF3FFFFFFF0000001701171FFF013F7FFF7FFFFFFF077F7FFFFFFFFFFFFFFFFFFFFFFFFFFF"},
	{"link-1024", "133", "crc16", "00000000000000000000000000000001000000000000000100000007011717FF000000000000001700000117011F7FFF0001013F077F7FFF177FFFFFFFFFFFFF000000000001011F0001037F177F7FFF0007177F17FFFFFF1FFFFFFFFFFFFFFF01171FFF3FFFFFFF7FFFFFFFFFFFFFFF7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF"},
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
	return nil, fmt.Errorf("unknown preset %q: choose one of %s", name, strings.Join(Presets(), ", "))
}
