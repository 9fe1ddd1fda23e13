package zmq

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// An Event is something that happened to a peer.
type Event int

const (
	Joined  Event = iota // its handshake succeeded
	Left                 // it had joined, and its connection ended
	Refused              // its handshake failed: a wrong key, socket type or protocol
	CutOff               // follows Left if we had connected to it and it sent an oversize or malformed frame
)

// libzmq's event numbers.
const (
	eventConnected    = 0x0001
	eventRetried      = 0x0004
	eventAccepted     = 0x0020
	eventDisconnected = 0x0200
	eventHandshaken   = 0x1000
)

// retryNotice is how long libzmq gets to announce that it will reconnect, which it does at once or never.
const retryNotice = 250 * time.Millisecond

var monitorSerial atomic.Uint64

// A monitor follows a socket's connections.
type monitor struct {
	watched *Socket
	bind    bool
	onEvent func(Event)
	cutOff  atomic.Bool
	stop    func()

	mutex       sync.Mutex
	open        map[int]bool // by descriptor: has the handshake succeeded?
	handshaking []int
	joined      uint64
}

func startMonitor(watched *Socket) (*monitor, error) {
	address := fmt.Sprintf("inproc://pacblock-monitor-%d", monitorSerial.Add(1))
	events, err := newSocket(pair)
	if err != nil {
		return nil, err
	}
	if err = watched.handle.monitor(address); err == nil {
		err = events.handle.connect(address)
	}
	if err != nil {
		events.Close()
		return nil, fmt.Errorf("cannot watch the socket: %w", err)
	}
	m := &monitor{watched: watched, bind: watched.options.Bind, onEvent: watched.options.OnEvent, open: map[int]bool{}}
	m.stop = spawn(func(quit <-chan struct{}) {
		defer events.Close()
		m.run(events, quit)
	})
	return m, nil
}

// spawn starts a goroutine; stop tells it to quit and waits for it.
func spawn(run func(quit <-chan struct{})) (stop func()) {
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		run(quit)
	}()
	return func() { close(quit); <-done }
}

func (m *monitor) run(events *Socket, quit <-chan struct{}) {
	var noRetry <-chan time.Time
	var overdue, hadJoined bool
	for {
		frame, more, ok := events.Receive()
		if !ok && overdue {
			overdue = false
			m.cutOff.Store(true)
			m.watched.wake()
			if hadJoined {
				m.report(CutOff)
			}
		}
		if !ok {
			select {
			case <-events.Ready():
			case <-noRetry:
				overdue = true
			case <-quit:
				return
			}
			continue
		}
		// An event's last frame is its address. It may come alone, as libzmq ignores an interrupted send.
		if !more {
			continue
		}
		switch fd := int(binary.NativeEndian.Uint32(frame[2:])); binary.NativeEndian.Uint16(frame) {
		case eventConnected, eventAccepted:
			m.opened(fd)
		case eventHandshaken:
			m.handshaken()
			m.report(Joined)
		case eventRetried:
			noRetry, overdue = nil, false
		case eventDisconnected:
			if hadJoined = m.closed(fd); hadJoined {
				m.report(Left)
			} else {
				m.report(Refused)
			}
			if !m.bind {
				noRetry = time.After(retryNotice)
			}
		}
	}
}

func (m *monitor) report(event Event) {
	if m.onEvent != nil {
		m.onEvent(event)
	}
	m.watched.wake()
}

func (m *monitor) opened(fd int) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.open[fd] = false
	m.handshaking = append(m.handshaking, fd)
}

// handshaken credits the newest connection, since the event names none and a silent one may linger for long.
func (m *monitor) handshaken() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.joined++
	if last := len(m.handshaking) - 1; last >= 0 {
		m.open[m.handshaking[last]] = true
		m.handshaking = m.handshaking[:last]
	}
}

func (m *monitor) closed(fd int) (hadJoined bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	hadJoined = m.open[fd]
	delete(m.open, fd)
	m.handshaking = slices.DeleteFunc(m.handshaking, func(other int) bool { return other == fd })
	return hadJoined
}

func (m *monitor) connections() []int {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return slices.Collect(maps.Keys(m.open))
}

func (m *monitor) count() (now int, ever uint64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return len(m.open) - len(m.handshaking), m.joined
}
