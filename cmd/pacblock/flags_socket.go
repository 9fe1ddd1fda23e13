package main

import (
	"errors"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/pacblock/pacblock/block"
	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/wire/port"
)

// edgeFlags are the sockets and the supervision of run and transmit.
type edgeFlags struct {
	edge       block.Edge
	inFormat   string
	outConnect bool
	secretKey  string
}

// edgeDefaults are where run and transmit differ.
type edgeDefaults struct{ in, plainFormat, out, outSocket string }

func (f *edgeFlags) register(flags *pflag.FlagSet, defaults edgeDefaults) {
	f.registerSockets(flags, defaults)
	f.registerKeys(flags)
	f.registerSupervision(flags)
}

func (f *edgeFlags) registerSockets(flags *pflag.FlagSet, defaults edgeDefaults) {
	e := &f.edge
	flags.StringVar(&e.In.Endpoint, "in", defaults.in, "`endpoint` of the source, tcp://HOST:PORT or ipc://PATH")
	flags.BoolVar(&e.In.Bind, "in-bind", false, "bind the input, instead of connecting to the source")
	choiceVar(flags, &e.In.Type, "in-socket", "pull", "for a PUSH, PUB or REP source", "pull", "sub", "req")
	flags.StringVar(&e.InKey, "in-key", "", "`key` of the PUB sink, if it has one")
	choiceVar(flags, &f.inFormat, "in-format", defaults.plainFormat, "what a message holds", defaults.plainFormat, "pdu")
	flags.IntVar(&e.InQueue, "in-queue", port.DefaultQueue, "`messages` that ZeroMQ holds for the input, each of up to 64 MiB")

	flags.StringVar(&e.Out.Endpoint, "out", defaults.out, "`endpoint` for consumers")
	flags.BoolVar(&f.outConnect, "out-connect", false, "connect the output to a consumer, instead of binding")
	choiceVar(flags, &e.Out.Type, "out-socket", defaults.outSocket, "for a SUB, PULL or REQ consumer", "pub", "push", "rep")
	flags.BoolVar(&e.WaitForSubscriber, "wait-for-subscriber", false, "hold a pub socket's output back until its first subscriber has come")
	flags.StringVar(&e.Tag, "tag", "syncword", "`key` of the stream tag on a codeword's first symbol, for --framing tags")
}

func (f *edgeFlags) registerKeys(flags *pflag.FlagSet) {
	flags.StringVar(&f.secretKey, "curve-key", "", "this side's secret key `file`, from keygen")
	register := func(side string, socket *block.Socket) {
		flags.StringSliceVar(&socket.AllowedFiles, side+"-curve-allow", nil,
			"encrypt the "+side+"put, for the clients whose public keys are in these `files` or directories")
		flags.StringVar(&socket.ServerKeyFile, side+"-curve-server", "",
			"encrypt the "+side+"put, as a client of the server whose public key is in this `file`")
	}
	register("in", &f.edge.In)
	register("out", &f.edge.Out)
}

func (f *edgeFlags) registerSupervision(flags *pflag.FlagSet) {
	e := &f.edge
	flags.StringVar(&e.Metrics, "metrics", "", "serve Prometheus /metrics and /healthz at this `address`; a bare port is on loopback")
	flags.DurationVar(&e.StatusInterval, "status-interval", 10*time.Second, "`time` between status lines; 0 for none")
	flags.DurationVar(&e.DrainTimeout, "drain-timeout", 5*time.Second, "most `time` from a signal to the exit")
}

// config returns the flags as an Edge, or a usage error.
func (f *edgeFlags) config(typ samples.Type) (edge block.Edge, err error) {
	edge = f.edge
	edge.SampleType, edge.InPDU, edge.Out.Bind = typ.String(), f.inFormat == "pdu", !f.outConnect
	// One key serves the sockets that are encrypted. If neither is, block refuses it on the output.
	inEncrypted := port.Socket(edge.In).Encrypted()
	if inEncrypted {
		edge.In.SecretKeyFile = f.secretKey
	}
	if !inEncrypted || port.Socket(edge.Out).Encrypted() {
		edge.Out.SecretKeyFile = f.secretKey
	}
	if edge.DrainTimeout == 0 { // which block would take for its default
		edge.DrainTimeout = time.Nanosecond
	}
	if strings.EqualFold(edge.Metrics, "off") {
		edge.Metrics = ""
	}
	if edge.Metrics != "" {
		edge.Metrics, err = metricsAddress(edge.Metrics)
	}
	return edge, err
}

// metricsAddress puts an address without a host on loopback.
func metricsAddress(text string) (string, error) {
	address := text
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, portText, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(portText, 10, 16); err != nil || portErr != nil {
		return "", usagef("bad metrics address %q: write it as 127.0.0.1:9464", text)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, portText), nil
}

// blockError makes a fault in a block's configuration one of usage.
func blockError(err error) error {
	if errors.Is(err, block.ErrConfig) {
		return usageError{err}
	}
	return err
}
