package lanes

import "math"

// The float steps take whole groups of LLRs. These methods take a frame of any
// length, and leave its last few LLRs to the twins.
const group = 16

func (s *floatSteps) meanMagnitude(frame []float32) float32 {
	var sum float32
	whole := len(frame) &^ (group - 1)
	if whole > 0 {
		sum = s.sumMagnitudes(frame[:whole])
	}
	if whole < len(frame) {
		sum += sumMagnitudes(frame[whole:])
	}
	return sum / float32(len(frame))
}

func (s *floatSteps) quantiseAll(to []uint16, frame []float32, scale float32) (solid int) {
	whole := len(frame) &^ (group - 1)
	if whole > 0 {
		solid = s.quantise(to, frame[:whole], scale)
	}
	if whole < len(frame) {
		solid += quantise(to[whole:], frame[whole:], scale)
	}
	return solid
}

func (s *floatSteps) overturnedBy(frame []float32, codeword []byte) (metric float32, count int) {
	whole := len(frame) &^ (group - 1)
	if whole > 0 {
		metric, count = s.overturned(frame[:whole], codeword)
	}
	if whole < len(frame) {
		lastMetric, lastCount := overturned(frame[whole:], codeword[whole/8:])
		metric, count = metric+lastMetric, count+lastCount
	}
	if metric > math.MaxFloat32 {
		metric = math.MaxFloat32
	}
	return metric, count
}

// Overturned returns the metric of a codeword for a frame, and the number of
// LLRs whose sign it overturns.
func Overturned(frame []float32, codeword []byte) (metric float32, count int) {
	return twin.overturnedBy(frame, codeword)
}
