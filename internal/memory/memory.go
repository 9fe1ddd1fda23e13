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

	"github.com/pacblock/pacblock/internal/setting"
)

// CheckWorkers returns an error unless so many workers, of each bytes, fit in limit.
func CheckWorkers(workers int, each, limit uint64) error {
	if need := each * uint64(workers); need > limit {
		return setting.Errorf("%d workers need %d MB, and this process may use %d MB: set %s to %d or fewer, or use a shorter list",
			workers, need>>20, limit>>20, setting.Field("Workers"), max(1, limit/2/each))
	}
	return nil
}

// Limit returns the least of the limits that Linux shows: the machine's memory,
// what is left of the process's resource limits, and those of its control groups.
// Where there are none, it returns the largest number.
func Limit() uint64 { return limitUnder("/") }

var (
	machine      = regexp.MustCompile(`MemTotal:\s+(\d+) kB`)
	addressLimit = regexp.MustCompile(`Max address space\s+(\d+)`)
	addressUsed  = regexp.MustCompile(`VmSize:\s+(\d+) kB`)
	dataLimit    = regexp.MustCompile(`Max data size\s+(\d+)`)
	number       = regexp.MustCompile(`^(\d+)`)
	group        = regexp.MustCompile(`(?m)^\d+:(memory)?:(.*)$`)
)

func limitUnder(root string) uint64 {
	read := func(name ...string) string {
		text, _ := os.ReadFile(path.Join(root, path.Join(name...))) // a file that is missing sets no limit
		return string(text)
	}
	limit := uint64(math.MaxUint64)
	if space, ok := find(addressLimit, read("proc/self/limits")); ok {
		reserved, _ := find(addressUsed, read("proc/self/status")) // over a gigabyte, from the start
		limit = space - min(space, 1024*reserved)
	}
	lower := func(pattern *regexp.Regexp, text string, unit uint64) {
		if n, ok := find(pattern, text); ok {
			limit = min(limit, n*unit)
		}
	}
	lower(machine, read("proc/meminfo"), 1024)
	lower(dataLimit, read("proc/self/limits"), 1)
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

func find(pattern *regexp.Regexp, text string) (uint64, bool) {
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	n, err := strconv.ParseUint(match[1], 10, 64)
	return n, err == nil
}

// Allocated returns the bytes that the process has allocated so far, freed or not.
func Allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
