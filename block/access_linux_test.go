//go:build cgo

package block_test

import (
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/testenv"
)

func TestAnOpenSocketIsWarnedOf(t *testing.T) {
	if !testenv.Isolated(t) { // so that nothing listens on a real network
		return
	}
	keys := keygen(t)
	for flags, warns := range map[string]bool{
		"--out tcp://*:*": true, "--in tcp://0.0.0.0:*": true, "--metrics 0.0.0.0:0": true, "--out tcp://localhost:*": false,
		"--out tcp://*:* --curve-key " + keys.secret + " --out-curve-allow " + keys.public: false,
	} {
		p := serve(t, "run", strings.Fields(flags)...)
		if p.stop(0); strings.Contains(p.log.String(), "open to the network without keys") != warns {
			t.Errorf("%s: %s", flags, p.log.String())
		}
	}
}
