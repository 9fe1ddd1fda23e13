package zmq

import (
	"time"

	"golang.org/x/sys/unix"
)

// probeEvery bounds the time between TCP's probes of a peer that has stopped reading, which otherwise grows
// to two minutes. Linux before 6.15 refuses.
func probeEvery(fd int, interval time.Duration) {
	const tcpRTOMaxMS = 44
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_TCP, tcpRTOMaxMS, int(max(interval, time.Second).Milliseconds()))
}

// unanswered returns how long a peer has been silent although TCP has asked it again and again, and the bytes
// that it has not acknowledged. The machine of a peer that merely pauses still answers.
func unanswered(fd int) (silence time.Duration, bytes int) {
	info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
	if err != nil || max(info.Retransmits, info.Probes) < 2 {
		return 0, 0
	}
	bytes, _ = unix.IoctlGetInt(fd, unix.TIOCOUTQ)
	return time.Duration(min(info.Last_ack_recv, info.Last_data_recv)) * time.Millisecond, bytes
}

// hangUp ends a connection, and leaves libzmq to close it.
func hangUp(fd int) { _ = unix.Shutdown(fd, unix.SHUT_RDWR) }
