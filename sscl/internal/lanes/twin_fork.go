package lanes

import "math"

// A sort key is a metric, less the frame's best, above the path's place in the list.
const (
	pathBits  = 5
	maxBehind = math.MaxUint16 >> pathBits
)

// sortingFork keeps the best half of each frame's paths, with and without the
// flip. It sorts the plain paths upwards and the flipped ones downwards: the
// lane-wise minimum is then the best half. A frame whose flips are all too dear
// stays exactly as it is, so that its result does not depend on its neighbours.
func sortingFork(p *list) (changed bool) {
	for first := 0; first < p.lanes; first += p.size {
		changed = sortFrame(p, first) || changed
	}
	return changed
}

func sortFrame(p *list, first int) bool {
	metrics := p.metric[first:][:p.size]
	costs, parent, flipped := p.cost[first:][:len(metrics)], p.parent[first:][:len(metrics)], p.flipped[first:][:len(metrics)]
	best, worst, bestFlipped := extremes(metrics, costs)
	if bestFlipped >= worst {
		copy(parent, p.identity[first:])
		clear(flipped)
		return false
	}
	sortKey := func(metric uint32, path int) uint32 { return min(metric-best, maxBehind)<<pathBits | uint32(path) }
	var plain, flips [maxSorted + 1]uint32
	// Only flips that beat the worst plain path can win a lane: the rest need no sorting.
	worstKey, contenders := sortKey(worst, maxSorted-1), 0
	for path, metric := range metrics {
		plain[path] = sortKey(uint32(metric), path)
		flips[contenders] = sortKey(uint32(capped(uint32(metric)+uint32(costs[path]))), path)
		contenders += int((flips[contenders] - worstKey) >> 31)
	}
	sortKeys(&plain, len(metrics))
	sortKeys(&flips, contenders)
	for path := range metrics {
		key, took := plain[path], uint32(0)
		if rank := len(metrics) - 1 - path; rank < contenders {
			took = uint32(int32(flips[rank]-key) >> 31)
			key = min(key, flips[rank])
		}
		metrics[path], parent[path], flipped[path] = uint16(key>>pathBits), uint16(first)+uint16(key%maxSorted), uint16(took)
	}
	return true
}

// sortKeys sorts the first n keys with a network, which has no branches to guess.
func sortKeys(keys *[maxSorted + 1]uint32, n int) {
	for _, pair := range sortingNetworks[n] {
		a, b := &keys[pair[0]%maxSorted], &keys[pair[1]%maxSorted]
		*a, *b = min(*a, *b), max(*a, *b)
	}
}

// sortingNetworks holds Batcher's odd-even merge sort for each number of keys.
var sortingNetworks = func() (networks [maxSorted + 1][][2]uint8) {
	for n := range networks {
		for run := 1; run < n; run *= 2 {
			for gap := run; gap > 0; gap /= 2 {
				for start := gap % run; start+gap < n; start += 2 * gap {
					for i := start; i < min(start+gap, n-gap); i++ {
						if i/(2*run) == (i+gap)/(2*run) {
							networks[n] = append(networks[n], [2]uint8{uint8(i), uint8(i + gap)})
						}
					}
				}
			}
		}
	}
	return networks
}()

func extremes(metrics, costs []uint16) (best, worst, bestFlipped uint32) {
	best, bestFlipped = math.MaxUint16, math.MaxUint16
	for lane, metric := range metrics {
		best, worst = min(best, uint32(metric)), max(worst, uint32(metric))
		bestFlipped = min(bestFlipped, uint32(metric)+uint32(costs[lane]))
	}
	return best, worst, bestFlipped
}

// survey lists the candidates of a threshold fork, and returns the best and the
// worst metric without the flip, and the best with it.
func survey(p *list) (best, worst, bestFlipped int) {
	for lane, metric := range p.metric[:p.lanes] {
		p.candidates[2*lane], p.candidates[2*lane+1] = metric, capped(uint32(metric)+uint32(p.cost[lane]))
	}
	a, b, c := extremes(p.metric[:p.lanes], p.cost[:p.lanes])
	return int(a), int(b), int(c)
}

func countAtMost(p *list, threshold int) (count int) {
	for _, metric := range p.candidates[:2*p.lanes] {
		count += int(uint32(int(metric)-threshold-1) >> 31)
	}
	return count
}

// keepSurvivors keeps, in order, the candidates below the threshold and the first
// few that tie with it.
func keepSurvivors(p *list, threshold, ties, best int) {
	kept := 0
	for i, metric := range p.candidates[:2*p.lanes] {
		p.survivors[kept] = uint16(i)
		kept += int(uint32(int(metric)-threshold) >> 31)
		if int(metric) == threshold && ties > 0 {
			kept, ties = kept+1, ties-1
		}
	}
	for lane, i := range p.survivors[:p.lanes] {
		p.metric[lane], p.parent[lane], p.flipped[lane] = p.candidates[i]-uint16(best), i/2, -(i % 2)
	}
}
