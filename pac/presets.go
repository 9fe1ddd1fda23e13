package pac

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Presets are on-air formats: a released one never changes.

// researchProfiles belong to codes from the literature, with generator 133 and no CRC.
var researchProfiles = map[string]string{
	"pac-128-64":  "000101170117177F0117177F177F7FFF",
	"pac-128-72":  "0011011711371FFF0177577F177F7FFF",
	"pac-256-128": "000100010001011F0001113F073737FF0105157F055F5F7F157F5FFF7FFFFFFF",
}

// A link preset has rate 1/2, generator 3211 and crc16. A step in length is a byte of payload.
const shortestLink, longestLink, linkStep = 128, 2048, 16

// searchedProfiles were found by simulation. The other link presets are computed.
var searchedProfiles = map[int]string{
	128:  "00010117011F1FFF033F7FFFFFFFFFFF",
	256:  "000000010001011F0001033F077F7FFF0003177F177FFFFF3FFFFFFFFFFFFFFF",
	512:  "0000000000000001000000110001033F000000030007177F011717FF3FFFFFFF0000011701171FFF017F3FFF7FFFFFFF077F7FFFFFFFFFFFFFFFFFFFFFFFFFFF",
	1024: "000000000000000000000000000000010000000100000001000000070017177F000000000000001700010117015F3FFF0001033F037F7FFF177F7FFFFFFFFFFF000000010001011F0001037F177F7FFF0007177F17FFFFFF1FFFFFFFFFFFFFFF01171FFF1FFFFFFF7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF",
}

func linkName(length int) string { return "link-" + strconv.Itoa(length) }

// Presets returns the names that Preset knows: the research codes, and then
// link-N for every multiple N of 16 from 128 to 2048.
func Presets() []string {
	names := slices.Sorted(maps.Keys(researchProfiles))
	for length := shortestLink; length <= longestLink; length += linkStep {
		names = append(names, linkName(length))
	}
	return names
}

// PresetFor returns the name of the shortest link preset that holds a payload
// of so many bytes. From 8 to 128 bytes it holds exactly that many; above that,
// there is none.
func PresetFor(payloadBytes int) (name string, ok bool) {
	if payloadBytes > longestLink/linkStep {
		return "", false
	}
	return linkName(max(payloadBytes, shortestLink/linkStep) * linkStep), true
}

// Preset returns the code with the given name, such as "link-256".
func Preset(name string) (*Code, error) {
	if hex, ok := researchProfiles[name]; ok {
		return parseCode(hex, "133", "none")
	}
	length, err := strconv.Atoi(strings.TrimPrefix(name, "link-"))
	if err != nil || name != linkName(length) || length < shortestLink || length > longestLink || length%linkStep != 0 {
		return nil, faultf(ErrPreset, "unknown preset %q: choose one of %s, or %s, %s and so on in steps of %d to %s, such as link-256",
			name, strings.Join(Presets()[:len(researchProfiles)], ", "),
			linkName(shortestLink), linkName(shortestLink+linkStep), linkStep, linkName(longestLink))
	}
	hex, ok := searchedProfiles[length]
	if !ok {
		hex = leastEntropy(length, length/2+namedCRCs["crc16"].width, length/2).String()
	}
	code, err := parseCode(hex, "3211", "crc16")
	if err != nil {
		return nil, err
	}
	return code.Punctured(length)
}

func parseCode(hex, octal, crcName string) (*Code, error) {
	profile, profileErr := ParseProfile(hex)
	generator, generatorErr := ParseGenerator(octal)
	crc, crcErr := ParseCRC(crcName)
	if err := errors.Join(profileErr, generatorErr, crcErr); err != nil {
		return nil, err
	}
	return New(profile, generator, crc)
}
