//go:build cgo

package block_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/internal/wire/curve"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/internal/wire/zmq"
)

type keyFiles struct{ public, secret string }

func keygen(t *testing.T) keyFiles {
	t.Helper()
	name := filepath.Join(t.TempDir(), "pair")
	if status := pacblock(t, "keygen", name).wait(); status != 0 {
		t.Fatalf("exit status %d", status)
	}
	return keyFiles{name + ".key", name + ".key_secret"}
}

func (k keyFiles) asClientOf(server keyFiles) *zmq.Curve {
	return &zmq.Curve{Own: must(curve.LoadPair(k.secret)), Server: &must(curve.LoadPublic(server.public))[0]}
}

func TestKeygenReplacesNoFile(t *testing.T) {
	pacblock(t, "keygen", keygen(t).secret).failsInOneLine(1, "exists")
}

func TestOnlyListedClientsReadRecords(t *testing.T) {
	station, reader, writer := keygen(t), keygen(t), keygen(t)
	for _, kind := range patterns {
		t.Run(kind.sender, func(t *testing.T) {
			t.Parallel()
			p := serve(t, "run", "--out-socket", kind.sender, fmt.Sprint("--wait-for-subscriber=", kind.sender == "pub"),
				"--curve-key", station.secret, "--out-curve-allow", filepath.Dir(reader.public), "--in-curve-allow", writer.public)
			openSource(t, "push", zmq.Options{Endpoint: zmq.Endpoint(p.in), Curve: writer.asClientOf(station)}).send(frames(0, 10))
			p.awaitMetric("found_total", 10)
			for _, socket := range []port.Socket{{}, {SecretKeyFile: writer.secret, ServerKeyFile: station.public}} {
				socket.Type, socket.Endpoint = kind.reader, p.out
				refused := p.metric(`refused_total{side="out"}`)
				stranger := openConsumer(t, socket, 64)
				p.awaitMetric(`refused_total{side="out"}`, refused+1)
				stranger.expectSilence()
				stranger.Close()
			}
			p.awaitLog("its key is wrong or missing")
			tail := pacblock(t, "tail", p.out, "--socket", kind.reader, "--curve-key", reader.secret, "--curve-server", station.public, "--count", "10")
			if status := tail.wait(); status != 0 || !strings.HasPrefix(tail.output.String(), `{"seq":0,`) {
				t.Errorf("exit status %d after %s", status, tail.output.String())
			}
		})
	}
}

func TestOnlyListedClientsInjectSymbols(t *testing.T) {
	station, reader, writer := keygen(t), keygen(t), keygen(t)
	for _, kind := range patterns {
		t.Run(kind.reader, func(t *testing.T) {
			t.Parallel()
			p := serve(t, "run", "--in-socket", kind.reader, "--curve-key", station.secret, "--out-curve-allow", reader.public, "--in-curve-allow", writer.public)
			c := openConsumer(t, port.Socket{Type: "pull", Endpoint: p.out, SecretKeyFile: reader.secret, ServerKeyFile: station.public}, 64)
			for _, keys := range []*zmq.Curve{nil, reader.asClientOf(station)} {
				refused := p.metric(`refused_total{side="in"}`)
				stranger := openSource(t, kind.sender, zmq.Options{Endpoint: zmq.Endpoint(p.in), Curve: keys})
				stop := stranger.pump(func(int) []byte { return frames(666, 1) })
				p.awaitMetric(`refused_total{side="in"}`, refused+1)
				stop()
				stranger.Close()
			}
			openSource(t, kind.sender, zmq.Options{Endpoint: zmq.Endpoint(p.in), Curve: writer.asClientOf(station)}).send(frames(0, 1))
			c.expectFrames(0, 1)
			expect(t, p.stop(0), map[string]int{"messages": 1, "delivered": 1})
		})
	}
}

func TestPyZMQReadsOurKeys(t *testing.T) {
	station, reader := keygen(t), keygen(t)
	p := serve(t, "run", "--format", "raw", "--out-socket", "pub", "--wait-for-subscriber", "--curve-key", station.secret, "--out-curve-allow", reader.public)
	newSource(t, "push", p.in, false).send(frames(0, 1))
	client := launch(t, script(t, "subscriber.py", p.out, reader.secret, station.public))
	if client.wait(); client.output.String() != fmt.Sprintf("%x\n", payload(0)) {
		t.Error(client.output.String())
	}
}

func TestDefaultsAreOnLoopback(t *testing.T) {
	for command, ports := range map[string][2]int{"run": {5555, 5556}, "transmit": {5557, 5558}} {
		p := pacblock(t, command, "--help")
		p.wait()
		for i, flag := range []string{"in", "out"} {
			if want := fmt.Sprintf(`--%s endpoint .*\(default "tcp://127.0.0.1:%d"\)`, flag, ports[i]); !regexp.MustCompile(want).MatchString(p.output.String()) {
				t.Errorf("the help of %s lacks %s", command, want)
			}
		}
	}
	if p := serve(t, "run", "--metrics", "0"); !strings.HasPrefix(p.metrics, "127.0.0.1:") || strings.Contains(p.log.String(), "open to the network") {
		t.Errorf("a bare port became %s", p.metrics)
	}
}
