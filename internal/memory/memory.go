// Package memory tells how much memory this process may use.
package memory

import (
	"math"
	"os"
	"path"
	"regexp"
	"runtime/metrics"
	"strconv"
	"strings"
)

// Limit returns the least of the limits that Linux shows: the machine's memory,
// the process's resource limits, and those of its control groups. Where there
// are none, it returns the largest number.
func Limit() uint64 { return limitUnder("/") }

var (
	machine  = regexp.MustCompile(`MemTotal:\s+(\d+) kB`)
	resource = regexp.MustCompile(`Max (?:address space|data size)\s+(\d+)`)
	number   = regexp.MustCompile(`^(\d+)`)
	group    = regexp.MustCompile(`(?m)^\d+:(memory)?:(.*)$`)
)

func limitUnder(root string) uint64 {
	read := func(name ...string) string {
		text, _ := os.ReadFile(path.Join(root, path.Join(name...))) // a file that is missing sets no limit
		return string(text)
	}
	limit := uint64(math.MaxUint64)
	lower := func(pattern *regexp.Regexp, text string, unit uint64) {
		for _, match := range pattern.FindAllStringSubmatch(text, -1) {
			if n, err := strconv.ParseUint(match[1], 10, 64); err == nil {
				limit = min(limit, n*unit)
			}
		}
	}
	lower(machine, read("proc/meminfo"), 1024)
	lower(resource, read("proc/self/limits"), 1)
	for _, match := range group.FindAllStringSubmatch(read("proc/self/cgroup"), -1) {
		folder := "sys/fs/cgroup/" + match[1]
		for part := range strings.SplitSeq(match[2], "/") {
			folder = path.Join(folder, part)
			lower(number, read(folder, "memory.max"), 1)
			lower(number, read(folder, "memory.limit_in_bytes"), 1)
		}
	}
	return limit
}

// Allocated returns the bytes that the process has allocated so far, freed or not.
func Allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
