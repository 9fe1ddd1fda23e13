package air

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// A Sender sends frames in bursts, each with a timing and a phase of its own.
// With Frames alone, they are lone bursts of BPSK at the centre of the band.
type Sender struct {
	Frames []Bits // each with its sync word
	// These place the middle of the first codeword. They default to 32 and the rest of the frame.
	SyncBits, CodeBits int

	Rolloff  float64 // of BPSK's root raised cosine; 0.35 by default
	FSK      bool    // precoded as for GMSK, with eight tail bits
	BT       float64 // of FSK; 0.5 by default, and +Inf for no Gaussian filter
	Index    float64 // of FSK; 0.5 by default
	Mirrored bool    // about its own carrier: a 1 lowers the frequency
	Rate     float64 // of its symbols; 1 by default

	Run      int        // frames in a burst, back to back; 1 by default
	Fill     int        // random symbols between the frames of a burst
	Preamble Bits       // in front of each burst, and not precoded
	Gap      [2]float64 // the least and the most silence around a burst; 32 to 160 by default
	Abut     bool       // no silence between bursts

	Level  float64
	Louder float64 // every second burst is this much above Level

	Carrier, Spread float64                 // each burst's carrier lies anywhere within Spread of Carrier
	Doppler         func(t float64) float64 // is added to the carrier, t symbols into the recording
	Drift           float64                 // of the carrier in a symbol, up or down at random in each burst
	ClockPPM        float64                 // fast or slow at random in each burst
	PhaseStep       float64                 // the deviation of a Gaussian step at each symbol, in radians
}

// Pass returns the Doppler shift of a satellite in low orbit that goes straight
// overhead: it falls from peak to -peak in the given time.
func Pass(peak, duration float64) func(t float64) float64 {
	// At 7.6 km/s and 500 km up, it flies its own height in 66 s of a pass of 600.
	height := 0.11 * duration
	approach := func(t float64) float64 { return (duration/2 - t) / math.Hypot(duration/2-t, height) }
	scale := peak / approach(0)
	return func(t float64) float64 { return scale * approach(t) }
}

func (s Sender) withDefaults() *Sender {
	s.SyncBits, s.Run, s.Gap = cmp.Or(s.SyncBits, 32), cmp.Or(s.Run, 1), cmp.Or(s.Gap, [2]float64{32, 160})
	s.Rolloff, s.BT, s.Index, s.Rate = cmp.Or(s.Rolloff, 0.35), cmp.Or(s.BT, 0.5), cmp.Or(s.Index, 0.5), cmp.Or(s.Rate, 1)
	return &s
}

// schedule adds a sender's bursts and truths to r, and returns the time when it has finished.
func (r *Recording) schedule(index int, s *Sender, random *rand.Rand) (now float64) {
	samplesPerSymbol, pulse := r.channel.SamplesPerSymbol, s.pulse()
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	eitherWay := func(x float64) float64 { return math.Copysign(x, between(-1, 1)) }
	for first := 0; first < len(s.Frames); first += s.Run {
		if first == 0 || !s.Abut {
			now += between(s.Gap[0], s.Gap[1]) + between(0, 1/samplesPerSymbol) // a fixed gap leaves the timing random too
		}
		frames := s.Frames[first:min(first+s.Run, len(s.Frames))]
		level := s.Level + float64(first/s.Run%2)*s.Louder
		b := burst{
			sender: s, pulse: pulse, sampleTime: 1 / samplesPerSymbol,
			start: now, period: 1 / (s.Rate * (1 + eitherWay(s.ClockPPM)/1e6)),
			amplitude: amplitude(level), phase: between(0, 2*math.Pi),
			carrier: s.Carrier + between(-s.Spread, s.Spread), drift: eitherWay(s.Drift),
		}
		b.steps.Seed(random.Uint64(), 0)
		var starts []int
		b.symbols, starts = s.symbols(frames, random)
		for i, frame := range frames {
			codeBits := cmp.Or(s.CodeBits, len(frame)-s.SyncBits)
			middle := now + b.period*(float64(starts[i]+s.SyncBits)+float64(codeBits)/2)
			if i == 0 {
				b.driftFrom = middle
			}
			r.Truths = append(r.Truths, Truth{
				Sender: index, Frame: first + i, Level: level, Carrier: b.carrierAt(middle),
				Sample: (now + b.period*(float64(starts[i])+0.5)) * samplesPerSymbol,
			})
		}
		b.findSamples()
		r.bursts = append(r.bursts, b)
		now += b.period * float64(len(b.symbols))
	}
	return now + s.Gap[1]
}

// symbols returns the ±1 of a burst, and where each of its frames starts.
func (s *Sender) symbols(frames []Bits, random *rand.Rand) (symbols []int8, starts []int) {
	bits := slices.Clone(s.Preamble)
	for i, frame := range frames {
		if i > 0 {
			bits = appendRandom(bits, s.Fill, random)
		}
		starts = append(starts, len(bits))
		bits = append(bits, frame...)
	}
	if s.FSK {
		bits = append(bits, make(Bits, 8)...)
		var last byte
		for i := len(s.Preamble); i < len(bits); i++ {
			bits[i], last = 1^bits[i]^last, bits[i]
		}
	}
	symbols = make([]int8, len(bits))
	for i, bit := range bits {
		if symbols[i] = 2*int8(bit) - 1; s.Mirrored && s.FSK {
			symbols[i] = -symbols[i]
		}
	}
	return symbols, starts
}
