package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

//go:embed peer/framesync64.c
var peerSource string

// peerSamplesPerSymbol is the only rate that framesync64 takes.
const peerSamplesPerSymbol = 2

// A peer is the path of the program that measures liquid-dsp's framesync64.
type peer string

func buildPeer(ctx context.Context, folder string) (peer, error) {
	path := filepath.Join(folder, "framesync64")
	cc := exec.CommandContext(ctx, "cc", "-O2", "-Wall", "-Wextra", "-Werror", "-o", path, "-x", "c", "-", "-lliquid", "-lm")
	cc.Stdin = strings.NewReader(peerSource)
	if output, err := cc.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the peer, which needs a C compiler and liquid-dsp (Debian's libliquid-dev): %w\n%s", err, output)
	}
	return peer(path), nil
}

// ask runs the peer, and scans what it prints into results.
func (p peer) ask(ctx context.Context, input io.Reader, arguments string, results ...any) error {
	command := exec.CommandContext(ctx, string(p), strings.Fields(arguments)...)
	command.Stdin, command.Stderr = input, os.Stderr
	output, err := command.Output()
	if err == nil {
		_, err = fmt.Sscan(string(output), results...)
	}
	if err != nil {
		return fmt.Errorf("framesync64 %s: %w", arguments, err)
	}
	return nil
}

// cpuTime returns what the peer spends on receiving cf32 samples.
func (p peer) cpuTime(ctx context.Context, samples io.Reader) (spent time.Duration, err error) {
	err = p.ask(ctx, samples, "time", &spent)
	return spent, err
}

// loss sends lone frames until either limit is reached.
func (p peer) loss(ctx context.Context, ebn0 float64, mostSent, mostLost int64) (sent, lost int64, err error) {
	err = p.ask(ctx, nil, fmt.Sprintln("loss", ebn0, mostSent, mostLost), &sent, &lost)
	return sent, lost, err
}
