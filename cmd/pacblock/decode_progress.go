package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/pacblock/pacblock/internal/files/samplefile"
	"github.com/pacblock/pacblock/internal/wire/record"
	"github.com/pacblock/pacblock/pipeline"
)

// decodeProgress is decode's progress bar. A nil one shows nothing.
type decodeProgress struct {
	bar     *progressbar.ProgressBar
	stopped chan struct{}
	drawer  sync.WaitGroup

	screen  sync.Mutex
	showing bool
	out     io.Writer
}

func startProgress(in *samplefile.Reader, p *pipeline.Pipeline, format record.Format) *decodeProgress {
	// Only JSON ends its lines, so only JSON can share a terminal with the bar.
	if !isTerminal(os.Stderr) || isTerminal(os.Stdout) && format != record.JSON {
		return nil
	}
	_, size := in.Progress()
	if size == 0 {
		return nil
	}
	d := &decodeProgress{stopped: make(chan struct{})}
	d.bar = progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionShowBytes(true), progressbar.OptionSetWidth(16),
		progressbar.OptionSetSpinnerChangeInterval(0))
	draw := func() {
		done, _ := in.Progress()
		if size > 0 {
			done = min(done, size-1) // a full bar stops drawing
		}
		stats := p.Stats()
		d.screen.Lock()
		defer d.screen.Unlock()
		d.bar.Describe(fmt.Sprintf("%d frames, %d failed", stats.Found, stats.Failed))
		_ = d.bar.Set64(done)
		d.showing = true
	}
	if size > 0 {
		draw()
	}
	d.drawer.Go(func() {
		for ticks := time.Tick(200 * time.Millisecond); ; {
			select {
			case <-ticks:
				draw()
			case <-d.stopped:
				return
			}
		}
	})
	return d
}

// guard returns a writer to out that keeps records and the bar off one line.
func (d *decodeProgress) guard(out io.Writer) io.Writer {
	if d == nil || !isTerminal(os.Stdout) {
		return out
	}
	d.out = out
	return d
}

func (d *decodeProgress) Write(records []byte) (int, error) {
	d.screen.Lock()
	defer d.screen.Unlock()
	d.wipe()
	return d.out.Write(records)
}

func (d *decodeProgress) stop() {
	if d != nil {
		close(d.stopped)
		d.drawer.Wait()
		d.wipe()
	}
}

func (d *decodeProgress) wipe() {
	if d.showing {
		_ = d.bar.Clear()
		d.showing = false
	}
}
