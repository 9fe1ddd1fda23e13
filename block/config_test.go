//go:build cgo

package block_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/block"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
)

func soundEdge() block.Edge {
	return block.Edge{
		In:  block.Socket{Endpoint: anyPort, Bind: true, Type: "pull"},
		Out: block.Socket{Endpoint: anyPort, Bind: true, Type: "push"},
	}
}

// ended has a block that accepts its configuration return at once.
func ended(t *testing.T) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	return ctx
}

func expectRefusal(t *testing.T, err error, field string) {
	t.Helper()
	if !errors.Is(err, block.ErrConfig) || !strings.Contains(err.Error(), field) || strings.Contains(err.Error(), "--") {
		t.Errorf("want an ErrConfig that names %s and no flag, got %v", field, err)
	}
}

func TestBothBlocksRefuseABadEdgeByItsFields(t *testing.T) {
	link := pipeline.Link{Code: must(pac.Preset("link-256"))}
	for field, spoil := range map[string]func(*block.Edge){
		"input: SecretKeyFile alone":  func(e *block.Edge) { e.In.SecretKeyFile = "own.key_secret" },
		"output: SecretKeyFile alone": func(e *block.Edge) { e.Out.SecretKeyFile = "own.key_secret" },
		"SecretKeyFile":               func(e *block.Edge) { e.Out.AllowedFiles = []string{"client.key"} },
		"InKey":                       func(e *block.Edge) { e.InKey = "soft" },
		"InQueue":                     func(e *block.Edge) { e.InQueue = -1 },
		"WaitForSubscriber":           func(e *block.Edge) { e.WaitForSubscriber = true },
		"DrainTimeout":                func(e *block.Edge) { e.DrainTimeout = -1 },
		"SampleType":                  func(e *block.Edge) { e.SampleType = "cf32" },
		"Metrics":                     func(e *block.Edge) { e.Metrics = "127.0.0.1:99999" },
	} {
		edge := soundEdge()
		spoil(&edge)
		_, err := block.Run(ended(t), block.Config{Edge: edge, Pipeline: pipeline.Config{Link: link}})
		expectRefusal(t, err, field)
		_, err = block.Transmit(ended(t), block.TransmitConfig{Edge: edge, Link: link})
		expectRefusal(t, err, field)
	}
}

func TestTransmitRefusesWhatWouldSendNoSignal(t *testing.T) {
	for _, c := range []struct {
		field, sampleType string
		config            block.TransmitConfig
	}{
		{"Amplitude", "i8", block.TransmitConfig{Amplitude: 0.4}},
		{"Amplitude", "u8", block.TransmitConfig{Amplitude: 200}},
		{"Amplitude", "f16", block.TransmitConfig{Amplitude: 1e5}},
		{"Amplitude", "f16", block.TransmitConfig{Amplitude: 1e-9}},
		{"Amplitude", "f32", block.TransmitConfig{Amplitude: -1}},
		{"Amplitude", "f32", block.TransmitConfig{Amplitude: float32(math.NaN())}},
		{"Amplitude", "f32", block.TransmitConfig{Amplitude: float32(math.Inf(1))}},
		{"Preamble", "f32", block.TransmitConfig{Preamble: 1 << 30}},
		{"Idle", "f32", block.TransmitConfig{Idle: -1}},
		{"Idle", "f32", block.TransmitConfig{Idle: 8, Link: pipeline.Link{Framing: pipeline.Aligned}}},
		{"SymbolRate", "f32", block.TransmitConfig{SymbolRate: -1}},
	} {
		c.config.Edge, c.config.Link.Code = soundEdge(), must(pac.Preset("link-256"))
		c.config.SampleType = c.sampleType
		_, err := block.Transmit(ended(t), c.config)
		expectRefusal(t, err, c.field)
	}
}
