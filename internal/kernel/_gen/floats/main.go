// Command floats writes the vector loops of internal/soft.
//
// To add a loop, call define in a file of this folder, write its twin in
// internal/soft, and run make generate. The loop is then a method of soft.Kernel.
package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pacblock/pacblock/internal/kernel/_gen/machine"
)

type loop struct {
	name, signature string
	body            func()
}

var loops []loop

// define adds a loop. Its twin has the same signature, with named results, and the
// same name followed by Go.
func define(name, signature string, body func()) { loops = append(loops, loop{name, signature, body}) }

func main() {
	vector, plain := "package soft\n", "package soft\n"
	stem := machine.Generate(func() {
		for _, l := range loops {
			vector += l.method(fmt.Sprintf("if k.vector {\n%s\n} else {\n%s\n}", l.call(machine.ISA()), l.call("Go")))
			vector += machine.Function(l.name+machine.ISA(), l.signature, l.body)
			plain += l.method(l.call("Go"))
		}
	})
	machine.WriteGo(stem+".go", "!purego", vector)
	machine.WriteGo(filepath.Join(filepath.Dir(stem), "loops_other.go"), "!(amd64 || arm64) || purego", plain)
}

func (l loop) method(body string) string {
	return fmt.Sprintf("\nfunc (k Kernel) %s%s {\n%s\n}\n", l.name, l.signature, body)
}

var parameterType = regexp.MustCompile(`(\w) [^,]+`)

// call returns a statement that hands the method's parameters to one version of the loop.
func (l loop) call(version string) string {
	parameters, results, _ := strings.Cut(l.signature, ")")
	call := l.name + version + parameterType.ReplaceAllString(parameters, "$1") + ")"
	if results != "" {
		return "return " + call
	}
	return call
}
