package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// field addresses a field of a Go struct by its name in go_asm.h.
func field(base Register, name string) Mem { return Mem{Symbol: Symbol{Name: name}, Base: base} }

// read loads a number, a pointer, or the start of a slice.
func read(from Op) GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}

func address(of Mem) GPVirtual {
	r := GP64()
	LEAQ(of, r)
	return r
}

func parameter(name string) Register { return Load(Param(name), GP64()) }

// sliceParameter returns the start of a slice, and its length in bytes.
func sliceParameter(name string, logElement int) (start, bytes Register) {
	start, bytes = Load(Param(name).Base(), GP64()), Load(Param(name).Len(), GP64())
	SHLQ(U8(logElement), bytes)
	return start, bytes
}

// sliceBytes returns the size of a []uint16 field.
func sliceBytes(slice Mem) GPVirtual {
	bytes := read(slice.Offset(8))
	ADDQ(bytes, bytes)
	return bytes
}

// shiftCount readies a number for shifting every lane by it.
func shiftCount(bits Op) block {
	count := XMM()
	VMOVQ(bits, count)
	return both(count)
}

// paths is the step's *list.
type paths struct{ base Register }

func newPaths() paths { return paths{parameter("p")} }

func (p paths) field(name string) Mem { return field(p.base, "list_"+name) }

func (p paths) row(name string, column Register) Mem { return p.field(name).Idx(column, 1) }

func (p paths) rowBytes() GPVirtual {
	bytes := read(p.field("lanes"))
	ADDQ(bytes, bytes)
	return bytes
}

func (p paths) logSize() GPVirtual {
	bits := GP64()
	TZCNTQ(p.field("size"), bits)
	return bits
}

// A bank is the address of one of the list's two banks.
type bank struct{ base Register }

// bank returns the current bank for 0, and the other for 1.
func (p paths) bank(other int) bank {
	first, second := address(p.field("banks")), GP64()
	LEAQ(field(first, "bank__size"), second)
	CMPQ(p.field("turn"), U8(other))
	CMOVQNE(second, first)
	return bank{first}
}

func (b bank) field(name string) Mem { return field(b.base, "bank_"+name) }

func (b bank) row(name string, column Register) Mem { return b.field(name).Idx(column, 1) }

// A node is a *node.
type node struct{ base Register }

func newNode() node { return node{parameter("n")} }

func (n node) field(name string) Mem { return field(n.base, "node_"+name) }

func (n node) child(side string) node { return node{read(n.field(side))} }

// rows returns the address of the first row of a slice field.
func (n node) rows(name string) Mem { return Mem{Base: read(n.field(name))} }

// linearMap returns the address of one of the node's three maps.
func (n node) linearMap(name string) Register {
	return read(field(address(n.field("nodeMaps")), "nodeMaps_"+name))
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// loop is for i := 0; i < end; i += stride, where end is above 0.
func loop(end, stride Op, body func(i Register)) {
	i, top := GP64(), newLabel("loop")
	XORL(i.As32(), i.As32())
	Label(top)
	body(i)
	ADDQ(stride, i)
	CMPQ(i, end)
	JLT(LabelRef(top))
}

// overColumns runs body for each block of a row, with its offset in bytes.
func overColumns(rowBytes Op, body func(column Register)) { loop(rowBytes, U32(blockBytes()), body) }

// overRows runs body on one column of every row of a slice field.
func overRows(slice Mem, column, rowBytes Register, body func(row Mem)) {
	start := read(slice)
	ADDQ(column, start)
	loop(sliceBytes(slice), rowBytes, func(row Register) { body(Mem{Base: start, Index: row, Scale: 1}) })
}
