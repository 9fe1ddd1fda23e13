package reference

// decodeLeaf is plain SCL: every path tries v = 0, and at an information leaf
// v = 1 too. The leaf's LLR speaks of u, the convolution's output.
func (d *Decoder) decodeLeaf(out *output, lambda [][]float64, information bool) {
	d.survivors.reset(d.list)
	for p, parent := range d.paths {
		u, _ := d.convolveBit(0, parent.state)
		d.survivors.offer(candidate{parent.metric + penalty(u, lambda[p][0]), int32(p), 0})
		if information {
			d.survivors.offer(candidate{parent.metric + penalty(u^1, lambda[p][0]), int32(p), 1})
		}
	}
	d.prune(out)
	for p, c := range d.survivors.best {
		out.beta[p][0], d.paths[p].state = d.convolveBit(byte(c.choice), d.paths[p].state)
	}
}

// convolveBit is the paper's conv1bTrans.
func (d *Decoder) convolveBit(v byte, state uint16) (u byte, next uint16) {
	bit := [1]byte{v}
	next = d.generator.Convolve(bit[:], bit[:], state)
	return bit[0], next
}
