package main

import (
	"context"
	"os"
	"time"

	"github.com/rs/zerolog"
	"github.com/schollz/progressbar/v3"
)

// A meter shows how a simulation is going: as a bar on a terminal, and
// elsewhere as a log line now and then.
type meter struct {
	log   *zerolog.Logger
	bar   *progressbar.ProgressBar
	every time.Duration
	shown time.Time
}

const meterSteps = 1000

func newMeter(ctx context.Context) *meter {
	m := &meter{log: zerolog.Ctx(ctx), every: 5 * time.Second, shown: time.Now()}
	if isTerminal(os.Stderr) && m.log.GetLevel() <= zerolog.InfoLevel {
		m.every = 200 * time.Millisecond
		m.bar = progressbar.NewOptions(meterSteps, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(16))
	}
	return m
}

// show is cheap to call often, as it asks for the text only when one is due.
func (m *meter) show(fraction float64, text func() string) {
	if time.Since(m.shown) < m.every {
		return
	}
	m.shown = time.Now()
	if m.bar == nil {
		m.log.Info().Int("percent", int(100*fraction)).Msg(text())
		return
	}
	// A bar that cannot be drawn is no reason to stop.
	m.bar.Describe(text())
	_ = m.bar.Set(min(int(fraction*meterSteps), meterSteps-1))
}

func (m *meter) clear() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}
