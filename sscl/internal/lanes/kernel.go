package lanes

// A Kernel is one implementation of every step. The twin_*.go files say what
// each step does.
type Kernel struct {
	Name string
	// minLanes is the shortest row that the steps handle.
	minLanes int
	floatSteps

	zip      func(to, from []uint16)
	spread   func(p *list, to, from []uint16)
	runSteps func(steps []step)

	f, gShared, rate0, openRepetition, openRate1, openSPC, closeNode func(*list, *node)

	sortingFork   func(*list) bool
	survey        func(*list) (best, worst, bestFlipped int)
	countAtMost   func(p *list, threshold int) int
	keepSurvivors func(p *list, threshold, ties, best int)

	// For lists of up to 8, up to 32, and longer.
	short, medium, long gatherSteps
}

// gatherSteps move values between lanes. The further they must reach, the more
// they cost.
type gatherSteps struct {
	g, combine, propose func(*list, *node)
	follow              func(*list)
}

// floatSteps read the caller's LLRs. The vector ones need a multiple of 16.
type floatSteps struct {
	sumMagnitudes func(frame []float32) float32
	quantise      func(to []uint16, frame []float32, scale float32) (solid int)
	overturned    func(frame []float32, codeword []byte) (metric float32, count int)
}

var twinGather = gatherSteps{g: g, combine: combine, propose: propose, follow: follow}

var twin = &Kernel{
	Name:           "go",
	minLanes:       16,
	floatSteps:     floatSteps{sumMagnitudes, quantise, overturned},
	zip:            zip,
	spread:         spread,
	runSteps:       runSteps,
	f:              f,
	gShared:        gShared,
	rate0:          rate0,
	openRepetition: openRepetition,
	openRate1:      openRate1,
	openSPC:        openSPC,
	closeNode:      closeNode,
	sortingFork:    sortingFork,
	survey:         survey,
	countAtMost:    countAtMost,
	keepSurvivors:  keepSurvivors,
	short:          twinGather,
	medium:         twinGather,
	long:           twinGather,
}

func kernelNamed(name string) *Kernel {
	for _, kernel := range vectorKernels {
		if kernel.Name == name {
			return kernel
		}
	}
	return twin
}

func (k *Kernel) gatherFor(listSize int) gatherSteps {
	switch {
	case listSize <= 8:
		return k.short
	case listSize <= maxSorted:
		return k.medium
	}
	return k.long
}
