//go:build cgo

package block_test

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/internal/wire/zmq"
	"github.com/pacblock/pacblock/pipeline"
)

// A pattern is a sending socket type, and the one that reads from it.
type pattern struct{ sender, reader string }

var patterns = []pattern{{"push", "pull"}, {"pub", "sub"}, {"rep", "req"}}

// A source sends exactly the frames that it is given, good or bad, and queues few.
type source struct {
	*zmq.Socket
	t          testing.TB
	kind       string
	subscribed bool
}

func newSource(t testing.TB, kind, endpoint string, bind bool) *source {
	t.Helper()
	return openSource(t, kind, zmq.Options{Endpoint: zmq.Endpoint(endpoint), Bind: bind})
}

func openSource(t testing.TB, kind string, options zmq.Options) *source {
	t.Helper()
	options.Kind = map[string]zmq.Kind{"push": zmq.Push, "pub": zmq.XPub, "rep": zmq.Router}[kind]
	options.SendQueue, options.ReceiveQueue, options.MaxFrame = cmp.Or(options.SendQueue, 4), 16, 1024
	s := &source{t: t, kind: kind}
	var err error
	eventually(t, func() bool { // ZeroMQ frees the port of a closed socket a little later
		s.Socket, err = zmq.Open(options)
		return err == nil
	}, func() string { return "the source to open: " + err.Error() })
	t.Cleanup(s.Close)
	return s
}

func (s *source) address() string { return string(s.Endpoint()) }

func (s *source) try(parts [][]byte) error {
	switch s.kind {
	case "pub":
		for message := s.ReceiveMessage(); message != nil; message = s.ReceiveMessage() {
			s.subscribed = message[0][0] == 1
		}
		if !s.subscribed {
			return zmq.ErrFull
		}
	case "rep":
		request := s.ReceiveMessage()
		if request == nil {
			return zmq.ErrFull
		}
		parts = append(request[:2:2], parts...)
	}
	return s.SendMessage(parts...)
}

// offer reports whether the message went before ctx ended.
func (s *source) offer(ctx context.Context, parts ...[]byte) bool {
	for ctx.Err() == nil {
		err := s.try(parts)
		if err == nil {
			return true
		}
		if !errors.Is(err, zmq.ErrGone) {
			select {
			case <-s.Ready():
			case <-ctx.Done():
			}
		}
	}
	return false
}

func (s *source) send(parts ...[]byte) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	if !s.offer(ctx, parts...) {
		s.t.Fatal("the source is held back")
	}
}

// pump sends message 0, 1, 2 and so on in the background, until one is nil. stop returns how many went.
func (s *source) pump(message func(index int) []byte) (stop func() int) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan int)
	go func() {
		sent := 0
		for next := message(0); next != nil && s.offer(ctx, next); next = message(sent) {
			sent++
		}
		done <- sent
	}()
	stop = sync.OnceValue(func() int { cancel(); return <-done })
	s.t.Cleanup(func() { stop() })
	return stop
}

// floodFrames is the number of frames in each message of a flood.
const floodFrames = 50

func flood(index int) []byte { return frames(index*floodFrames, floodFrames) }

type consumer struct {
	*port.In
	t    testing.TB
	held *port.Message // by waiting
}

func newConsumer(t testing.TB, kind, endpoint string) *consumer {
	t.Helper()
	return openConsumer(t, port.Socket{Type: kind, Endpoint: endpoint}, 64)
}

func openConsumer(t testing.TB, socket port.Socket, queue int) *consumer {
	t.Helper()
	options := port.InOptions{Options: port.Options{Socket: socket, Log: ratelog.New(zerolog.Nop())}, Request: 1, Queue: queue}
	in, err := port.OpenIn(context.Background(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(in.Close)
	return &consumer{In: in, t: t}
}

// waiting reports whether a message comes in time.
func (c *consumer) waiting(limit time.Duration) bool {
	if c.held == nil {
		if message, err := c.ReceiveBy(time.Now().Add(limit)); err == nil {
			c.held = &message
		}
	}
	return c.held != nil
}

// next returns a message that is valid until the one after.
func (c *consumer) next() (message []byte) {
	if !c.waiting(patience) || c.held.Parts != 1 {
		c.t.Helper()
		c.t.Fatalf("want a message of one part, got %+v", c.held)
	}
	message, c.held = c.held.First, nil
	return message
}

func (c *consumer) record() pipeline.Record {
	c.t.Helper()
	message := c.next()
	r, ok := record.Parse(message)
	if !ok {
		c.t.Fatalf("not a record: %x", message)
	}
	return r
}

// expectFrames takes these frames, in order and with none between, and returns the last record.
func (c *consumer) expectFrames(first, count int) (last pipeline.Record) {
	c.t.Helper()
	for want := first; want < first+count; want++ {
		if last = c.record(); numberOf(c.t, last) != want {
			c.t.Fatalf("got frame %d, want %d", numberOf(c.t, last), want)
		}
	}
	return last
}

func (c *consumer) expectSilence() {
	c.t.Helper()
	if c.waiting(100 * time.Millisecond) {
		c.t.Fatalf("an unexpected message: %x", c.next())
	}
}

// A rig is a block between a PUSH source and a PULL consumer.
type rig struct {
	*process
	*source
	*consumer
}

func newRig(t testing.TB, command string, args ...string) rig {
	t.Helper()
	s := newSource(t, "push", anyPort, true)
	p := serve(t, command, append([]string{"--in", s.address(), "--in-bind=false"}, args...)...)
	return rig{p, s, newConsumer(t, "pull", p.out)}
}
