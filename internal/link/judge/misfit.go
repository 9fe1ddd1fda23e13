package judge

import "math"

// The best wrong word for a strong foreign frame overturns symbols of full
// strength. Its evidence is that of a weak right word, but a right word overturns
// only what its noise explains. TestMisfitRefusesForeignFrames holds the
// constants between too many foreign frames and too many real ones lost.
const (
	// SureBits is evidence that stands whatever the misfit. Random signs reach it in
	// about 3 tries of a million.
	SureBits = 14
	// One right word in 40 has a misfit above usualMisfit.
	usualMisfit = 2
	// misfitBits is the evidence that each further unit costs.
	misfitBits = 8
)

// misfit returns by how many deviations the overturned values outweigh those that
// Gaussian noise would give, at the mean and variance of all the values.
func (f *Fit) misfit() float64 {
	mean, variance := f.gaussian()
	deviation := math.Sqrt(variance)
	n, a := float64(f.count), mean/deviation
	wrong, share := ramp(-a) // the mean of the overturned magnitude, and its chance
	density := wrong + a*share
	// Of that magnitude's variance, the sample's mean and variance explain a part.
	unexplained := (1+a*a)*share - a*density - wrong*wrong - share*share - density*density/2
	clipped, _ := ramp(-a - float64(f.top)/deviation)
	return (float64(f.wrong)/deviation - n*(wrong-clipped)) / math.Sqrt(n*max(unexplained, 0)+1e-9)
}

// discount returns what the misfit costs a codeword that has so much evidence.
func (f *Fit) discount(evidence float32) float32 {
	if evidence >= SureBits || f.top == 0 {
		return 0
	}
	return float32(misfitBits * max(0, f.misfit()-usualMisfit))
}
