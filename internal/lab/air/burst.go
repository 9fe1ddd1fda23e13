package air

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/pacblock/pacblock/internal/lab/channel"
)

// A burst is one unbroken signal, and how far its samples have been made.
type burst struct {
	sender  *Sender
	pulse   *pulse
	symbols []int8

	start, period, sampleTime float64 // when its first symbol begins, and how long a symbol and a sample last
	amplitude                 float64
	carrier, drift, driftFrom float64

	next, end int     // samples
	phase     float64 // of the carrier, at next
	steps     channel.Source
	stepped   int // the symbol of the last step in phase
	settled   int // the symbols of FSK whose pulses are over,
	sum       int // and their sum
}

func (b *burst) carrierAt(t float64) float64 {
	carrier := b.carrier + b.drift*(t-b.driftFrom)
	if b.sender.Doppler != nil {
		carrier += b.sender.Doppler(t)
	}
	return carrier
}

// findSamples sets next and end. FSK is keyed on and off at once, as by a chip.
func (b *burst) findSamples() {
	tails := float64(b.pulse.reach)
	if b.sender.FSK {
		tails = 0
	}
	sample := func(symbol float64) int { return int(math.Ceil((b.start + b.period*symbol) / b.sampleTime)) }
	b.next, b.end = max(sample(-tails), 0), sample(float64(len(b.symbols))+tails)
}

// add adds the burst's next samples to signal, which begins at sample start.
func (b *burst) add(signal []complex128, start int) {
	// position counts the burst's own symbols.
	position := func(sample int) float64 { return (float64(sample)*b.sampleTime - b.start) / b.period }
	for end := min(b.end, start+len(signal)); b.next < end; {
		symbol := math.Floor(position(b.next))
		if int(symbol) != b.stepped && b.sender.PhaseStep != 0 {
			b.phase += b.sender.PhaseStep * rand.New(&b.steps).NormFloat64()
			b.stepped = int(symbol)
		}
		angle := 2 * math.Pi * b.sampleTime * b.carrierAt(b.start+b.period*(symbol+0.5))
		b.phase = math.Remainder(b.phase, 2*math.Pi)
		carrier, turn := cmplx.Rect(b.amplitude, b.phase), cmplx.Rect(1, angle)
		for ; b.next < end && position(b.next) < symbol+1; b.next++ {
			signal[b.next-start] += carrier * b.baseband(position(b.next)-0.5)
			carrier *= turn
			b.phase += angle
		}
	}
}

// baseband returns the signal t symbols after the middle of the first.
func (b *burst) baseband(t float64) complex128 {
	whole := math.Floor(t)
	oldest := int(whole) - b.pulse.reach + 1
	shaped := b.pulse.sum(b.symbols, oldest, t-whole)
	if !b.sender.FSK {
		return complex(shaped, 0)
	}
	for ; b.settled < oldest; b.settled++ {
		b.sum += int(b.symbols[b.settled])
	}
	return cmplx.Rect(1, math.Pi*b.sender.Index*(float64(b.sum)+shaped))
}

// A pulse is tabulated finely enough that straight lines between its points are right to -80 dB.
type pulse struct {
	reach  int
	points []float64 // from reach symbols after its middle back to reach symbols before
}

const pointsPerSymbol = 128

// sum adds up the pulses of 2*reach symbols from oldest on, at a time that is
// fraction past the middle of the last in their first half.
func (p *pulse) sum(symbols []int8, oldest int, fraction float64) float64 {
	place := (1 - fraction) * pointsPerSymbol
	point := min(int(place), pointsPerSymbol-1)
	var before, after float64
	for k := max(oldest, 0); k < min(oldest+2*p.reach, len(symbols)); k++ {
		symbol, i := float64(symbols[k]), point+(k-oldest)*pointsPerSymbol
		before, after = before+symbol*p.points[i], after+symbol*p.points[i+1]
	}
	return before + (after-before)*(place-float64(point))
}

// pulse returns what a symbol adds to the amplitude of BPSK, or to the phase of FSK.
func (s *Sender) pulse() *pulse {
	p := &pulse{reach: 10}
	shape := s.rootRaisedCosine
	if s.FSK {
		p.reach, shape = 3, s.risingPhase()
	}
	p.points = make([]float64, 2*p.reach*pointsPerSymbol+1)
	for i := range p.points {
		p.points[len(p.points)-1-i] = shape(float64(i)/pointsPerSymbol - float64(p.reach))
	}
	return p
}

// rootRaisedCosine is the transform of the spectrum's flat top and of its two skirts.
func (s *Sender) rootRaisedCosine(t float64) float64 {
	sinc := func(x float64) float64 {
		if x == 0 {
			return 1
		}
		return math.Sin(math.Pi*x) / (math.Pi * x)
	}
	skirt := func(shift float64) float64 { return sinc(s.Rolloff*t+shift) * math.Cos(math.Pi*(t+shift)) }
	return (1-s.Rolloff)*sinc((1-s.Rolloff)*t) + s.Rolloff*(skirt(0.25)+skirt(-0.25))
}

// risingPhase returns a running integral of FSK's frequency, to be called at each point in turn.
func (s *Sender) risingPhase() func(t float64) float64 {
	steepness, integral := math.Pi*s.BT*math.Sqrt(2/math.Ln2), 0.0
	return func(t float64) float64 {
		t -= 0.5 / pointsPerSymbol
		integral += (math.Erf(steepness*(t+0.5)) - math.Erf(steepness*(t-0.5))) / 2 / pointsPerSymbol
		return integral
	}
}
