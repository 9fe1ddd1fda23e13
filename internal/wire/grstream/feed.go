package grstream

import (
	"context"
	"time"

	"github.com/pacblock/pacblock/pipeline"
)

// pieceSymbols bounds the floats made from a large message. It is a whole number of any code's codewords.
const pieceSymbols = 1 << 16

// Feed writes the chunk to a pipeline, and uses it up.
func (c *Chunk) Feed(ctx context.Context, p *pipeline.Pipeline, arrival time.Time) error {
	starts, times := c.Starts, c.Times
	for from := 0; from < c.Symbols; from += pieceSymbols {
		to := min(from+pieceSymbols, c.Symbols)
		var startCount, timeCount int
		for ; startCount < len(starts) && starts[startCount] < to; startCount++ {
			starts[startCount] -= from
		}
		for ; timeCount < len(times) && times[timeCount].Index < to; timeCount++ {
			times[timeCount].Index -= from
		}
		err := p.Write(ctx, pipeline.Chunk{
			Values: c.Values(from, to), Offset: int64(c.Offset) + int64(from), HasOffset: c.Positioned,
			Starts: starts[:startCount], Times: times[:timeCount], PDU: c.pdu, Arrival: arrival,
		})
		if err != nil {
			return err
		}
		starts, times = starts[startCount:], times[timeCount:]
	}
	return nil
}
