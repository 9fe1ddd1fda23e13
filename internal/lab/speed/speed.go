// Package speed times decoders, from float32 LLRs to checked payloads.
package speed

import (
	"bytes"
	"context"
	"math"
	"runtime"
	"time"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

// batch is the number of frames in one call of the decoder.
const batch = 256

// Traffic is a set of distinct noisy frames, so that no branch predictor can learn them.
type Traffic struct {
	code     *pac.Code
	payloads [][]byte
	frames   [][]float32
}

// NewTraffic sends count random payloads over BPSK on AWGN.
func NewTraffic(code *pac.Code, count int, ebn0 float64, seed uint64) (*Traffic, error) {
	t := &Traffic{code: code}
	source, sigma := channel.New(seed), channel.Sigma(ebn0, code.PayloadBits(), code.Length())
	llrs, codeword := make([]float32, count*code.Length()), make([]byte, code.CodewordBytes())
	for i := range count {
		payload, frame := make([]byte, code.PayloadBytes()), llrs[i*code.Length():][:code.Length()]
		source.Payload(payload, code.PayloadBits())
		if err := code.Encode(codeword, payload); err != nil {
			return nil, err
		}
		source.Transmit(frame, codeword, sigma)
		t.payloads, t.frames = append(t.payloads, payload), append(t.frames, frame)
	}
	return t, nil
}

// Timing is the outcome of Measure.
type Timing struct {
	Kernel         sscl.Kernel
	Microseconds   float64 // CPU time a frame, in the fastest pass
	Frames, Errors int
}

// Measure decodes the traffic on one thread, again and again until the budget is
// spent. A decoder too slow for one pass gets through as many frames as it can.
func (t *Traffic) Measure(ctx context.Context, config sscl.Config, budget time.Duration) (Timing, error) {
	decoder, err := sscl.New(t.code, config)
	if err != nil {
		return Timing{}, err
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	best, deadline := Timing{Microseconds: math.Inf(1)}, time.Now().Add(budget)
	results, size := make([]sscl.Result, batch), batch
	if decoder.Kernel() == sscl.Reference || config.List > 32 && !config.Adaptive {
		size = 8 // these take frames one by one, and slowly
	}
	for ctx.Err() == nil {
		pass, spent := Timing{Kernel: decoder.Kernel()}, time.Duration(0)
		for pass.Frames < len(t.frames) && (pass.Frames == 0 || time.Now().Before(deadline) && ctx.Err() == nil) {
			frames := t.frames[pass.Frames:min(pass.Frames+size, len(t.frames))]
			start := threadTime()
			if err := decoder.Decode(results, frames); err != nil {
				return Timing{}, err
			}
			spent += threadTime() - start
			for _, result := range results[:len(frames)] {
				if result.CRC == sscl.CRCFail || !bytes.Equal(result.Payload, t.payloads[pass.Frames]) {
					pass.Errors++
				}
				pass.Frames++
			}
		}
		pass.Microseconds = spent.Seconds() * 1e6 / float64(pass.Frames)
		if pass.Frames >= best.Frames && pass.Microseconds < best.Microseconds {
			best = pass
		}
		if !time.Now().Before(deadline) {
			return best, nil
		}
	}
	return best, ctx.Err()
}
