package block

import (
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pacblock/pacblock/internal/ratelog"
	"github.com/pacblock/pacblock/internal/wire/port"
	"github.com/pacblock/pacblock/pipeline"
)

type metricsServer struct {
	listener net.Listener
	server   http.Server
	done     chan struct{} // nil until it serves
}

func listenForMetrics(address string, log *ratelog.Logger) (*metricsServer, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics (choose another --metrics address): %w", err)
	}
	if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		log.Warn().Stringer("metrics", listener.Addr()).Msg("the metrics are open to the network without keys")
	}
	return &metricsServer{listener: listener}, nil
}

func (m *metricsServer) address() string { return m.listener.Addr().String() }

func (m *metricsServer) close() {
	m.server.Close()
	if m.listener.Close(); m.done != nil {
		<-m.done
	}
}

// serveMetrics starts the server, if there is one, with the edge's own metrics and those given.
func (e *edge) serveMetrics(collect func(page), others ...prometheus.Collector) {
	if e.server == nil {
		return
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(prometheus.CollectorFunc(func(metrics chan<- prometheus.Metric) {
		e.collectEdge(metrics)
		collect(metrics)
	}))
	registry.MustRegister(others...)
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if e.stop.Err() != nil {
			http.Error(w, "draining", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	m := e.server
	m.server.Handler, m.done = routes, make(chan struct{})
	m.server.ReadTimeout, m.server.WriteTimeout, m.server.IdleTimeout = 10*time.Second, 30*time.Second, 2*time.Minute
	go func() {
		defer close(m.done)
		_ = m.server.Serve(m.listener) // it retries what can be retried, and ends at close
	}()
}

// A page takes the metrics of one scrape. A label is given as its name and value.
type page chan<- prometheus.Metric

func (p page) add(kind prometheus.ValueType, name, help string, value float64, label []string) {
	labels := prometheus.Labels{}
	for ; len(label) >= 2; label = label[2:] {
		labels[label[0]] = label[1]
	}
	p <- prometheus.MustNewConstMetric(prometheus.NewDesc("pacblock_"+name, help, nil, labels), kind, value)
}

func (p page) counter(name, help string, value uint64, label ...string) {
	p.add(prometheus.CounterValue, name+"_total", help, float64(value), label)
}

func (p page) seconds(name, help string, value time.Duration) {
	p.add(prometheus.CounterValue, name+"_seconds_total", help, value.Seconds(), nil)
}

func (p page) gauge(name, help string, value uint64, label ...string) {
	p.add(prometheus.GaugeValue, name, help, float64(value), label)
}

func (p page) books(summary Summary, shed map[string]uint64) {
	p.counter("found", "Frames found, or made by transmit.", summary.Frames)
	p.counter("delivered", "Frames written to a consumer's connection.", summary.Delivered)
	p.gauge("queued_records", "Frames on their way to the consumer.", summary.Undelivered)
	for reason, count := range shed {
		p.counter("shed", "Frames dropped on purpose.", count, "reason", reason)
	}
}

func (e *edge) collectEdge(p page) {
	p.counter("messages", "Messages received, good or bad.", e.messages.Load())
	for cause := range e.faults {
		p.counter("bad_messages", "Messages with a fault.", e.faultCount(cause), "cause", string(cause))
	}
	p.seconds("input_wait", "Time with nothing to read.", e.in.Waited())
	p.counter("missed", "Frames that a consumer which left is known not to have got.", e.out.Tally().Missed)
	p.seconds("output_stalled", "Time for which the consumer held messages up.", e.out.Stalled())
	for side, peers := range map[string]port.Peers{"in": e.in.Peers(), "out": e.out.Peers()} {
		p.gauge("peers", "Peers connected.", uint64(peers.Connected), "side", side)
		p.counter("disconnects", "Peers that left or were cut off.", peers.Left, "side", side)
		p.counter("refused", "Handshakes that failed.", peers.Refused, "side", side)
	}
}

func (r *receiver) collect(p page) {
	tally, withheld := r.out.Tally(), r.withheld.Load()
	stats := r.pipeline.Stats()
	p.books(summarize(stats.Found, stats.Shed+withheld, tally),
		map[string]uint64{"overflow": stats.Shed + tally.Stale, "no_subscriber": tally.Unheard, "crc_fail": withheld})
	for crc, count := range map[string]uint64{"ok": stats.OK, "fail": stats.Failed, "none": stats.Unchecked} {
		p.counter("frames", "Frames decoded.", count, "crc", crc)
	}
	p <- meanSNR(stats)
	p.counter("symbols", "Symbols received, or made by transmit.", stats.Symbols)
	p.counter("nonfinite_values", "Values that were NaN or infinite.", stats.NaNs, "kind", "nan")
	p.counter("nonfinite_values", "Values that were NaN or infinite.", stats.Infinities, "kind", "infinity")
	p.counter("gaps", "Forward jumps of the stream's offset.", stats.Gaps)
	p.counter("gap_symbols", "Symbols missing in gaps.", stats.GapSymbols)
	p.counter("restarts", "Backward jumps of the stream's offset.", stats.Restarts)
	p.counter("leftover_symbols", "Symbols of frames that were cut short.", stats.Leftover)
	p.counter("sync_words", "Clear sync words, whether or not a frame decoded.", stats.SyncWords)
	p.gauge("queued_symbols", "Symbols waiting for a decoder.", uint64(stats.QueuedSymbols))
	p.seconds("held_back", "Time for which the source was held back.", stats.HeldBack)
	p.seconds("decoding", "Time for which the average worker was busy.", stats.Decoding)
}

// meanSNR lifts each value above zero, because rate() takes a sum that falls for a restart.
func meanSNR(stats pipeline.Stats) prometheus.Metric {
	const lift = 100
	name := prometheus.NewDesc("pacblock_snr_db_plus_100", "Estimated Es/N0 of a good frame, plus 100 dB.", nil, nil)
	return prometheus.MustNewConstSummary(name, goodFrames(stats), stats.SNRSum+lift*float64(goodFrames(stats)), nil)
}

// recordMeasures are the histograms.
type recordMeasures struct{ list, snr, latency prometheus.Histogram }

func newRecordMeasures() *recordMeasures {
	histogram := func(name, help string, buckets []float64) prometheus.Histogram {
		return prometheus.NewHistogram(prometheus.HistogramOpts{Namespace: "pacblock", Name: name, Help: help, Buckets: buckets})
	}
	return &recordMeasures{
		list: histogram("list_size", "The list size that settled a frame.", prometheus.ExponentialBuckets(1, 2, 11)),
		snr:  histogram("snr_db", "Estimated Es/N0 of a frame.", append(prometheus.LinearBuckets(-6, 1, 17), 15, 20, 30)),
		latency: histogram("latency_seconds", "From a frame's last symbol being read to its record going to the socket.",
			[]float64{50e-6, 100e-6, 250e-6, 500e-6, 1e-3, 2.5e-3, 10e-3, 25e-3, 0.1, 0.25, 1, 2.5, 10}),
	}
}

func (m *recordMeasures) collectors() []prometheus.Collector {
	if m == nil {
		return nil
	}
	return []prometheus.Collector{m.list, m.snr, m.latency}
}

func (m *recordMeasures) observeDecoded(record *pipeline.Record) {
	m.list.Observe(float64(record.List))
	m.snr.Observe(float64(record.SNR))
}

func (m *recordMeasures) observeSent(arrivals []time.Time) {
	now := time.Now()
	for _, arrival := range arrivals {
		m.latency.Observe(now.Sub(arrival).Seconds())
	}
}
