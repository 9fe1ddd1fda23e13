//go:build !(linux || darwin || freebsd)

package speed

import "time"

var start = time.Now()

// threadTime falls back on the wall clock, which is right on an idle machine.
func threadTime() time.Duration { return time.Since(start) }
