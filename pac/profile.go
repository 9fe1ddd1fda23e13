package pac

import (
	"math/bits"
	"strconv"
	"strings"
)

const (
	minLength = 8
	maxLength = 4096
)

// Profile is a rate profile: element i tells whether v[i] carries information.
//
// The functions that build one take any number n of code bits from 8 to 4096.
// If n is no power of two, the profile has the size of the next, and is meant
// for a code that is then Punctured to n.
type Profile []bool

// ParseProfile reads a profile in hex. The top bit of the first digit is
// index 0, and 1 marks an information position.
func ParseProfile(hex string) (Profile, error) {
	digits := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(hex)), "0x")
	profile := make(Profile, 0, 4*min(len(digits), maxLength))
	for _, digit := range digits {
		value, err := strconv.ParseUint(string(digit), 16, 4)
		if err != nil {
			return nil, faultf(ErrProfile, "profile has %q as digit %d: use only the hex digits 0 to 9 and A to F",
				digit, len(profile)/4+1)
		}
		profile = append(profile, value&8 != 0, value&4 != 0, value&2 != 0, value&1 != 0)
	}
	if err := checkSize(len(profile), profile.weight()); err != nil {
		return nil, faultf(ErrProfile, "profile of %d hex digits: %v", len(digits), err)
	}
	return profile, nil
}

// String returns the profile in hex, as ParseProfile reads it.
func (p Profile) String() string {
	digits := make([]byte, (len(p)+3)/4)
	for i, carries := range p {
		if carries {
			digits[i/4] |= 8 >> (i % 4)
		}
	}
	for i, digit := range digits {
		digits[i] = "0123456789ABCDEF"[digit]
	}
	return string(digits)
}

func checkSize(n, k int) error {
	if n < minLength || n > maxLength || n&(n-1) != 0 {
		return faultf(ErrSize, "N is %d, but must be a power of two from %d to %d", n, minLength, maxLength)
	}
	return checkLength(n, k)
}

// treeSize returns the power of two that a code of n sent bits is cut from.
func treeSize(n int) int { return 1 << bits.Len(uint(n-1)) }

func checkLength(n, k int) error {
	if n < minLength || n > maxLength {
		return faultf(ErrSize, "N is %d, but must be from %d to %d", n, minLength, maxLength)
	}
	if k < 1 || k > n {
		return faultf(ErrSize, "K is %d, but the number of information positions must be from 1 to N (%d)", k, n)
	}
	return nil
}

func (p Profile) weight() (k int) {
	for _, carries := range p {
		if carries {
			k++
		}
	}
	return k
}
