package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/testenv"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

const (
	symbolRate = 9600
	strong     = 30 // dB above a signal at an Es/N0 of 0 dB
)

var (
	code      = must(pac.Preset("link-256"))
	waveforms = []pipeline.Waveform{pipeline.RRC, pipeline.GMSK}
)

// symbolTimes returns the length of a scene.
func symbolTimes() int {
	if testing.Short() {
		return 10_000
	}
	return 300_000
}

// ourFrames returns count frames as they go on the air.
func ourFrames(count int) []air.Bits {
	transmitter := must(pipeline.NewTransmitter(pipeline.Link{Code: code, PositiveIsOne: true}))
	frame := air.Slice(must(transmitter.AppendFrame(nil, bytes.Repeat([]byte("x"), code.PayloadBytes()))))
	return slices.Repeat([]air.Bits{frame}, count)
}

// A scene is noise, and what else a receiver hears. Its frequencies are in symbol rates.
type scene struct {
	waveform                 pipeline.Waveform
	search, samplesPerSymbol float64
	senders                  []air.Sender
	tones                    []air.Tone
}

func defaultScene(waveform pipeline.Waveform) scene {
	return scene{waveform: waveform, search: 2, samplesPerSymbol: 8}
}

// A job does some work, and returns the CPU time that it took.
type job func() time.Duration

// job returns the work of one worker on the scene. That holds one burst of ours,
// so that a deaf receiver cannot pass for a fast one.
func (s scene) job(b *testing.B) job {
	ours := air.Sender{Frames: ourFrames(1), FSK: s.waveform == pipeline.GMSK, Level: 10, Carrier: -s.search / 2}
	channel := air.Channel{Seed: 1, SamplesPerSymbol: s.samplesPerSymbol, Length: float64(symbolTimes()), Tones: s.tones}
	values := channel.Record(append(s.senders, ours)...).Samples()[:2*int(s.samplesPerSymbol)*symbolTimes()]
	signal := pipeline.Signal{Waveform: s.waveform, SymbolRate: symbolRate, SampleRate: s.samplesPerSymbol * symbolRate}
	return func() time.Duration {
		receiver := must(pipeline.New(pipeline.Config{
			Link: pipeline.Link{Code: code, Signal: signal}, Decoder: sscl.Config{Adaptive: true}, Workers: 1, Search: s.search * symbolRate,
		}))
		started := testenv.ProcessTime()
		go func() {
			defer receiver.Close()
			for piece := range slices.Chunk(values, 16<<10) {
				if err := receiver.Write(b.Context(), pipeline.Chunk{Values: piece}); err != nil {
					b.Error(err)
				}
			}
		}()
		err := receiver.Run(b.Context(), func(_ context.Context, records []pipeline.Record) (int, error) { return len(records), nil })
		if err != nil || receiver.Stats().OK == 0 {
			b.Fatalf("no burst was decoded (error: %v)", err)
		}
		return testenv.ProcessTime() - started
	}
}

// race runs two jobs in turn, and reports the best time of the first as a multiple of the second's.
func race(b *testing.B, subject, baseline job, unit string) {
	ours, theirs := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
	for b.Loop() {
		ours, theirs = min(ours, subject()), min(theirs, baseline())
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1e6*ours.Seconds()/float64(symbolTimes()), "µs/symbol")
	b.ReportMetric(float64(ours)/float64(theirs), unit)
}

// BenchmarkNoise reports the CPU time for a symbol's time of noise, as a multiple of framesync64's.
func BenchmarkNoise(b *testing.B) {
	liquid := newPeer(b)
	noise := air.Channel{Seed: 1, SamplesPerSymbol: peerSamplesPerSymbol, Length: float64(symbolTimes())}.Record().Samples()
	encoded := must(samples.ParseType("cf32")).Append(nil, noise)
	theirs := func() time.Duration { return must(liquid.cpuTime(b.Context(), bytes.NewReader(encoded))) }
	for _, s := range []scene{
		{waveform: pipeline.RRC, search: 0.125, samplesPerSymbol: peerSamplesPerSymbol},
		{waveform: pipeline.RRC, search: 0.125, samplesPerSymbol: 8},
		defaultScene(pipeline.RRC),
	} {
		b.Run(fmt.Sprintf("search=%g/samples=%g", s.search, s.samplesPerSymbol), func(b *testing.B) {
			race(b, s.job(b), theirs, "x-framesync64")
		})
	}
}

// BenchmarkSearchWidth reports the time for a wider search, in samples that are as much wider,
// as a multiple of the default's. Up to 1 x-proportional, cost grows no faster than the width.
func BenchmarkSearchWidth(b *testing.B) {
	narrow := defaultScene(pipeline.RRC)
	baseline := narrow.job(b)
	for _, times := range []float64{2, 4, 8} {
		wide := scene{waveform: narrow.waveform, search: times * narrow.search, samplesPerSymbol: times * narrow.samplesPerSymbol}
		b.Run(fmt.Sprintf("search=%g", wide.search), func(b *testing.B) {
			race(b, wide.job(b), func() time.Duration { return time.Duration(times) * baseline() }, "x-proportional")
		})
	}
}

// BenchmarkInterference reports the time with a strong signal in the search, as a multiple of that for noise.
func BenchmarkInterference(b *testing.B) {
	const carrier, burstBits = 0.9, 288
	endless := air.RandomFrames(1, 1, symbolTimes())
	foreign := func(s air.Sender) []air.Sender {
		s.Level, s.Carrier = strong, carrier
		return []air.Sender{s}
	}
	for _, waveform := range waveforms {
		quiet := defaultScene(waveform)
		for _, c := range []struct {
			name    string
			senders []air.Sender
			tones   []air.Tone
		}{
			{name: "bpsk", senders: foreign(air.Sender{Frames: endless})},
			{name: "bpsk-bursts", senders: foreign(air.Sender{Frames: air.RandomFrames(1, symbolTimes()/burstBits, burstBits), Spread: 0.1})},
			{name: "gmsk", senders: foreign(air.Sender{Frames: endless, FSK: true})},
			{name: "fsk", senders: foreign(air.Sender{Frames: endless, FSK: true, Index: 1})},
			{name: "tone", tones: []air.Tone{{Frequency: carrier, Level: strong}}},
		} {
			b.Run(fmt.Sprintf("%s/%s", waveform, c.name), func(b *testing.B) {
				busy := quiet
				busy.senders, busy.tones = c.senders, c.tones
				race(b, busy.job(b), quiet.job(b), "x-noise")
			})
		}
	}
}

// BenchmarkGMSK reports the time for GMSK as a multiple of that for RRC, on noise and on
// one lone burst after another at an Eb/N0 of 3 dB.
func BenchmarkGMSK(b *testing.B) {
	rrc, gmsk := defaultScene(pipeline.RRC), defaultScene(pipeline.GMSK)
	b.Run("noise", func(b *testing.B) { race(b, gmsk.job(b), rrc.job(b), "x-rrc") })
	b.Run("bursts", func(b *testing.B) {
		sender := air.Sender{Frames: ourFrames(symbolTimes() / code.Length()), Spread: rrc.search, ClockPPM: 50}
		rrc.senders = []air.Sender{sender}
		sender.FSK = true
		gmsk.senders = []air.Sender{sender}
		race(b, gmsk.job(b), rrc.job(b), "x-rrc")
	})
}
