package zmq

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"
)

// A dialer says where a socket connects next. libzmq itself tries an IP address again and again. A host name is
// ours to try: libzmq would take one address of one family, hold up every socket to look it up, and fail in silence.
type dialer struct {
	endpoint Endpoint
	wake     func()
	ended    chan struct{}            // an attempt on one of a name's addresses is over
	due      atomic.Pointer[Endpoint] // for the socket's owner to connect to
	current  Endpoint                 // belongs to the owner
}

func (s *Socket) dial() error {
	if s.options.Endpoint.named() {
		s.cleanup = append(s.cleanup, spawn(func(ctx context.Context) { s.dialer.tryAddresses(ctx, s.peers) }))
		return nil
	}
	s.dialer.current = s.options.Endpoint
	if err := s.handle.connect(string(s.options.Endpoint)); err != nil {
		return fmt.Errorf("cannot connect to %s: %w", s.options.Endpoint, err)
	}
	return nil
}

func (d *dialer) tryAddresses(ctx context.Context, peers *monitor) {
	for ctx.Err() == nil {
		pause := 100 * time.Millisecond
		addresses, err := d.endpoint.resolve(ctx)
		if err != nil && ctx.Err() == nil {
			peers.report(Unresolved)
			pause = time.Second
		}
		for _, address := range addresses {
			d.ask(address)
			select {
			case <-d.ended:
			case <-ctx.Done():
			}
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

func (d *dialer) ask(address Endpoint) {
	d.due.Store(&address)
	d.wake()
}

// failed is told that a connection has ended or could not be made, and that libzmq means to try again.
func (d *dialer) failed() { notify(d.ended) }

// hungUp is told that libzmq has hung up on the peer, after which it never tries again.
func (d *dialer) hungUp() {
	if d.failed(); !d.endpoint.named() {
		d.ask(d.endpoint)
	}
}

func (s *Socket) redialIsDue() bool { return s.dialer != nil && s.dialer.due.Load() != nil }

// redial discards what the last connection left in the queues.
func (s *Socket) redial() {
	d := s.dialer
	// Neither can fail for an IP address or a path that connected before, save that there may be nothing to disconnect.
	_ = s.handle.disconnect(string(d.current))
	d.current = *d.due.Swap(nil)
	_ = s.handle.connect(string(d.current))
	s.wake()
}
