//go:build cgo

package zmq

import (
	"os"
	"os/exec"
	"sync"
	"testing"
)

// CZMQ starts up with a process's first socket, so each try needs a process of its own.
func TestFirstSocketsMayOpenAtOnce(t *testing.T) {
	const marker = "ZMQ_TEST_CHILD"
	if os.Getenv(marker) == "" {
		for range 20 {
			child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
			child.Env = append(os.Environ(), marker+"=1", "GOMAXPROCS=8", "GORACE=atexit_sleep_ms=0")
			if output, err := child.CombinedOutput(); err != nil {
				t.Fatalf("%v: %.500s", err, output)
			}
		}
		return
	}
	var group sync.WaitGroup
	for range 16 {
		group.Go(func() {
			socket, err := Open(Options{Kind: Pull, Endpoint: "tcp://127.0.0.1:*", Bind: true})
			if err != nil {
				t.Error(err)
				return
			}
			socket.Close()
		})
	}
	group.Wait()
}
