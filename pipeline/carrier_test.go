package pipeline_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
)

// A carrier is an offset in symbol rates, its drift at each symbol, and the deviation
// of the phase's steps in radians.
type carrier struct{ offset, drift, step float64 }

func (c carrier) apply(a *air, values []float32) {
	phase := 2 * math.Pi * a.random.Float64()
	for k := range len(values) / 2 {
		phase += 2*math.Pi*(c.offset+c.drift*float64(k)) + c.step*a.random.NormFloat64()
		z := complex(float64(values[2*k]), float64(values[2*k+1])) * cmplx.Rect(1, phase)
		values[2*k], values[2*k+1] = float32(real(z)), float32(imag(z))
	}
}

var complexModulations = []pipeline.Modulation{pipeline.BPSK, pipeline.QPSK}

func TestFiguresOfLongPacketsOnAMovingCarrier(t *testing.T) {
	// The phase wanders further within a long codeword, which costs an extra share.
	for code, extra := range map[string]float64{"link-256": 0, "link-1024": 0.05} {
		for _, modulation := range complexModulations {
			for _, c := range []struct {
				carrier
				most float64
			}{{carrier{1e-5, 0, 0}, 0.02}, {carrier{-0.001, 2e-6, 0.02}, 0.02}, {carrier{0.005, -2e-6, 0.02}, 0.04}, {carrier{0.01, 2e-6, 0.02}, 0.15}} {
				t.Run(fmt.Sprint(code, "/", modulation, "/", c.carrier), func(t *testing.T) {
					a := newAir(pipeline.Link{Code: preset(code), Packets: true, Modulation: modulation}, 4, 41)
					for range sized(4, 200) {
						a.noise(100)
						c.apply(a, a.message(max(200, scaled(pipeline.MaxPacket))))
					}
					s := a.tally(t, receiver(a.link))
					if t.Logf("%+v", s); float64(s.lost) > max(1, (c.most+extra)*float64(s.sent)) || s.wrong > 0 {
						t.Errorf("want at most %g%% lost", 100*(c.most+extra))
					}
				})
			}
		}
	}
}

// The drift takes the carrier far beyond what a sync word can be found at.
func TestAPacketHandsItsCarrierToTheNext(t *testing.T) {
	for _, modulation := range complexModulations {
		a := newAir(pipeline.Link{Code: preset("link-256"), Packets: true, Modulation: modulation}, 6, 42)
		for range scaled(30) {
			a.message(1 + a.random.IntN(1000))
		}
		carrier{0.002, 2e-6, 0.02}.apply(a, a.values)
		expectAll(t, a.sent, decode(t, receiver(a.link), a.values))
	}
}

func TestFramesArriveUnderAnOffset(t *testing.T) {
	for _, name := range []string{"bpsk", "qpsk"} {
		a := newAir(variety()[name], 6, 43)
		for range scaled(200) {
			a.noise(a.random.IntN(100))
			carrier{offset: 0.01 * (a.random.Float64() - 0.5)}.apply(a, a.frame())
		}
		expectAll(t, a.sent, decode(t, receiver(a.link), a.values))
	}
}
