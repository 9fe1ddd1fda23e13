package machine

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The functions here work on 64-bit whole numbers. As in Go's assembly, the last
// operand is the one that changes.

// Number is a constant operand.
func Number(n int) Op {
	if n < 0 {
		return operand.I32(n)
	}
	return operand.U32(n)
}

// Read loads a number, a pointer or the start of a slice, or copies a register.
func Read(from Op) reg.GPVirtual {
	r := build.GP64()
	Move(from, r)
	return r
}

// Move copies a number between registers and memory.
func Move(from, to Op) {
	switch {
	case !NEON:
		build.MOVQ(from, to)
	case operand.IsMem(to):
		Arm("MOVD %0, %1", 0, from, to)
	default:
		Arm("MOVD %1, %0", 1, to, from)
	}
}

// NewRegister returns a register that holds nothing yet.
func NewRegister() reg.GPVirtual { return build.GP64() }

func narrowRead(x86 func(from, to Op), arm string) func(from Mem) reg.GPVirtual {
	return func(from Mem) reg.GPVirtual {
		r := build.GP64()
		if NEON {
			Arm(arm+" %1, %0", 1, r, from)
		} else {
			x86(from, r)
		}
		return r
	}
}

// Each of these loads so many bits.
var (
	ReadUint8  = narrowRead(build.MOVBQZX, "MOVBU")
	ReadUint16 = narrowRead(build.MOVWQZX, "MOVHU")
)

// WriteUint8 stores the low 8 bits of a register.
func WriteUint8(from Register, to Mem) {
	if NEON {
		Arm("MOVB %0, %1", 0, from, to)
	} else {
		build.MOVB(from.(reg.GPVirtual).As8L(), to)
	}
}

// WriteUint32 stores the low 32 bits of a register.
func WriteUint32(from Register, to Mem) {
	if NEON {
		Arm("MOVW %0, %1", 0, from, to)
	} else {
		build.MOVL(from.(reg.GPVirtual).As32(), to)
	}
}

// Zero returns a new register that holds 0.
func Zero() reg.GPVirtual {
	if NEON {
		return Read(Number(0))
	}
	r := build.GP64()
	build.XORL(r.As32(), r.As32())
	return r
}

// Address returns a new register that holds an address.
func Address(of Mem) reg.GPVirtual {
	r := build.GP64()
	SetAddress(of, r)
	return r
}

// SetAddress puts an address into a register.
func SetAddress(of Mem, to Register) {
	switch index := of.Index; {
	case !NEON:
		build.LEAQ(of, to)
	case index == nil:
		Arm("MOVD $%1, %0", 1, to, of)
	default:
		Arm("ADD %2"+scaled(of)+", %1, %0", 1, to, of.Base, index)
		if of.Base, of.Index = to, nil; of.Disp != 0 || of.Symbol.Name != "" {
			SetAddress(of, to)
		}
	}
}

// InRegister loads an operand that is in memory, which arm64 cannot compute with.
func InRegister(x Op) Op {
	if operand.IsMem(x) {
		return Read(x)
	}
	return x
}

func arithmetic(x86 func(x, to Op), arm string) func(x, to Op) {
	return func(x, to Op) {
		if NEON {
			Arm(arm+" %2, %0", 1, to, to, InRegister(x))
		} else {
			x86(x, to)
		}
	}
}

// Each of these is to = to op x. A shift is by a constant of type operand.U8.
var (
	Add, Sub, Mul         = arithmetic(build.ADDQ, "ADD"), arithmetic(build.SUBQ, "SUB"), arithmetic(func(x, to Op) { build.IMULQ(x, to) }, "MUL")
	And, Xor              = arithmetic(build.ANDQ, "AND"), arithmetic(build.XORQ, "EOR")
	ShiftLeft, ShiftRight = arithmetic(func(x, to Op) { build.SHLQ(x, to) }, "LSL"), arithmetic(func(x, to Op) { build.SHRQ(x, to) }, "LSR")
)

// Increment adds 1.
func Increment(r Register) { arithmetic(func(_, to Op) { build.INCQ(to) }, "ADD")(Number(1), r) }

// Decrement subtracts 1.
func Decrement(r Register) { arithmetic(func(_, to Op) { build.DECQ(to) }, "SUB")(Number(1), r) }

// ShiftRightBy is to = x >> bits.
func ShiftRightBy(bits, x, to Register) {
	if NEON {
		Arm("LSR %1, %2, %0", 1, to, bits, x)
	} else {
		build.SHRXQ(bits, x, to)
	}
}

// TrailingZeros returns the place of the lowest set bit.
func TrailingZeros(x Op) reg.GPVirtual {
	r := build.GP64()
	if NEON {
		Arm("RBIT %1, %0", 1, r, InRegister(x))
		Arm("CLZ %1, %0", 1, r, r)
	} else {
		build.TZCNTQ(x, r)
	}
	return r
}

// HighestBit returns the highest set bit of x, which is not 0.
func HighestBit(x Register) reg.GPVirtual {
	place, bit := build.GP64(), Read(Number(1))
	if NEON {
		Arm("CLZ %1, %0", 1, place, x)
		Xor(Number(63), place)
		Arm("LSL %1, %2, %0", 1, bit, place, bit)
	} else {
		build.BSRQ(x, place)
		build.SHLXQ(place, bit, bit)
	}
	return bit
}

// OnesCount returns the number of set bits.
func OnesCount(x Op) reg.GPVirtual {
	count := build.GP64()
	if !NEON {
		build.POPCNTQ(x, count)
		return count
	}
	v := build.XMM()
	Arm("FMOVD %1, F%0", 1, v, x)
	Arm("VCNT V%1.B8, V%0.B8", 1, v, v)
	Arm("VUADDLV V%1.B8, V%0", 1, v, v)
	Arm("FMOVD F%1, %0", 1, count, v)
	return count
}

// A Relation is one between two signed numbers.
type Relation struct {
	arm  string
	jump func(label Op)
	move func(from, to Op)
}

// The relations.
var (
	Equal   = Relation{"EQ", build.JEQ, build.CMOVQEQ}
	Unequal = Relation{"NE", build.JNE, build.CMOVQNE}
	Less    = Relation{"LT", build.JLT, build.CMOVQLT}
	AtMost  = Relation{"LE", build.JLE, build.CMOVQLE}
	AtLeast = Relation{"GE", build.JGE, build.CMOVQGE}
)

func compare(a, b Op) {
	if NEON {
		Arm("CMP %1, %0", 0, InRegister(a), InRegister(b))
	} else {
		build.CMPQ(a, b)
	}
}

// MoveIf copies a register if the relation holds between a and b.
func MoveIf(a Op, holds Relation, b Op, from, to Register) {
	if compare(a, b); NEON {
		Arm("CSEL "+holds.arm+", %1, %2, %0", 1, to, from, to)
	} else {
		holds.move(from, to)
	}
}

// A Label is a place to jump to.
type Label string

var labels int

// NewLabel returns a label that is not placed yet.
func NewLabel(name string) Label {
	labels++
	return Label(fmt.Sprint(name, labels))
}

// Place puts the label before the next instruction.
func (l Label) Place() {
	if NEON {
		armLabel(l)
	} else {
		build.Label(string(l))
	}
}

// Jump jumps to the label.
func (l Label) Jump() {
	if NEON {
		armBranch("B", l)
	} else {
		build.JMP(operand.LabelRef(l))
	}
}

// JumpIf jumps if the relation holds between a and b.
func (l Label) JumpIf(a Op, holds Relation, b Op) {
	if compare(a, b); NEON {
		armBranch("B"+holds.arm, l)
	} else {
		holds.jump(operand.LabelRef(l))
	}
}

// JumpIfAny jumps if x has any of the bits set.
func (l Label) JumpIfAny(bits, x Op) { l.jumpOnBits(bits, x, "BNE", build.JNZ) }

// JumpIfNone jumps if x has none of the bits set.
func (l Label) JumpIfNone(bits, x Op) { l.jumpOnBits(bits, x, "BEQ", build.JZ) }

func (l Label) jumpOnBits(bits, x Op, arm string, x86 func(Op)) {
	if NEON {
		Arm("TST %0, %1", 0, bits, x)
		armBranch(arm, l)
	} else {
		build.TESTQ(bits, x)
		x86(operand.LabelRef(l))
	}
}

// Consume is for ; remaining >= portion; remaining -= portion.
func Consume(remaining Register, portion int, body func()) {
	top, done := NewLabel("portion"), NewLabel("done")
	done.JumpIf(remaining, Less, Number(portion))
	top.Place()
	body()
	Sub(Number(portion), remaining)
	top.JumpIf(remaining, AtLeast, Number(portion))
	done.Place()
}

// Loop is for i := 0; i < end; i += stride, where end is above 0.
func Loop(end, stride Op, body func(i Register)) {
	i, top := Zero(), NewLabel("loop")
	top.Place()
	body(i)
	Add(stride, i)
	top.JumpIf(i, Less, end)
}
