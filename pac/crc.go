package pac

import (
	"cmp"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
	"sync"
)

// CRC is a cyclic redundancy check of 1 to 32 bits. Its zero value is no check.
// CRCs can be compared with ==.
type CRC struct {
	width              int
	poly, init, xorOut uint32
	reflected          bool // each byte goes in low bit first, and the register comes out reversed
}

// The parameters are those of CRC-8/AUTOSAR, CRC-16/IBM-3740, CRC-24/OPENPGP
// and CRC-32/BZIP2.
var namedCRCs = map[string]CRC{
	"none":  {},
	"crc8":  {8, 0x2F, 0xFF, 0xFF, false},
	"crc16": {16, 0x1021, 0xFFFF, 0, false},
	"crc24": {24, 0x864CFB, 0xB704CE, 0, false},
	"crc32": {32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, false},
}

// crcAliases are the CRCs of 5G NR (TS 38.212, section 5.1) and of X.25. String
// spells them out, so that a saved code or result has one spelling in every release.
var crcAliases = map[string]string{
	"nr6":   "6:21:0:0",
	"nr11":  "11:621:0:0",
	"nr16":  "16:1021:0:0",
	"nr24a": "24:864CFB:0:0",
	"nr24b": "24:800063:0:0",
	"nr24c": "24:B2B117:0:0",
	"x25":   "16:1021:FFFF:FFFF" + reflectedSuffix,
}

const reflectedSuffix = ":reflected"

// ParseCRC reads "none", "crc8", "crc16", "crc24" or "crc32"; "nr6", "nr11",
// "nr16", "nr24a", "nr24b" or "nr24c" of 5G NR; "x25"; or WIDTH:POLY:INIT:XOROUT
// with the last three in hex, and ":reflected" after them if input and output are.
func ParseCRC(spec string) (CRC, error) {
	text := strings.ToLower(strings.TrimSpace(spec))
	if crc, ok := namedCRCs[text]; ok {
		return crc, nil
	}
	text, reflected := strings.CutSuffix(cmp.Or(crcAliases[text], text), reflectedSuffix)
	fields := strings.Split(text, ":")
	if len(fields) != 4 {
		return CRC{}, faultf(ErrCRC, "unknown CRC %q: use none, crc8, crc16, crc24, crc32, nr6, nr11, nr16, nr24a, nr24b, nr24c, x25, "+
			"or WIDTH:POLY:INIT:XOROUT[:reflected] as in 16:1021:FFFF:0", spec)
	}
	width, err := strconv.Atoi(fields[0])
	if err != nil || width < 1 || width > 32 {
		return CRC{}, faultf(ErrCRC, "CRC %q: the width must be a number from 1 to 32", spec)
	}
	var values [3]uint32
	for i, name := range []string{"polynomial (without its top term)", "init", "xor out"} {
		value, err := strconv.ParseUint(strings.TrimPrefix(fields[i+1], "0x"), 16, width)
		if err != nil {
			return CRC{}, faultf(ErrCRC, "CRC %q: the %s must be a hex number of at most %d bits", spec, name, width)
		}
		values[i] = uint32(value)
	}
	if values[0] == 0 {
		return CRC{}, faultf(ErrCRC, "CRC %q: a polynomial of 0 checks nothing: give one such as 1021 for 16 bits", spec)
	}
	return CRC{width, values[0], values[1], values[2], reflected}, nil
}

// String returns the CRC as ParseCRC reads it, by name if it has one.
func (c CRC) String() string {
	for name, named := range namedCRCs {
		if c == named {
			return name
		}
	}
	text := fmt.Sprintf("%d:%X:%X:%X", c.width, c.poly, c.init, c.xorOut)
	if c.reflected {
		text += reflectedSuffix
	}
	return text
}

// Width returns the number of check bits, 0 for no check.
func (c CRC) Width() int { return c.width }

// Sum returns the CRC of the first bits of data. A reflected CRC takes the bits
// of each byte from the last to the first, and so too those of a partial byte.
func (c CRC) Sum(data []byte, bits int) uint32 { return c.sum(c.table(), data, bits) }

// A crcTable advances the register by a byte. The register sits at the top of
// 32 bits, so that one loop serves every width.
type crcTable [256]uint32

var crcTables sync.Map // aligned polynomial → *crcTable

func (c CRC) table() *crcTable {
	poly := c.poly << (32 - c.width)
	if table, ok := crcTables.Load(poly); ok {
		return table.(*crcTable)
	}
	table := new(crcTable)
	for b := range table {
		table[b] = c.shiftIn(0, byte(b), 8)
	}
	crcTables.Store(poly, table)
	return table
}

func (c CRC) sum(table *crcTable, data []byte, bits int) uint32 {
	if c.reflected {
		return c.reflectedSum(table, data, bits)
	}
	register := c.init << (32 - c.width)
	for _, b := range data[:bits/8] {
		register = register<<8 ^ table[byte(register>>24)^b]
	}
	if bits%8 != 0 {
		register = c.shiftIn(register, data[bits/8], bits%8)
	}
	return register>>(32-c.width) ^ c.xorOut
}

func (c CRC) reflectedSum(table *crcTable, data []byte, count int) uint32 {
	register := c.init << (32 - c.width)
	for _, b := range data[:count/8] {
		register = register<<8 ^ table[byte(register>>24)^bits.Reverse8(b)]
	}
	if count%8 != 0 {
		register = c.shiftIn(register, bits.Reverse8(data[count/8])<<(8-count%8), count%8)
	}
	return bits.Reverse32(register) ^ c.xorOut
}

// shiftIn feeds the top bits of b to the register.
func (c CRC) shiftIn(register uint32, b byte, bits int) uint32 {
	for range bits {
		feedback := register>>31 ^ uint32(b>>7)
		register = register<<1 ^ feedback*(c.poly<<(32-c.width))
		b <<= 1
	}
	return register
}
