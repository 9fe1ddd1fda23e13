package reference

// A candidate is a child of a path, before pruning.
type candidate struct {
	metric float64
	parent int32
	choice int32 // which child; what the number means is up to the node
}

// A shortlist keeps the candidates with the smallest metrics, in order. Of two
// equal candidates, the one offered first ranks higher.
type shortlist struct {
	best  []candidate
	limit int
}

func (s *shortlist) reset(limit int) { s.best, s.limit = s.best[:0], limit }

// offer reports whether c is among the best so far.
func (s *shortlist) offer(c candidate) bool {
	if len(s.best) < s.limit {
		s.best = append(s.best, c)
	} else if c.metric >= s.best[s.limit-1].metric {
		return false
	}
	at := len(s.best) - 1
	for ; at > 0 && s.best[at-1].metric > c.metric; at-- {
		s.best[at] = s.best[at-1]
	}
	s.best[at] = c
	return true
}

// prune makes the shortlisted candidates the new paths. Each still has its
// parent's state.
func (d *Decoder) prune(out *output) {
	d.parents, d.paths = d.paths, d.parents[:0]
	for p, c := range d.survivors.best {
		d.paths = append(d.paths, path{c.metric, d.parents[c.parent].state})
		out.origin[p] = int(c.parent)
	}
}
