//go:build cgo

package port

import (
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sys/unix"

	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/testenv"
)

const (
	patience = time.Minute
	silence  = 3 * time.Second // TCP probes at most once a second
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + what)
		}
	}
}

// sideBySide runs cases that mostly wait, however few cores there are.
func sideBySide(t *testing.T, cases map[string]func(*testing.T)) {
	var group sync.WaitGroup
	for name, run := range cases {
		group.Go(func() { t.Run(name, run) })
	}
	group.Wait()
}

// logged returns options, and a function that tells whether their log holds a text.
func logged(t *testing.T, socket Socket) (Options, func(string) bool) {
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	check(t, err)
	t.Cleanup(func() { file.Close() })
	return Options{Socket: socket, Log: ratelog.New(zerolog.New(file)), Silence: silence}, func(text string) bool {
		log, _ := os.ReadFile(file.Name())
		return strings.Contains(string(log), text)
	}
}

// A feed is an output that sends the numbers from 0 up, until its test ends.
type feed struct {
	*Out
	said func(string) bool
}

func newFeed(t *testing.T, socket Socket, pause time.Duration) feed {
	options, said := logged(t, socket)
	out, err := OpenOut(t.Context(), OutOptions{Options: options, Batch: 16, Queue: 64, Buffer: 16 << 10})
	check(t, err)
	var sending sync.WaitGroup
	sending.Go(func() {
		message := make([]byte, 200)
		for number := uint64(0); t.Context().Err() == nil; number++ {
			binary.BigEndian.PutUint64(message, number)
			out.Put(message, time.Time{})
			out.Flush()
			time.Sleep(pause)
		}
	})
	t.Cleanup(func() { sending.Wait(); check(t, out.Close()) })
	return feed{out, said}
}

// at returns the endpoint under another host.
func (f feed) at(host string) string {
	return "tcp://" + host + f.Endpoint()[strings.LastIndex(f.Endpoint(), ":"):]
}

func (f feed) awaitStall(t *testing.T) {
	eventually(t, "a stall", func() bool {
		before := f.Tally().Delivered
		time.Sleep(500 * time.Millisecond)
		return before > 0 && f.Tally().Delivered == before
	})
}

type reader struct {
	*In
	t    *testing.T
	said func(string) bool
	last uint64
	read bool
}

func newReader(t *testing.T, socket Socket) *reader {
	options, said := logged(t, socket)
	in, err := OpenIn(context.Background(), InOptions{Options: options})
	check(t, err)
	t.Cleanup(in.Close)
	return &reader{In: in, t: t, said: said}
}

// take reports whether a message came in time, which must follow the last.
func (r *reader) take(limit time.Duration) bool {
	r.t.Helper()
	message, err := r.ReceiveBy(time.Now().Add(limit))
	if err != nil {
		return false
	}
	number := binary.BigEndian.Uint64(message.First)
	if r.read && number != r.last+1 {
		r.t.Fatalf("message %d follows %d", number, r.last)
	}
	r.last, r.read = number, true
	return true
}

func (r *reader) expect(count int) {
	r.t.Helper()
	for range count {
		if !r.take(patience) {
			r.t.Fatalf("nothing follows message %d", r.last)
		}
	}
}

// unplug has this process's connections to an endpoint on 127.0.0.2 drop every packet, as if the power had failed.
func unplug(t *testing.T, endpoint string) {
	dropAll := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}}
	for fd := range 1024 {
		peer, _ := unix.Getpeername(fd)
		if peer, ok := peer.(*unix.SockaddrInet4); ok && peer.Addr[3] == 2 && endpoint == fmt.Sprint("tcp://127.0.0.2:", peer.Port) {
			check(t, unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &dropAll))
			return
		}
	}
	t.Fatal("no connection to " + endpoint)
}

func TestOnlyADeadConsumerIsDropped(t *testing.T) {
	if !testenv.Isolated(t) {
		return
	}
	publisher := Socket{Type: "pub", Endpoint: "tcp://*:*", Bind: true}
	dies := func(t *testing.T, pause time.Duration, stallsFirst bool) {
		f := newFeed(t, publisher, pause)
		healthy, dead := newReader(t, Socket{Type: "sub", Endpoint: f.at("127.0.0.1")}), newReader(t, Socket{Type: "sub", Endpoint: f.at("127.0.0.2")})
		eventually(t, "both to subscribe", func() bool { healthy.take(0); dead.take(0); return healthy.read && dead.read })
		for stallsFirst && healthy.take(silence) {
		}
		unplug(t, f.at("127.0.0.2"))
		for dead.take(100 * time.Millisecond) {
		}
		eventually(t, "the dead one to be dropped", func() bool {
			for f.Tally().Missed == 0 && healthy.take(0) {
			}
			return f.Tally().Missed > 0
		})
		tally := f.Tally()
		if behind := float64(tally.Delivered + tally.Unheard - dead.last); float64(tally.Missed) < 0.5*behind || float64(tally.Missed) > 1.5*behind {
			t.Errorf("it is %v behind: %+v", behind, tally)
		}
		if healthy.expect(int(tally.Delivered + tally.Unheard + 20 - healthy.last)); !f.said("stopped answering") || f.Peers().Left != 1 {
			t.Errorf("%+v", f.Peers())
		}
	}
	pauses := func(t *testing.T, sender, kind string) {
		f := newFeed(t, Socket{Type: sender, Endpoint: "tcp://127.0.0.1:*", Bind: true}, 0)
		r := newReader(t, Socket{Type: kind, Endpoint: f.Endpoint()})
		r.expect(1)
		f.awaitStall(t)
		time.Sleep(2 * silence)
		if r.expect(int(f.Tally().Delivered) + 1000); f.Peers().Left != 0 {
			t.Error("it was dropped")
		}
	}
	sideBySide(t, map[string]func(*testing.T){
		"a subscriber dies in a flood":   func(t *testing.T) { dies(t, time.Millisecond, false) },
		"a subscriber dies in a trickle": func(t *testing.T) { dies(t, 50*time.Millisecond, false) },
		"a subscriber pauses, then dies": func(t *testing.T) { dies(t, time.Millisecond, true) },
		"a subscriber pauses":            func(t *testing.T) { pauses(t, "pub", "sub") },
		"a puller pauses":                func(t *testing.T) { pauses(t, "push", "pull") },
		"a puller dies": func(t *testing.T) {
			f := newFeed(t, Socket{Type: "push", Endpoint: "tcp://*:*", Bind: true}, 0)
			newReader(t, Socket{Type: "pull", Endpoint: f.at("127.0.0.2")}).expect(1)
			unplug(t, f.at("127.0.0.2"))
			eventually(t, "its queue to be written off", func() bool { return f.Tally().Unheard > 0 })
			newReader(t, Socket{Type: "pull", Endpoint: f.at("127.0.0.1")}).expect(100)
		},
	})
}

func TestHostNames(t *testing.T) {
	if !testenv.Isolated(t) {
		return
	}
	for path, text := range map[string]string{
		"/etc/hosts": "::1 six both\n127.0.0.1 four both\n127.0.0.9 two\n127.0.0.1 two\n", "/etc/nsswitch.conf": "hosts: files\n",
	} {
		own := filepath.Join(t.TempDir(), "file")
		check(t, os.WriteFile(own, []byte(text), 0o644))
		testenv.Cover(t, path, own)
	}
	cases := map[string]func(*testing.T){}
	for _, hosts := range [][2]string{
		{"[::1]", "six"}, {"[::1]", "both"}, {"127.0.0.1", "both"}, {"127.0.0.1", "two"}, {"six", "[::1]"}, {"four", "127.0.0.1"}, {"lo", "four"},
	} {
		bound, dialled := hosts[0], hosts[1]
		cases["from "+bound+" to "+dialled] = func(t *testing.T) {
			f := newFeed(t, Socket{Type: "push", Endpoint: "tcp://" + bound + ":*", Bind: true}, time.Millisecond)
			newReader(t, Socket{Type: "pull", Endpoint: f.at(dialled)}).expect(10)
		}
	}
	for i, kind := range [][2]string{{"push", "pull"}, {"pub", "sub"}, {"rep", "req"}} {
		cases["a "+kind[0]+" source moves to the other family"] = func(t *testing.T) {
			r := newReader(t, Socket{Type: kind[1], Endpoint: fmt.Sprint("tcp://both:", 5000+i)})
			for _, host := range []string{"127.0.0.1", "[::1]"} {
				t.Run(host, func(t *testing.T) {
					newFeed(t, Socket{Type: kind[0], Endpoint: fmt.Sprint("tcp://", host, ":", 5000+i), Bind: true}, time.Millisecond)
					r.t, r.read = t, false
					r.expect(10)
				})
				for r.take(200 * time.Millisecond) {
				}
			}
		}
		cases["a "+kind[0]+" output connects to a name"] = func(t *testing.T) {
			newFeed(t, Socket{Type: kind[0], Endpoint: fmt.Sprint("tcp://both:", 5010+i)}, time.Millisecond)
			newReader(t, Socket{Type: kind[1], Endpoint: fmt.Sprint("tcp://[::1]:", 5010+i), Bind: true}).expect(10)
		}
	}
	sideBySide(t, cases)

	options, _ := logged(t, Socket{Type: "pull", Endpoint: "tcp://late:5020", Bind: true})
	if _, err := OpenIn(t.Context(), InOptions{Options: options}); err == nil || !strings.Contains(err.Error(), "does not resolve") {
		t.Errorf("binding an unknown name gives %v", err)
	}
	newFeed(t, Socket{Type: "push", Endpoint: "tcp://127.0.0.1:5020", Bind: true}, time.Millisecond)
	r := newReader(t, Socket{Type: "pull", Endpoint: "tcp://late:5020"})
	eventually(t, "a warning", func() bool { return r.said("host name does not resolve") })
	check(t, os.WriteFile("/etc/hosts", []byte("127.0.0.1 late\n"), 0o644))
	r.expect(10)
}
