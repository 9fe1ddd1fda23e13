package lanes

import (
	"math"
	"testing"
)

func TestPackedLanesDoNotDisturbTheirNeighbours(t *testing.T) {
	edges := []int32{math.MinInt16, math.MinInt16 + 1, -256, -1, 0, 1, 255, math.MaxInt16 - 1, math.MaxInt16}
	var rows []uint16
	for i := range len(edges) * len(edges) {
		for lane := range packedLanes {
			rows = append(rows, uint16(edges[[]int{i % len(edges), i / len(edges)}[lane%2]]))
		}
	}
	all := pack(rows)
	for _, a := range all {
		for _, b := range all {
			got := smaller(a.magnitudes(), b.magnitudes()).negatedBy(a ^ b)
			for shift := 0; shift < 64; shift += 16 {
				x, y := signed(uint16(a>>shift)), signed(uint16(b>>shift))
				if want := saturated(max(min(x, y), -max(x, y))); uint16(got>>shift) != want {
					t.Fatalf("f(%d, %d) = %d, want %d", x, y, int16(got>>shift), int16(want))
				}
			}
		}
	}
}
