package memory

import (
	"math"
	"os"
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitCounts(t *testing.T) {
	files := fstest.MapFS{}
	for _, step := range []struct {
		name, text string
		want       uint64
	}{
		{"proc/self/cgroup", "4:memory:/old\n0::/system.slice/a.service\n", math.MaxUint64},
		{"proc/meminfo", "MemTotal:        8 kB\nMemFree: 1 kB\n", 8192},
		{"sys/fs/cgroup/system.slice/a.service/memory.max", "max\n", 8192},
		{"sys/fs/cgroup/system.slice/memory.max", "7000\n", 7000},
		{"sys/fs/cgroup/memory/old/memory.limit_in_bytes", "6000\n", 6000},
		{"proc/self/limits", "Max data size  unlimited  unlimited\nMax address space   5000  9000  bytes\n", 5000},
		{"proc/self/status", "VmSize:\t 2 kB\n", 5000 - 2048},
		{"proc/self/limits", "Max data size  1000  unlimited\nMax address space  unlimited  unlimited\n", 1000},
	} {
		files[step.name] = &fstest.MapFile{Data: []byte(step.text)}
		root := t.TempDir()
		if err := os.CopyFS(root, files); err != nil {
			t.Fatal(err)
		}
		if got := limitUnder(root); got != step.want {
			t.Errorf("with %s, the limit is %d, want %d", step.name, got, step.want)
		}
	}
}
