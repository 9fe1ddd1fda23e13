// Package lanes is the fast decoder.
package lanes

import "math"

const MaxList = 1024
const StrongSymbol = 16

type Kernel struct{ Name string }

func Kernels() []*Kernel { return nil }

func Overturned(frame []float32, codeword []byte) (metric float32, count int) {
	for i, llr := range frame {
		if llr *= float32(1 - 2*int(codeword[i/8]>>(7-i%8)&1)); llr < 0 {
			metric, count = metric-llr, count+1
		}
	}
	return min(metric, math.MaxFloat32), count
}
