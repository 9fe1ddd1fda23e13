package zmq

import "time"

// A Loss is what became of the messages of SendBatch that were on their way to a peer when it left.
type Loss struct {
	// Discarded messages were written to no peer. Where a Push socket has other peers, what they took
	// in that moment counts too.
	Discarded uint64
	// Missed messages did not reach this peer, whoever else got them. Those that a Silent peer left in the
	// connection's buffers are estimated from their bytes. Of any other peer, they are unknown.
	Missed uint64
}

// A ledger tells the messages that libzmq wrote from those that it discarded with a peer's queue, as it lets go of
// both alike. It discards only once the socket's owner has made a call after the monitor's event.
type ledger struct {
	sent, sentBytes          uint64
	written, discarded, left uint64
}

// Written returns how many messages of SendBatch have gone to a connection. Any goroutine may call it.
func (s *Socket) Written() uint64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.countWritten()
	return s.ledger.written
}

func (s *Socket) countWritten() {
	if l := &s.ledger; s.handle != nil {
		l.written = max(s.handle.released(), l.written+l.discarded) - l.discarded
	}
}

// accounted makes a call on the handle, and books the loss if a peer has left.
func (s *Socket) accounted(call func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.options.OnLoss == nil {
		call()
		return
	}
	s.countWritten()
	call()
	if s.peers.catchUp(); s.peers.left.Load() != s.ledger.left {
		if loss := s.writeOff(); loss.Missed > 0 {
			s.options.OnLoss(loss)
		}
	}
}

// writeOff gives libzmq a moment to free the queue of the peer that left, and sees how much it let go of.
func (s *Socket) writeOff() (loss Loss) {
	const rounds, pause = 100, time.Millisecond
	l := &s.ledger
	for range rounds {
		time.Sleep(pause)
		if s.handle.takeCommands(); s.handle.released() == l.sent {
			break
		}
	}
	s.wake() // for the news that this used up
	s.peers.catchUp()
	l.left = s.peers.left.Load()

	before := l.written + l.discarded
	loss.Missed = max(s.handle.released(), before) - before
	if others, _ := s.Peers(); others == 0 {
		loss = Loss{Discarded: l.sent - before, Missed: l.sent - before}
	} else if s.options.Kind != XPub {
		loss.Discarded = loss.Missed
	}
	l.discarded += loss.Discarded
	if stranded := uint64(s.peers.stranded.Swap(0)); l.sent > 0 {
		size := l.sentBytes/l.sent + s.framing()
		loss.Missed += min((stranded+size-1)/size, l.written)
	}
	return loss
}

// framing returns the bytes that ZeroMQ adds to a short message.
func (s *Socket) framing() uint64 {
	const header, cipher = 2, 33
	if s.options.Curve != nil {
		return header + cipher
	}
	return header
}
