package zmq

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/pacblock/pacblock/internal/wire/curve"
)

// authenticator answers libzmq's question of whether a client may come in (ZAP, ZeroMQ RFC 27). There is one
// a process. CZMQ's own has a single list for all sockets, and would let a reader inject.
var authenticator = zapHandler{allowed: map[string][]curve.Key{}}

// A zapHandler keeps its socket for the life of the process, because libzmq lets every client in while
// no handler is bound. Its goroutine runs only while some socket has a list.
type zapHandler struct {
	lifecycle sync.Mutex
	handle    *handle
	serial    int
	stop      func()

	mutex   sync.Mutex
	allowed map[string][]curve.Key // by ZAP domain
}

func (z *zapHandler) admit(clients []curve.Key) (domain string, err error) {
	z.lifecycle.Lock()
	defer z.lifecycle.Unlock()
	if z.stop == nil {
		if err := z.start(); err != nil {
			return "", fmt.Errorf("cannot check clients' keys: %w", err)
		}
	}
	z.serial++
	domain = strconv.Itoa(z.serial)
	z.mutex.Lock()
	defer z.mutex.Unlock()
	z.allowed[domain] = clients
	return domain, nil
}

func (z *zapHandler) start() error {
	if z.handle == nil {
		h, err := newHandle(Router)
		if err != nil {
			return err
		}
		if err := h.bind("inproc://zeromq.zap.01"); err != nil {
			h.close()
			return err
		}
		z.handle = h
	}
	socket := &Socket{handle: z.handle, ready: make(chan struct{}, 1)}
	stopWatching, err := watchDescriptor(z.handle.descriptor(), socket.wake)
	if err != nil {
		return err
	}
	stopAnswering := spawn(func(ctx context.Context) { z.answer(ctx, socket) })
	z.stop = func() { stopAnswering(); stopWatching() }
	return nil
}

func (z *zapHandler) forget(domain string) {
	z.lifecycle.Lock()
	defer z.lifecycle.Unlock()
	z.mutex.Lock()
	delete(z.allowed, domain)
	idle := len(z.allowed) == 0
	z.mutex.Unlock()
	if idle {
		z.stop()
		z.stop = nil
	}
}

func (z *zapHandler) answer(ctx context.Context, socket *Socket) {
	// The frames of a request, after the router's own two.
	const version, requestID, domain, clientKey = 2, 3, 4, 8
	for {
		request := socket.ReceiveMessage()
		if request == nil {
			select {
			case <-socket.Ready():
				continue
			case <-ctx.Done():
				return
			}
		}
		if len(request) <= domain {
			continue
		}
		status := "400"
		if len(request) > clientKey && z.allows(string(request[domain]), request[clientKey]) {
			status = "200"
		}
		reply := [][]byte{request[0], nil, request[version], request[requestID], []byte(status), nil, nil, nil}
		_ = socket.SendMessage(reply...) // fails only if the client has gone
	}
}

func (z *zapHandler) allows(domain string, key []byte) bool {
	z.mutex.Lock()
	defer z.mutex.Unlock()
	return len(key) == len(curve.Key{}) && slices.Contains(z.allowed[domain], curve.Key(key))
}
