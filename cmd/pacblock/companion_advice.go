package main

import (
	"context"
	"time"

	"github.com/rs/zerolog"

	"github.com/pacblock/pacblock/internal/session/diagnose"
	"github.com/pacblock/pacblock/pipeline"
)

const (
	companionFirstLook = 5 * time.Second
	companionLastLook  = 3 * time.Second // the most that a diagnosis may delay the flowgraph's end
)

// adviseCompanion says on the flowgraph's console why no frames decode. It looks ever less often,
// and once more when finish is called, if it has had nothing to say.
func adviseCompanion(ctx context.Context, p *pipeline.Pipeline, witness *diagnose.Witness) (finish func()) {
	var said string
	look := func(ctx context.Context) {
		stats := p.Stats()
		if stats.Symbols == 0 {
			return
		}
		if advice := witness.Explain(ctx, stats); advice != "" && advice != said && ctx.Err() == nil {
			said = advice
			zerolog.Ctx(ctx).Warn().Msg("PAC Decoder: " + advice)
		}
	}
	watching, stop := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for wait := companionFirstLook; ; wait *= 2 {
			select {
			case <-watching.Done():
				return
			case <-time.After(wait):
				// A slow stream needs time to bring a whole frame.
				if p.Stats().Symbols > 8*uint64(witness.Link.Code.Length()) {
					look(watching)
				}
			}
		}
	}()
	return func() {
		stop()
		<-stopped
		if said == "" {
			last, cancel := context.WithTimeout(ctx, companionLastLook)
			defer cancel()
			look(last)
		}
	}
}
