package zmq

import "time"

// An elastic lengthens a receive queue while its messages are small and are being read. libzmq counts messages, not
// bytes, and its thread stops and starts for every half of a queue, which costs more than decoding a frame.
//
// The thread stops once it has written a queue's length beyond the last count that the reader reported, and only
// another report starts it. The reader reports at each multiple of half the length. A careless change of length can
// therefore stop a connection for good, and just these two are made:
//   - Doubling, after a report at the present length. The thread may then write past two multiples of the old half,
//     and one of them is a multiple of the new.
//   - Shortening to 2 while a message is waiting. Reading that message is then reported.
type elastic struct {
	handle         *handle
	usual, length  int // messages
	budget         int // bytes that a queue longer than usual may hold
	fitting, bytes int // messages in a row that would suit twice the length; bytes of the message being read
	guard          *time.Timer
}

const (
	shortestQueue   = 2
	messageOverhead = 128 // bytes that libzmq spends on each
	// A reader that stays away for longer cannot see that messages have become large. A few tens of megabytes
	// can arrive in this time, and a busy pipeline comes back for more within it.
	longestAbsence = 25 * time.Millisecond
)

// newElastic returns nil unless those rules can be kept. A socket that binds has a queue for each peer, and cannot tell
// which holds the waiting message. A Sub socket takes that message from its queue to look at it.
func (s *Socket) newElastic() *elastic {
	o := s.options
	powerOfTwo := o.ReceiveQueue >= shortestQueue && o.ReceiveQueue&(o.ReceiveQueue-1) == 0
	if o.ReceiveBytes == 0 || o.Kind != Pull || o.Bind || !powerOfTwo {
		return nil
	}
	e := &elastic{handle: s.handle, usual: o.ReceiveQueue, length: o.ReceiveQueue, budget: o.ReceiveBytes}
	e.guard = time.AfterFunc(longestAbsence, func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if s.handle != nil && e.length > e.usual {
			e.shorten()
			e.watch()
			s.wake() // for any news that this used up
		}
	})
	return e
}

// adjust is given the frames that were taken from the queue at one go.
func (e *elastic) adjust(frames []frame) {
	if len(frames) == 0 { // the reader will wait, and see the next message as it comes
		e.guard.Stop()
		return
	}
	largest := 0
	for _, f := range frames {
		e.bytes += len(f.data)
		if largest = max(largest, e.bytes); !f.more {
			e.fitting, e.bytes = e.fitting+1, 0
		}
	}
	longest := max(e.usual, e.budget/(largest+messageOverhead))
	if 2*e.length > longest {
		e.fitting = 0
	}
	switch pressed := len(frames) >= e.length/4+2; {
	case e.length > longest:
		e.shorten()
	case e.fitting >= e.length && (pressed || e.length < e.usual):
		e.resize(2 * e.length)
	}
	e.watch()
}

func (e *elastic) shorten() {
	if e.handle.hasMessage() {
		e.resize(shortestQueue)
	}
}

func (e *elastic) resize(length int) {
	e.length, e.fitting = length, 0
	e.handle.setReceiveQueue(length)
}

func (e *elastic) watch() {
	if e.length > e.usual {
		e.guard.Reset(longestAbsence)
	}
}
