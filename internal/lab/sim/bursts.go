package sim

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/pacblock/pacblock/internal/lab/air"
	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/link/waveform"
	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// Bursts describes frames that are sent alone, each with a random timing, phase
// and carrier, and that the whole receiver must find. Rates and frequencies are
// in Hz. With no Waveform, the decoder is given its symbols in perfect sync.
type Bursts struct {
	Waveform        pipeline.Waveform `json:"waveform,omitzero"`
	SymbolRate      float64           `json:"symbol_rate,omitzero"`
	SampleRate      float64           `json:"sample_rate,omitzero"`
	Rolloff         float64           `json:"rolloff,omitzero"`
	BT              float64           `json:"bt,omitzero"`
	FrequencyOffset float64           `json:"frequency_offset,omitzero"`
	Search          float64           `json:"search,omitzero"` // the carriers lie all over it

	ClockPPM   float64 `json:"clock_ppm,omitzero"`
	Drift      float64 `json:"drift,omitzero"`       // in Hz a second
	PhaseNoise float64 `json:"phase_noise,omitzero"` // the deviation of a step at each symbol, in radians
	Index      float64 `json:"index,omitzero"`       // of GMSK, as it is sent
}

// DefaultSymbolRate only gives a scale to the fields in Hz.
const DefaultSymbolRate = 9600

// Crystal returns the faults of a transmitter whose only flaw is a cheap crystal.
func Crystal() Bursts { return Bursts{ClockPPM: 50, Index: trueIndex} }

const trueIndex = 0.5

// Checked returns b with the defaults of its signal filled in. That of the sample
// rate is the least whole number of samples a symbol that holds the search.
func (b Bursts) Checked() (Bursts, error) {
	b.SymbolRate = cmp.Or(b.SymbolRate, DefaultSymbolRate)
	s := waveform.Signal{
		Waveform: waveform.Waveform(b.Waveform), SymbolRate: b.SymbolRate, SampleRate: b.SampleRate,
		Rolloff: cmp.Or(b.Rolloff, waveform.DefaultRolloff), BT: b.BT, FrequencyOffset: b.FrequencyOffset,
	}
	if s.SampleRate == 0 {
		search := cmp.Or(b.Search, waveform.DefaultSearch*b.SymbolRate)
		band := 2*(math.Abs(s.FrequencyOffset)+search) + s.Bandwidth()
		s.SampleRate = max(math.Ceil(band/s.SymbolRate), waveform.MinSamplesPerSymbol) * s.SymbolRate
	}
	s, err := s.Checked()
	if err != nil {
		return b, err
	}
	b.SampleRate = s.SampleRate
	b.Search, err = s.Search(b.Search)
	if err := cmp.Or(err, b.checkFaults()); err != nil {
		return b, err
	}
	// What a waveform does not use stays out of its results.
	if b.Rolloff, b.BT = s.Rolloff, s.BT; b.Waveform == pipeline.GMSK {
		b.Rolloff = 0
	} else {
		b.BT, b.Index = 0, 0
	}
	return b, nil
}

func (b Bursts) checkFaults() error {
	if b.Waveform != pipeline.GMSK && b.Index != trueIndex {
		return setting.Errorf("%s belongs to gmsk: leave it out, or change %s", setting.Field("Index"), setting.Field("Waveform"))
	}
	for _, limit := range []struct {
		field              setting.Field
		value, least, most float64
	}{
		{"ClockPPM", b.ClockPPM, 0, 1e4}, {"Drift", b.Drift, 0, b.SymbolRate * b.SymbolRate / 1e3},
		{"PhaseNoise", b.PhaseNoise, 0, 1}, {"Index", b.Index, 0.1, 2},
	} {
		if !(limit.value >= limit.least && limit.value <= limit.most) {
			return setting.Errorf("%s is %g: give %g to %g", limit.field, limit.value, limit.least, limit.most)
		}
	}
	return nil
}

func (c Case) receiver() (*pipeline.Pipeline, error) {
	b := c.Bursts
	return pipeline.New(pipeline.Config{
		Decoder: c.Decoder, Workers: 1, Search: b.Search,
		Link: pipeline.Link{Code: c.Code, Signal: pipeline.Signal{
			Waveform: b.Waveform, SampleRate: b.SampleRate, SymbolRate: b.SymbolRate,
			Rolloff: b.Rolloff, BT: b.BT, FrequencyOffset: b.FrequencyOffset,
		}},
	})
}

// record returns the bursts that carry payloads, at an SNR in the sense of the paper.
func (c Case) record(payloads [][]byte, snr float64, seed uint64) (*air.Recording, error) {
	transmitter, err := pipeline.NewTransmitter(pipeline.Link{Code: c.Code, PositiveIsOne: true})
	if err != nil {
		return nil, err
	}
	b := c.Bursts
	sender := air.Sender{
		FSK: b.Waveform == pipeline.GMSK, Rolloff: b.Rolloff, BT: b.BT, Index: b.Index,
		Carrier: b.FrequencyOffset / b.SymbolRate, Spread: b.Search / b.SymbolRate,
		ClockPPM: b.ClockPPM, Drift: b.Drift / (b.SymbolRate * b.SymbolRate), PhaseStep: b.PhaseNoise,
	}
	var symbols []float32
	for _, payload := range payloads {
		if symbols, err = transmitter.AppendFrame(symbols[:0], payload); err != nil {
			return nil, err
		}
		sender.Frames = append(sender.Frames, air.Slice(symbols))
	}
	esn0 := channel.EbN0(snr, 1, 1)
	return air.Channel{Seed: seed, SamplesPerSymbol: b.SampleRate / b.SymbolRate, EsN0: esn0}.Record(sender), nil
}

// receive returns the records that a case's receiver makes of a recording, and the time that it worked.
func (c Case) receive(ctx context.Context, recording *air.Recording) (records []pipeline.Record, _ time.Duration, _ error) {
	receiver, err := c.receiver()
	if err != nil {
		return nil, 0, err
	}
	finished := make(chan error)
	go func() {
		finished <- receiver.Run(ctx, func(_ context.Context, batch []pipeline.Record) (int, error) {
			for _, record := range batch {
				record.Payload = slices.Clone(record.Payload)
				records = append(records, record)
			}
			return len(batch), nil
		})
	}()
	for piece := range recording.Pieces() {
		if err = receiver.Write(ctx, pipeline.Chunk{Values: piece}); err != nil {
			break
		}
	}
	receiver.Close()
	err = errors.Join(<-finished, err)
	return records, receiver.Stats().Decoding, err
}

// simulateBursts runs a case with Bursts on the payloads of the frames from number first on.
func (w *worker) simulateBursts(ctx context.Context, c Case, first int64, frames int, isFirstCase bool) (Counts, error) {
	w.drawPayloads(first, frames, c.Code)
	var source channel.Source
	source.Seed(w.seed, 2*uint64(first))
	_, snr := w.point.On(c.Code)
	recording, err := c.record(w.payloads[:frames], snr, source.Uint64())
	if err != nil {
		return Counts{}, err
	}
	records, decoding, err := c.receive(ctx, recording)
	if err != nil {
		return Counts{}, err
	}
	counts := Counts{Frames: int64(frames), Decoding: decoding}
	for f, record := range verdicts(recording.Truths, w.payloads, records) {
		if record == nil {
			counts.BitErrors += int64(c.Code.PayloadBits() / 2) // as many as a guess would make
			w.countFrame(&counts, f, true, isFirstCase)
			continue
		}
		wrong := differingBits(record.Payload, w.payloads[f])
		counts.BitErrors, counts.ListSum = counts.BitErrors+wrong, counts.ListSum+int64(record.List)
		w.countFrame(&counts, f, wrong > 0 || record.CRC == sscl.CRCFail, isFirstCase)
		if wrong > 0 && record.CRC != sscl.CRCFail {
			counts.Undetected++
		}
	}
	return counts, nil
}

// verdicts gives each record to the nearest burst, and returns for each burst the
// one that counts: a false one spoils a right one, and a failure does not.
func verdicts(truths []air.Truth, payloads [][]byte, records []pipeline.Record) []*pipeline.Record {
	counted := make([]*pipeline.Record, len(truths))
	for i := range records {
		record, sample := &records[i], float64(records[i].Sample)
		f, _ := slices.BinarySearchFunc(truths, sample, func(t air.Truth, sample float64) int { return cmp.Compare(t.Sample, sample) })
		if f == len(truths) || f > 0 && sample-truths[f-1].Sample < truths[f].Sample-sample {
			f--
		}
		isFalse := record.CRC != sscl.CRCFail && !bytes.Equal(record.Payload, payloads[f])
		if counted[f] == nil || counted[f].CRC == sscl.CRCFail || isFalse {
			counted[f] = record
		}
	}
	return counted
}

func differingBits(a, b []byte) (count int64) {
	for i := range a {
		count += int64(bits.OnesCount8(a[i] ^ b[i]))
	}
	return count
}
