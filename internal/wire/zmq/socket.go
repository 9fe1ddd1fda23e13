// Package zmq gives ZeroMQ sockets that never block: a call that cannot proceed says so, and the caller
// waits on the socket's Ready channel beside whatever else concerns it.
package zmq

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/pacblock/pacblock/internal/wire/curve"
)

// A Kind is a socket type.
type Kind int

// Dealer stands in for REQ and Router for REP: they speak to the same peers, but survive one that
// vanishes in the middle of a request. XPub is a PUB that holds back and tells of its subscribers.
const (
	Pull Kind = iota
	Push
	Sub
	XPub
	Dealer
	Router
	pair
)

// writeBatch is how many bytes libzmq takes from its queue before it writes to a connection.
const writeBatch = 8192

// Options describe a socket.
type Options struct {
	Kind     Kind
	Endpoint Endpoint
	Bind     bool
	Topic    string // of a Sub socket
	Curve    *Curve // nil for no encryption

	SendQueue, ReceiveQueue int // messages for each peer
	SendBuffer              int // bytes in the kernel; 0 leaves it to the system
	MaxFrame                int // a peer that sends more bytes in a frame is disconnected

	// OnEvent, if set, is told of peers, from another goroutine.
	OnEvent func(Event)
}

// Curve makes a socket a CURVE client of Server or, without one, a server for the Allowed clients.
type Curve struct {
	Own     curve.Pair
	Server  *curve.Key
	Allowed []curve.Key
}

// A Socket serves one goroutine at a time, except where a method says otherwise.
type Socket struct {
	options    Options
	ready      chan struct{}
	descriptor int
	peers      *monitor
	cleanup    []func()
	sent       uint64
	bound      bool

	closing       sync.Mutex // lets Released run beside Close
	handle        *handle
	finalReleased uint64
}

// Open makes a socket and binds or connects it.
func Open(options Options) (*Socket, error) {
	if err := options.Endpoint.Check(options.Bind); err != nil {
		return nil, err
	}
	s, err := newSocket(options.Kind)
	if err != nil {
		return nil, err
	}
	s.options = options
	if err := s.attach(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func newSocket(kind Kind) (*Socket, error) {
	h, err := newHandle(kind)
	if err != nil {
		return nil, err
	}
	s := &Socket{handle: h, ready: make(chan struct{}, 1), descriptor: h.descriptor()}
	stop, err := watchDescriptor(s.descriptor, s.wake)
	if err != nil {
		h.close()
		return nil, err
	}
	s.cleanup = append(s.cleanup, stop)
	return s, nil
}

func (s *Socket) attach() (err error) {
	var zapDomain string
	if keys := s.options.Curve; keys != nil && keys.Server == nil {
		if zapDomain, err = authenticator.admit(keys.Allowed); err != nil {
			return err
		}
		s.cleanup = append(s.cleanup, func() { authenticator.forget(zapDomain) })
	}
	s.handle.configure(s.options, zapDomain)
	if s.peers, err = startMonitor(s); err != nil {
		return err
	}
	if s.options.Bind {
		if err := bindTo(s.handle, s.options.Endpoint); err != nil {
			return err
		}
		s.options.Endpoint, s.bound = Endpoint(s.handle.lastEndpoint()), true
		return nil
	}
	if err := s.handle.connect(string(s.options.Endpoint)); err != nil {
		return fmt.Errorf("cannot connect to %s: %w", s.options.Endpoint, err)
	}
	return nil
}

// Endpoint returns the socket's address, with the port that a wildcard became.
func (s *Socket) Endpoint() Endpoint { return s.options.Endpoint }

// Ready fires when a call that could not proceed is worth making again, or a peer has come or gone.
// Any call may use up news meant for another, so wait only right after the call that failed.
func (s *Socket) Ready() <-chan struct{} { return s.ready }

// AwaitBriefly holds its thread for up to a millisecond, and reports whether the socket has news.
// Ready is late when every core is busy, because Go then seldom polls.
func (s *Socket) AwaitBriefly() bool { return readableWithin(s.descriptor, 1) }

func (s *Socket) wake() {
	select {
	case s.ready <- struct{}{}:
	default:
	}
}

// Receive returns the next frame, or false if none is waiting. The frame is valid until the next Receive.
// If more is set, the message's next frame is already here.
func (s *Socket) Receive() (frame []byte, more, ok bool) {
	for {
		frame, more, err := s.handle.receive()
		if err == nil {
			return frame, more, true
		}
		if !errors.Is(err, syscall.EINTR) {
			s.redialIfCutOff()
			return nil, false, false
		}
	}
}

// ReceiveMessage returns a copy of all frames of the next message, or nil if none is waiting.
func (s *Socket) ReceiveMessage() (frames [][]byte) {
	for more := true; more; {
		frame, hasMore, ok := s.Receive()
		if !ok {
			return nil
		}
		frames, more = append(frames, append([]byte{}, frame...)), hasMore
	}
	return frames
}

// Errors of the sending methods.
var (
	ErrFull = errors.New("no peer can take a message now")
	ErrGone = errors.New("the peer has gone")
)

// SendFrame sends one frame. Once a message's first frame has gone, the others are never refused.
func (s *Socket) SendFrame(frame []byte, more bool) error {
	return s.retry(func() error { return s.handle.send(frame, more) })
}

// SendMessage sends frames as one message.
func (s *Socket) SendMessage(frames ...[]byte) error {
	for i, frame := range frames {
		if err := s.SendFrame(frame, i < len(frames)-1); err != nil {
			return err
		}
	}
	return nil
}

// SendBatch sends data[start:ends[0]], data[ends[0]:ends[1]] and so on as a message each, until one is
// refused, and returns how many went. Released follows these messages on their way.
func (s *Socket) SendBatch(data []byte, start int32, ends []int32) (sent int, err error) {
	const most = 256 // bounds what is allocated in vain when the queue is nearly full
	for sent < len(ends) && err == nil {
		err = s.retry(func() error {
			count, err := s.handle.sendBatch(data, start, ends[sent:min(sent+most, len(ends))])
			if sent += count; count > 0 {
				start = ends[sent-1]
			}
			return err
		})
	}
	s.sent += uint64(sent)
	return sent, err
}

func (s *Socket) retry(send func() error) error {
	for refused := false; ; {
		switch err := send(); {
		case err == nil:
			return nil
		case errors.Is(err, syscall.EINTR):
		case errors.Is(err, syscall.EHOSTUNREACH):
			return ErrGone
		case !errors.Is(err, syscall.EAGAIN):
			return fmt.Errorf("sending to %s: %w", s.options.Endpoint, err)
		case refused:
			return ErrFull
		default:
			// A send looks for news from the I/O thread only about once a millisecond.
			s.Tend()
			refused = true
		}
	}
}

// Tend does the upkeep of a socket that has nothing to send, such as freeing the queues of peers that left.
func (s *Socket) Tend() {
	s.redialIfCutOff()
	s.handle.takeCommands()
}

// redialIfCutOff connects again after libzmq has hung up on a peer, which it never does by itself.
func (s *Socket) redialIfCutOff() {
	if s.peers != nil && s.peers.cutOff.CompareAndSwap(true, false) {
		// Neither can fail for an endpoint that connected before, save that there may be nothing to disconnect.
		_ = s.handle.disconnect(string(s.options.Endpoint))
		_ = s.handle.connect(string(s.options.Endpoint))
		s.wake()
	}
}

// Released returns how many messages of SendBatch have left ZeroMQ's queue. Any goroutine may call it.
func (s *Socket) Released() uint64 {
	s.closing.Lock()
	defer s.closing.Unlock()
	if s.handle == nil {
		return s.finalReleased
	}
	return s.handle.released()
}

// Backlog returns how many messages of SendBatch are still in ZeroMQ's queue, and a bound on the further
// bytes that have left the queue but that closing the socket now could lose.
func (s *Socket) Backlog() (messages uint64, bytesAtRisk int) {
	s.Tend()
	messages = s.sent - s.handle.released()
	_, ipc := s.options.Endpoint.ipcPath()
	for _, fd := range s.peers.connections() {
		if congested(fd, ipc) {
			bytesAtRisk = writeBatch
			if ipc {
				bytesAtRisk += 2*s.options.SendBuffer + writeBatch // Linux doubles the size that it is given
			}
		}
	}
	return messages, bytesAtRisk
}

// Unread reports whether a connection holds bytes that ZeroMQ has yet to read, or Ready has yet to be heeded.
func (s *Socket) Unread() bool {
	return slices.ContainsFunc(s.peers.connections(), readable) || len(s.ready) > 0
}

// Peers returns how many peers are connected, and how many have ever been. Any goroutine may call it.
func (s *Socket) Peers() (now int, ever uint64) { return s.peers.count() }

// Close discards whatever is still queued.
func (s *Socket) Close() {
	if s.handle == nil {
		return
	}
	if s.peers != nil {
		s.handle.stopMonitor()
		s.peers.stop()
	}
	for _, clean := range s.cleanup {
		clean()
	}
	s.closing.Lock()
	defer s.closing.Unlock()
	s.finalReleased = s.handle.released()
	s.handle.close()
	s.handle = nil
	if path, ok := s.options.Endpoint.ipcPath(); ok && s.bound && !strings.HasPrefix(path, "@") {
		os.Remove(path)
	}
}
