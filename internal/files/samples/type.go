// Package samples converts between the number formats that demodulators write
// and float32. A complex item is two values, I then Q.
package samples

import (
	"fmt"
	"strings"
)

// Type is the binary format of one item. The zero value is f32.
type Type struct {
	number    number
	complex   bool
	bigEndian bool
}

type number uint8

const (
	f32 number = iota
	f64
	i8
	u8
	i16
	u16
	i32
	u32
	i64
	f16
	i24
)

var numbers = [...]struct {
	name string
	size int
}{
	f32: {"f32", 4}, f64: {"f64", 8}, i8: {"i8", 1}, u8: {"u8", 1},
	i16: {"i16", 2}, u16: {"u16", 2}, i32: {"i32", 4}, u32: {"u32", 4}, i64: {"i64", 8},
	f16: {"f16", 2}, i24: {"i24", 3},
}

// The types in common use, all little-endian.
var (
	F32  = Type{number: f32}
	F64  = Type{number: f64}
	I8   = Type{number: i8}
	U8   = Type{number: u8}
	I16  = Type{number: i16}
	CF32 = Type{number: f32, complex: true}
	CI8  = Type{number: i8, complex: true}
	CI16 = Type{number: i16, complex: true}
)

// Names lists the types in common use.
func Names() []string {
	return []string{"f32", "f64", "i8", "u8", "i16", "cf32", "ci8", "ci16"}
}

// ParseType reads one of Names, or any SigMF datatype, such as "cu16_be".
func ParseType(name string) (Type, error) {
	var t Type
	rest := strings.ToLower(strings.TrimSpace(name))
	if rest, t.complex = strings.CutPrefix(rest, "c"); !t.complex {
		rest = strings.TrimPrefix(rest, "r")
	}
	if rest, t.bigEndian = strings.CutSuffix(rest, "_be"); !t.bigEndian {
		rest = strings.TrimSuffix(rest, "_le")
	}
	for i, n := range numbers {
		if n.name == rest {
			t.number = number(i)
			t.bigEndian = t.bigEndian && n.size > 1
			return t, nil
		}
	}
	return Type{}, fmt.Errorf("unknown sample type %q: choose one of %s, or a SigMF datatype such as ri16_be",
		name, strings.Join(Names(), ", "))
}

// String returns the name that ParseType reads.
func (t Type) String() string {
	name := numbers[t.number].name
	if t.complex {
		name = "c" + name
	}
	if t.bigEndian {
		name += "_be"
	}
	return name
}

// Complex tells whether an item is an I and a Q value.
func (t Type) Complex() bool { return t.complex }

// Real returns the type of one of t's values.
func (t Type) Real() Type {
	t.complex = false
	return t
}

// Paired returns the complex type whose I and Q are t's values.
func (t Type) Paired() Type {
	t.complex = true
	return t
}

// Swapped returns t in the other byte order.
func (t Type) Swapped() Type {
	t.bigEndian = !t.bigEndian && numbers[t.number].size > 1
	return t
}

// Size returns the bytes in an item, both parts of a complex one.
func (t Type) Size() int {
	if t.complex {
		return 2 * numbers[t.number].size
	}
	return numbers[t.number].size
}
