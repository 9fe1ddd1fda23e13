//go:build !linux

package zmq

import "time"

// Here a silent peer is left to TCP's own time-out.

func probeEvery(int, time.Duration) {}

func unanswered(int) (silence time.Duration, bytes int) { return 0, 0 }

func hangUp(int) {}
