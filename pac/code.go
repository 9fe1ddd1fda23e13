package pac

import (
	"fmt"
	"slices"
)

// Code is a PAC code with an optional CRC. It is immutable, and safe to share
// between goroutines.
type Code struct {
	profile   Profile
	k         int
	generator Generator
	crc       CRC
	crcTable  *crcTable
	moves     []move
}

// New returns the code with the given rate profile, generator and CRC.
func New(profile Profile, generator Generator, crc CRC) (*Code, error) {
	k := profile.weight()
	if err := checkSize(len(profile), k); err != nil {
		return nil, err
	}
	if k <= crc.width {
		return nil, fmt.Errorf("K is %d and %v takes %d bits, which leaves no payload: raise K or choose a shorter CRC",
			k, crc, crc.width)
	}
	return &Code{
		profile:   slices.Clone(profile),
		k:         k,
		generator: generator,
		crc:       crc,
		crcTable:  crc.table(),
		moves:     planMoves(profile),
	}, nil
}

// N returns the size of the decoding tree, a power of two.
func (c *Code) N() int { return len(c.profile) }

// Length returns the number of code bits that are sent.
func (c *Code) Length() int { return len(c.profile) }

// Equal reports whether two codes turn every payload into the same codeword
// from the same parameters.
func (c *Code) Equal(other *Code) bool {
	return c.generator == other.generator && c.crc == other.crc && slices.Equal(c.profile, other.profile)
}

// K returns the number of information positions: payload and CRC together.
func (c *Code) K() int { return c.k }

// PayloadBits returns K less the CRC's width.
func (c *Code) PayloadBits() int { return c.k - c.crc.width }

// PayloadBytes returns the number of bytes that hold a payload.
func (c *Code) PayloadBytes() int { return (c.PayloadBits() + 7) / 8 }

// Profile returns a copy of the rate profile.
func (c *Code) Profile() Profile { return slices.Clone(c.profile) }

// Generator returns the polynomial of the convolution.
func (c *Code) Generator() Generator { return c.generator }

// CRC returns the check that follows the payload.
func (c *Code) CRC() CRC { return c.crc }
