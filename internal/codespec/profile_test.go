package codespec_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/codespec"
	"github.com/pacblock/pacblock/pac"
)

func TestAMistakenProfileDrawsAdviceThatMendsIt(t *testing.T) {
	advised := regexp.MustCompile(`write (\w+)`)
	for _, name := range []string{"pac-128-72", "link-256", "link-2048"} {
		want := resolve(t, codespec.Spec{Name: name}).Profile()
		spelled := func(frozen, information string) string {
			return strings.NewReplacer("false", frozen, "true", information, " ", "", "[", "", "]", "").Replace(fmt.Sprint([]bool(want)))
		}
		frozen := make(pac.Profile, len(want))
		for i, carries := range want {
			frozen[i] = !carries
		}
		for mistake, profile := range map[string]string{
			"a mask":           spelled("0", "1"),
			"a frozen mask":    spelled("1", "0"),
			"a literal":        "0b" + spelled("0", "1"),
			"a list":           "[" + spelled("0, ", "1, ") + "]",
			"frozen positions": frozen.String(),
		} {
			var advice []string
			_, _ = codespec.Spec{Profile: profile, Warn: func(warning error) {
				advice = append(advice, advised.FindStringSubmatch(warning.Error())[1])
			}}.Resolve()
			if len(advice) != 1 || resolve(t, codespec.Spec{Profile: advice[0]}).Profile().String() != want.String() {
				t.Errorf("%s as %s: advised %v", name, mistake, advice)
			}
		}
	}
}
