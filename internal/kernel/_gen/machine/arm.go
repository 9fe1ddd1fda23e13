package machine

import (
	"encoding/binary"
	"fmt"
	"log"
	"math/bits"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// avo knows only x86, but its allocator needs no more than what each instruction reads
// and writes. Its 16 general and 32 vector registers become R0 to R15 and V0 to V31.
// Two more registers have fixed jobs.
const (
	scratchRegister = "R20" // an address that has an index
	poolRegister    = "R21" // the start of the constants
)

var (
	armFile  = ir.NewFile()
	current  *ir.Function
	pool     []byte
	poolText strings.Builder
)

func armFunction(name string, body func()) {
	current = ir.NewFunction(name)
	current.SetSignature(signature)
	armFile.AddSection(current)
	body()
	current.AddInstruction(&ir.Instruction{Opcode: "RET", IsTerminal: true})
	if err := pass.Compile.Execute(&ir.File{Sections: []ir.Section{current}}); err != nil {
		log.Fatalf("%s: %v: keep fewer values live", name, err)
	}
}

// Arm adds an arm64 instruction, which writes its first few operands and reads the
// others. In the text, %0, %1 ... stand for them; a vector register becomes a bare
// number. Text in upper case is for Go's assembler. That lacks most vector
// instructions, so these are in ARM's own syntax, and listed in encodings.
func Arm(text string, written int, operands ...Op) {
	current.AddInstruction(&ir.Instruction{
		Opcode:   text,
		Operands: operands,
		Outputs:  append([]Op(nil), operands[:written]...),
		Inputs:   append([]Op(nil), operands[written:]...),
	})
}

func armLabel(l Label) { current.AddLabel(ir.Label(l)) }

func armBranch(mnemonic string, l Label) {
	current.AddInstruction(&ir.Instruction{
		Opcode: mnemonic + " %0", Operands: []Op{operand.LabelRef(l)}, IsBranch: true, IsConditional: mnemonic != "B",
	})
}

func armConstant(name string, data []byte) Mem {
	address := operand.NewDataAddr(operand.NewStaticSymbol("constants"), len(pool))
	fmt.Fprintf(&poolText, "\n// %s\n", name)
	for i := 0; i < len(data); i += 8 {
		fmt.Fprintf(&poolText, "DATA constants<>+%d(SB)/8, $%#016x\n", len(pool)+i, binary.LittleEndian.Uint64(data[i:]))
	}
	pool = append(pool, data...)
	return address
}

func armAssembly() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\nGLOBL constants<>(SB), RODATA|NOPTR, $%d\n", poolText.String(), len(pool))
	for _, function := range armFile.Functions() {
		var body strings.Builder
		for _, node := range function.Nodes {
			switch node := node.(type) {
			case ir.Label:
				fmt.Fprintf(&body, "\n%s:\n", node)
			case *ir.Instruction:
				body.WriteString(armText(node))
			}
		}
		fmt.Fprintf(&text, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", function.Name, function.ArgumentBytes())
		if strings.Contains(body.String(), poolRegister) {
			fmt.Fprintf(&text, "\tMOVD $constants<>(SB), %s\n", poolRegister)
		}
		text.WriteString(body.String())
	}
	return text.String()
}

var placeholder = regexp.MustCompile(`%\d`)

// armText returns the lines of an instruction whose registers are allocated.
func armText(instruction *ir.Instruction) string {
	var before string
	encoded := instruction.Opcode[0] >= 'a'
	text := placeholder.ReplaceAllStringFunc(instruction.Opcode, func(match string) string {
		switch op := instruction.Operands[match[1]-'0'].(type) {
		case Mem:
			var address string
			before, address = armAddress(op)
			return address
		case Register:
			if !encoded && op.Kind() == reg.KindGP {
				return general(op)
			}
			return fmt.Sprint(number(op))
		case operand.U8:
			if encoded {
				return fmt.Sprint(uint8(op))
			}
		}
		return instruction.Operands[match[1]-'0'].Asm()
	})
	if encoded {
		text = fmt.Sprintf("WORD $%#08x // %s", encode(instruction), text)
	}
	return before + "\t" + text + "\n"
}

func number(r Register) uint32  { return uint32(reg.ToPhysical(r).PhysicalIndex()) }
func general(r Register) string { return fmt.Sprint("R", number(r)) }

// scaled returns the shift of an address's index.
func scaled(m Mem) string {
	if m.Scale == 1 {
		return ""
	}
	return fmt.Sprint("<<", bits.TrailingZeros8(m.Scale))
}

// armAddress returns an address as an operand, and a line that must come before it.
func armAddress(m Mem) (before, address string) {
	var base string
	switch {
	case m.Symbol.Static:
		base, m.Symbol = poolRegister, operand.Symbol{}
	case m.Base.Kind() == reg.KindPseudo:
		return "", m.Asm()
	default:
		base = general(m.Base)
	}
	if m.Index != nil {
		before, base = fmt.Sprintf("\tADD %s%s, %s, %s\n", general(m.Index), scaled(m), base, scratchRegister), scratchRegister
	}
	m.Base, m.Index = nil, nil
	return before, fmt.Sprintf("%s(%s)", m.Asm(), base)
}

// encode fills in the fields d, n and m of an encoding from the first three operands.
// The size of a shift is in the place of m.
func encode(instruction *ir.Instruction) uint32 {
	word, ok := encodings[instruction.Opcode]
	if !ok {
		log.Fatalf("add the encoding of %q to encodings.go", instruction.Opcode)
	}
	for i, place := range []int{0, 5, 16} {
		if !strings.Contains(instruction.Opcode, fmt.Sprint("%", i)) {
			continue
		}
		switch op := instruction.Operands[i].(type) {
		case Register:
			word += number(op) << place
		case operand.U8:
			if strings.Contains(instruction.Opcode, "shr ") {
				word -= uint32(op) << place
			} else {
				word += uint32(op) << place
			}
		}
	}
	return word
}

// ArmMove copies vectors between registers and memory, two at a time where it can.
func ArmMove(from, to []Op) {
	adjacent := func(x []Op, i int) bool {
		m, ok := x[i].(Mem)
		return ok && i+1 < len(to) && x[i+1] == m.Offset(16)
	}
	for i := 0; i < len(to); i++ {
		switch {
		case adjacent(from, i):
			Arm("FLDPQ %2, (F%0, F%1)", 2, to[i], to[i+1], from[i])
			i++
		case adjacent(to, i):
			Arm("FSTPQ (F%0, F%1), %2", 0, from[i], from[i+1], to[i])
			i++
		case operand.IsMem(from[i]):
			Arm("FMOVQ %1, F%0", 1, to[i], from[i])
		case operand.IsMem(to[i]):
			Arm("FMOVQ F%0, %1", 0, from[i], to[i])
		default:
			Arm("VMOV V%1.B16, V%0.B16", 1, to[i], from[i])
		}
	}
}

// ArmVector returns the text of an instruction on count vectors with lanes of one
// shape, such as "8h".
func ArmVector(mnemonic, shape string, count int) string {
	operands := make([]string, count)
	for i := range operands {
		operands[i] = fmt.Sprintf("v%%%d.%s", i, shape)
	}
	return mnemonic + " " + strings.Join(operands, ", ")
}
